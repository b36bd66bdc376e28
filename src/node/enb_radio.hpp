// An eNB entity and its scheduler on a radio.
#pragma once

#include "frontend/transmit_stream.hpp"
#include "l1/enb/downlink_transmitter.hpp"
#include "l1/enb/schedule_copy.hpp"
#include "l1/enb/uplink_receiver.hpp"
#include "l2/mac/enb/scheduler.hpp"
#include "node/environment.hpp"
#include "node/faults.hpp"
#include "node/send_queue.hpp"
#include "node/uplink_reader.hpp"

namespace lte_relay::node {

/// Whoever owns it keeps its time: `start` is always when that downlink subframe begins at the antenna.
/// A step is fetch(n), decode(), decide(), schedule(n + 4), prepare() and send(). decode() is a job, which touches
/// nothing outside.
class EnbRadio final : private SlotSender {
 public:
  /// The gates may be null. All that is referred to, but the plan, outlives this.
  EnbRadio(radio::Radio& radio, const mac::CellPlan& plan, int antennas, const Environment& environment,
           const Faults& faults, frontend::HalfDuplexGate* downlink_gate = nullptr,
           const frontend::HalfDuplexGate* uplink_gate = nullptr);
  EnbRadio(const EnbRadio&) = delete;
  EnbRadio& operator=(const EnbRadio&) = delete;
  ~EnbRadio() { queue_.close(); }

  [[nodiscard]] mac::Scheduler& scheduler() { return scheduler_; }
  [[nodiscard]] const mac::CellPlan& plan() const { return scheduler_.plan(); }

  /// How far above the radio's centres the two carriers lie.
  void set_carrier_offsets(double downlink_hz, double uplink_hz);

  /// fetch() reads no sample after this time.
  [[nodiscard]] Ticks ready_at(Ticks start) const { return uplink_.ready_at(start - plan().cell().uplink_offset()); }

  [[nodiscard]] Ticks time_left(Ticks start) const { return node::time_left(radio_, start); }

  /// Waits for the samples. False when the radio's stream has ended.
  [[nodiscard]] bool fetch(Subframe subframe, Ticks start);
  void decode(const Effort& effort);
  void decide(mac::CellClient& client);

  /// While it is silent it sends nothing, but keeps its users.
  void set_silent(bool silent) { is_silent_ = silent; }

  void schedule(Subframe subframe, const Effort& effort, mac::CellClient& client);

  /// Has the client fill the blocks of that subframe.
  void prepare(Ticks start, mac::CellClient& client);

  /// Sends that subframe, or leaves it to a worker, and reports those that have been sent. A late one is left out.
  void send(const Effort& effort, Deadlines& deadlines);
  void take_over_if_stuck() { queue_.take_over_if_stuck(); }

 private:
  // All that a subframe is sent by.
  struct Outgoing {
    enb::ScheduleCopy schedule;
    Subframe subframe;
    bool has_downlink = false;
    Ticks start{};
    double carrier_offset_hz = 0;
  };

  void receive(DecodingEffort effort);
  void expect_next();
  Ticks send_slot(int slot) override;
  void report(const enb::DownlinkSchedule& schedule, Ticks start) const;

  const radio::Radio& radio_;
  const Environment& environment_;
  const Faults& faults_;
  mac::Scheduler scheduler_;
  phy::CellConfig sampled_;  // The plan's, at the rate that suits the radio.
  enb::UplinkReceiver receiver_;
  UplinkReader uplink_;
  double downlink_offset_hz_ = 0;
  double uplink_offset_hz_ = 0;
  bool is_silent_ = false;
  std::vector<Outgoing> outgoing_;  // By the queue's slots.
  SendQueue queue_;

  // Only the queue's jobs use these.
  enb::DownlinkTransmitter transmitter_;
  frontend::TransmitStream downlink_;

  // From one part of a step to the next.
  Ticks fetched_start_{};
  const enb::UplinkSchedule* expected_ = nullptr;
  enb::UplinkReport heard_;
};

}  // namespace lte_relay::node
