// A UE entity on a radio, kept in step with its cell.
#pragma once

#include "core/events.hpp"
#include "dsp/tone_canceller.hpp"
#include "frontend/receive_stream.hpp"
#include "frontend/transmit_stream.hpp"
#include "l1/ue/antenna_balance.hpp"
#include "l1/ue/lock_monitor.hpp"
#include "l1/ue/sfn_check.hpp"
#include "l1/ue/tracker.hpp"
#include "l1/ue/ue.hpp"
#include "l1/ue/uplink_plan.hpp"
#include "node/node.hpp"
#include "node/send_queue.hpp"

namespace lte_relay::node {

class Probe;

inline constexpr int usual_frames_per_sfn_check = 8;  ///< A check costs about as much as a subframe.

struct UeRadioOptions {
  ue::UeOptions ue;  ///< Its antennas are cut down to the radio's channels.
  EventSink events;

  /// The gates of the two bands, or of the one in TDD. They may be null, and outlive this.
  const frontend::HalfDuplexGate* downlink_gate = nullptr;
  frontend::HalfDuplexGate* uplink_gate = nullptr;

  /// The uplink's carrier offset over the downlink's. One oscillator makes both, so this is the ratio of the two
  /// frequencies where they are known. 0 sends on the radio's own carrier.
  double uplink_carrier_ratio = 1;

  radio::Radio* uplink_radio = nullptr;  ///< If it is not the one that receives.
  Probe* probe = nullptr;
  Workers* workers = nullptr;
  std::optional<int> frames_per_sfn_check = usual_frames_per_sfn_check;  ///< Absent: never.
};

/// A step is `receive()`, then `entity().decide(n, client)` for the subframe n that was next, and then, at once or a
/// step later, `transmit(n + 4, client)`.
class UeRadio final : private SlotSender {
 public:
  /// Begins with the first whole subframe that the radio has yet to deliver. `config.cell` is the acquired cell, with
  /// `tdd` if known. Throws JobError if the radio's rate is too low for the cell's width.
  UeRadio(radio::Radio& radio, const ue::Acquisition& acquisition, const phy::CellConfig& config,
          const UeRadioOptions& options);
  UeRadio(const UeRadio&) = delete;
  UeRadio& operator=(const UeRadio&) = delete;
  ~UeRadio() { queue_.close(); }

  [[nodiscard]] ue::Ue& entity() { return entity_; }
  [[nodiscard]] const ue::Ue& entity() const { return entity_; }
  [[nodiscard]] const ue::Tracker& tracker() const { return tracker_; }

  /// Absent without a connection.
  [[nodiscard]] std::optional<UsedCell> used_cell() const;

  /// The subframe that receive() reads next.
  [[nodiscard]] Subframe next() const { return next_; }

  /// receive() reads no sample after this time: the end of next(), and a few microseconds more when resampling.
  [[nodiscard]] Ticks next_wake() const { return downlink_.ready_at(arrival(next_)); }

  /// When a downlink subframe, past or future, begins at our antenna.
  [[nodiscard]] Ticks arrival(Subframe subframe) const { return tracker_.arrival(subframe); }

  /// When an uplink subframe leaves: earlier than that by N_TA and N_TA offset (TS 36.211 8.1).
  [[nodiscard]] Ticks departure(Subframe subframe) const;

  [[nodiscard]] Ticks timing_advance() const { return timing_advance_; }
  void set_timing_advance(Ticks advance) { timing_advance_ = advance; }

  /// Where the cell's carrier lies above the radio's centre.
  [[nodiscard]] double cfo_hz() const { return tracker_.cfo_hz(next_); }
  [[nodiscard]] bool in_sync() const { return frames_ahead_ == 0 && tracker_.in_sync(next_); }

  /// How far the SFN in the MIB was ahead of ours, if they have differed. Nothing is received from then on.
  [[nodiscard]] int frames_ahead() const { return frames_ahead_; }

  /// How many subframes with pilots have passed since the cell was last heard.
  [[nodiscard]] int subframes_missed() const { return subframes_missed_; }

  /// The pilots that the entity can count on in a subframe. A relay has them only in its Un symbols.
  [[nodiscard]] std::optional<ue::Pilots> pilots_in(Subframe subframe) const;

  /// What is wrong with the signal that was heard last, and has been made up for, in words for the log. Each kind of
  /// fault is returned once.
  [[nodiscard]] std::optional<std::string> take_warning();

  /// The slip or carrier step that was found in the last subframe heard, and has been followed.
  [[nodiscard]] std::optional<ue::SyncStep> step() const { return step_; }

  /// Reads next(), has the entity receive it, tracks, and moves on. False when the radio's stream has ended.
  [[nodiscard]] bool receive();

  /// Has the entity prepare an uplink subframe, and sends it. Returns whether there was anything to send.
  bool transmit(Subframe subframe, ue::Client& client);

  /// The two halves of receive(). The second is a job, which touches neither the radio nor anything outside.
  [[nodiscard]] bool fetch() { return downlink_.fetch(arrival(next_)); }
  void decode(const Effort& effort);

  /// Follows `entity().prepare()`. A subframe that is late is left out. Returns whether anything was sent.
  bool send(Subframe subframe);

  /// In place of that: may leave the subframe to a worker, and reports those that have been sent.
  void send(Subframe subframe, const Effort& effort, Deadlines& deadlines);
  void take_over_if_stuck() { queue_.take_over_if_stuck(); }

  [[nodiscard]] Ticks time_left(Subframe subframe) const { return node::time_left(sender_, departure(subframe)); }

  /// After the last transmit(): sends the few samples that the filters hold back.
  void end_transmission() { uplink_.flush(); }

 private:
  // All that a subframe is sent by.
  struct Outgoing {
    ue::UplinkPlan plan;
    std::vector<Byte> blocks;  // Those of the plan.
    std::shared_ptr<ue::UplinkTransmitter> transmitter;
    Ticks start{};
    double carrier_offset_hz = 0;
  };

  const Outgoing& fill_next_slot(Subframe subframe);
  bool send_now(const Outgoing& outgoing);
  Ticks send_slot(int slot) override;

  [[nodiscard]] EventSink with_probe(const EventSink& events);
  [[nodiscard]] phy::SampleTiming timing_of(Subframe subframe) const;

  /// Reads a subframe, and cancels its tones. Returns the samples that the probe is to show.
  ConstSignalView read(Subframe subframe);

  /// After a slip or a carrier step, moves the tracker and the samples that were read. Returns the samples' timing.
  phy::SampleTiming check_lock(const ue::Pilots& pilots);
  void check_sfn(Subframe subframe);

  const radio::Radio& sender_;
  Probe* probe_;
  ue::Ue entity_;
  ue::Tracker tracker_;
  frontend::ReceiveStream downlink_;
  std::vector<Outgoing> outgoing_;  // By the queue's slots.
  SendQueue queue_;
  frontend::TransmitStream uplink_;  // Only the queue's jobs use it.
  Signal received_;
  double uplink_carrier_ratio_;
  Ticks timing_advance_{};
  Subframe next_;

  std::vector<dsp::ToneCanceller> tone_cancellers_;
  Signal with_tones_;  // The first antenna, for the probe.
  ue::AntennaBalance antenna_balance_;
  ue::LockMonitor lock_monitor_;
  ue::SfnCheck sfn_check_;
  std::optional<int> frames_per_sfn_check_;
  std::optional<ue::SyncStep> step_;
  int frames_ahead_ = 0;
  int subframes_missed_ = 0;
  bool warned_of_tone_ = false;
  bool warned_of_antenna_ = false;
};

}  // namespace lte_relay::node
