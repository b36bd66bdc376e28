// From samples at a cell's rate to a radio at any rate.
#pragma once

#include <optional>

#include "core/cell.hpp"
#include "core/signal.hpp"
#include "core/time.hpp"
#include "dsp/mixer.hpp"
#include "dsp/resampler.hpp"
#include "frontend/channel_filter.hpp"
#include "frontend/half_duplex_gate.hpp"
#include "frontend/tail_folder.hpp"
#include "radio/packed_radio.hpp"

namespace lte_relay::frontend {

/// From resource elements of amplitude 1 to the radio's full scale: a full band has 20 dB of room for its peaks.
inline constexpr float transmit_scale = 0.125F;

/// Filters, scales, adds the carrier offset, resamples, and mutes what must be silent. At the cell's rate it works in
/// place on the few samples that change, and one pass does the rest on the way into a PackedRadio's ring.
class TransmitStream {
 public:
  /// Only the cell's width and cyclic prefix matter. `gate` may be null; it and `radio` outlive the stream.
  TransmitStream(radio::Radio& radio, const Cell& cell, HalfDuplexGate* gate = nullptr);

  /// How far above the radio's centre to send. The phase runs on when it changes.
  void set_carrier_offset(double offset_hz) { mixer_.set_shift(offset_hz); }

  /// Sends up to a subframe from the sample nearest to `start`. What overlaps an earlier write is dropped, and gaps
  /// are silence. The radio's other channels get zeros; ports beyond its channels are left out. Symbols begin with
  /// a slot, and may end with any symbol.
  void write(Ticks start, ConstSignalView samples, Content content = Content::any);

  /// The same without a copy: fill the room, which is up to a subframe on up to the radio's channels, and send it.
  /// It holds anything beforehand and afterwards.
  [[nodiscard]] SignalView room(int channels, int length);
  void send(Ticks start, SignalView filled_room, Content content);

  /// Call this where a gap follows. The filters hold the last microseconds of a write back for the next one, and this
  /// sends them. It leaves the room alone.
  void flush();

 private:
  [[nodiscard]] int history_length() const { return resampler_ ? resampler_->taps() : 0; }
  [[nodiscard]] int longest_filled_gap() const;
  [[nodiscard]] SignalView part(int index, int length);
  void begin_burst(SampleCount at);
  void send_filtered(int index, int length);
  void send_resampled(SignalView with_history);
  void hand_over(SampleCount at, SignalView samples, const dsp::Rotation& rotation);

  radio::Radio& radio_;
  radio::PackedRadio* packed_radio_;  // The same, if it is one.
  HalfDuplexGate* gate_;
  Ticks sample_period_;
  double rate_hz_;
  float gain_;
  dsp::Mixer mixer_;
  std::optional<dsp::Resampler> resampler_;
  ChannelFilter filter_;
  TailFolder folder_;
  std::optional<TailFolder> resampled_folder_;  // The resampler rings too, and so makes new tails.
  int headroom_;                                // Ahead of the room, for what is sent before its first sample.
  Signal buffer_;                               // The headroom and the room.
  Signal history_;                              // The resampler's last inputs.
  Signal resampled_;
  SampleCount filtered_ = 0;  // The end of the filter's output.
  SampleCount written_ = 0;   // The end of the last write.
  SampleCount sent_ = 0;      // At the radio's rate.
  bool holding_ = false;
  bool violating_ = false;  // The last write reached into a silence. That is no tail, and is just cut.
};

}  // namespace lte_relay::frontend
