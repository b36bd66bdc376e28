// The radio of a node whose speed is measured.
#pragma once

#include <atomic>
#include <chrono>
#include <optional>

#include "radio/packed_radio.hpp"
#include "radio/playback.hpp"

namespace lte_relay::sim {

/// Keeps the last turn of a loop of what it hears on the air, and later plays that. It does for a node what a USRP's
/// radio does on the node's own threads: it lends 16-bit samples from a ring, and packs what is sent.
class LoopRadio final : public radio::PackedRadio {
 public:
  using Clock = std::chrono::steady_clock;

  /// `air` outlives it.
  LoopRadio(radio::Radio& air, int loop_subframes);

  [[nodiscard]] std::int64_t bytes() const;

  /// Takes from the air what a read up to this time will need, and passes on what has been sent. A read does that too,
  /// so this is only for keeping the air's work apart from the node's.
  [[nodiscard]] bool exchange_until(Ticks time);

  /// From now on the air is neither heard nor sent to.
  void replay() { replaying_ = true; }

  /// From now on samples come by the wall clock, and writes must be `latency` ahead of it.
  void start_clock(Clock::time_point sample_0, Clock::duration latency);

  /// In place of that clock: what a device is to play so that its sample 0 is this radio's at `time`, and the device,
  /// through which all samples go from then on. It must outlive the node's last write.
  [[nodiscard]] radio::Playback playback_from(Ticks time) const;
  void go_through(radio::PackedRadio& device, const radio::Playback& playback);

  [[nodiscard]] double sample_rate_hz() const override { return air_.sample_rate_hz(); }
  [[nodiscard]] int receive_channels() const override { return air_.receive_channels(); }
  [[nodiscard]] int transmit_channels() const override { return air_.transmit_channels(); }
  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override;
  [[nodiscard]] bool hold(SampleCount begin, SampleCount end) override;
  [[nodiscard]] bool hold_if_arrived(SampleCount begin, SampleCount end) override;
  [[nodiscard]] dsp::ConstPackedView held(SampleCount at, SampleCount end) const override;
  void transmit_rotated(SampleCount at, ConstSignalView samples, const dsp::Rotation& rotation) override;
  void end_burst() override;
  [[nodiscard]] SampleCount now() const override;
  [[nodiscard]] bool has_deadlines() const override { return sample_0_ || device_ != nullptr; }
  [[nodiscard]] bool writes_beside_reads() const override { return replaying_; }
  [[nodiscard]] SampleCount earliest_transmit() const override;
  [[nodiscard]] radio::StreamHealth health() const override;

 private:
  struct Write {
    SampleCount at;
    int length;
  };

  void pass_on_writes();
  [[nodiscard]] SampleCount clock_count(Clock::duration ahead) const;
  [[nodiscard]] bool record_until(SampleCount end);

  radio::Radio& air_;
  dsp::PackedSignal loop_;
  dsp::PackedSignal sent_;  // The writes since the last read, one after the other.
  int sent_length_ = 0;
  BoundedVector<Write, 16> writes_;
  AlignedVector<Sample> floats_;
  SampleCount recorded_ = 0;
  bool replaying_ = false;
  std::atomic<SampleCount> now_ = 0;
  std::atomic<std::int64_t> clipped_sent_ = 0;
  std::optional<Clock::time_point> sample_0_;
  Clock::duration latency_{};
  radio::PackedRadio* device_ = nullptr;
  SampleCount device_0_ = 0;  // Its sample 0.
};

}  // namespace lte_relay::sim
