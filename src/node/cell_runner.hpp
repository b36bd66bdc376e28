// An eNB entity and its scheduler on a radio.
#pragma once

#include "enb/downlink_transmitter.hpp"
#include "enb/uplink_receiver.hpp"
#include "frontend/receive_stream.hpp"
#include "frontend/transmit_stream.hpp"
#include "mac/scheduler.hpp"
#include "node/stations.hpp"

namespace lte_relay::node {

/// Whoever owns it keeps its time: `start` is always when that downlink subframe begins at the antenna.
/// A step is receive(n), schedule(n + 4) and transmit(n + 4).
class CellRunner {
 public:
  /// The gates may be null. They, the radio and the environment outlive the runner.
  CellRunner(radio::Radio& radio, const mac::CellPlan& plan, int antennas, const Environment& environment,
             frontend::HalfDuplexGate* downlink_gate = nullptr, const frontend::HalfDuplexGate* uplink_gate = nullptr);

  [[nodiscard]] mac::Scheduler& scheduler() { return scheduler_; }
  [[nodiscard]] const mac::CellPlan& plan() const { return scheduler_.plan(); }

  /// How far above the radio's centres the two carriers lie.
  void set_carrier_offsets(double downlink_hz, double uplink_hz);

  /// receive() reads no sample after this time.
  [[nodiscard]] Ticks ready_at(Ticks start) const { return uplink_.ready_at(start - plan().cell().uplink_offset()); }

  /// False when the radio's stream has ended.
  [[nodiscard]] bool receive(Subframe subframe, Ticks start, mac::CellClient& client);

  void schedule(Subframe subframe, mac::CellClient& client) { scheduler_.schedule(subframe, client); }

  /// Sends the subframe that was scheduled last.
  void transmit(Ticks start, mac::CellClient& client);

 private:
  void report(const enb::DownlinkSchedule& schedule, Ticks start) const;

  const Environment& environment_;
  mac::Scheduler scheduler_;
  enb::DownlinkTransmitter transmitter_;
  enb::UplinkReceiver receiver_;
  frontend::TransmitStream downlink_;
  frontend::ReceiveStream uplink_;
  Signal to_send_;
  Signal received_;
  enb::UplinkReport spoiled_;
};

}  // namespace lte_relay::node
