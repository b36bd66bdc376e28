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
#include "radio/radio.hpp"

namespace lte_relay::frontend {

/// From resource elements of amplitude 1 to the radio's full scale: a full band has 20 dB of room for its peaks.
inline constexpr float transmit_scale = 0.125F;

/// Filters, scales, adds the carrier offset, resamples, and mutes what must be silent.
class TransmitStream {
 public:
  /// Only the cell's width and cyclic prefix matter. `gate` may be null; it and `radio` outlive the stream.
  TransmitStream(radio::Radio& radio, const Cell& cell, HalfDuplexGate* gate = nullptr);

  /// How far above the radio's centre to send. The phase runs on when it changes.
  void set_carrier_offset(double offset_hz) { mixer_.set_shift(offset_hz); }

  /// Sends up to a subframe from the sample nearest to `start`. What overlaps an earlier write is dropped, and gaps
  /// are silence. The radio's other channels get zeros; ports beyond its channels are left out.
  void write(Ticks start, ConstSignalView samples, Content content = Content::any);

  /// Call this where a write is left out. The filters hold the last microseconds of a write back for the next one,
  /// and this sends them.
  void flush();

 private:
  [[nodiscard]] int longest_filled_gap() const;
  void begin_burst(SampleCount at);
  void send_filtered(SampleCount at);
  [[nodiscard]] SignalView append(SampleCount count);
  void send_resampled();
  void send(SampleCount at, SignalView samples);

  radio::Radio& radio_;
  HalfDuplexGate* gate_;
  Ticks sample_period_;
  double rate_hz_;
  dsp::Mixer mixer_;
  std::optional<dsp::Resampler> resampler_;
  ChannelFilter filter_;
  TailFolder folder_;
  std::optional<TailFolder> resampled_folder_;  // The resampler rings too, and so makes new tails.
  Signal filtered_;                             // At the cell's rate: the samples from `begin_` up to `end_`.
  Signal resampled_;
  SampleCount begin_ = 0;
  SampleCount end_ = 0;
  SampleCount written_ = 0;  // The end of the last write.
  SampleCount sent_ = 0;     // At the radio's rate.
  bool holding_ = false;
  bool violating_ = false;  // The last write reached into a silence. That is no tail, and is just cut.
};

}  // namespace lte_relay::frontend
