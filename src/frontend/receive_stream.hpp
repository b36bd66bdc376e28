// From a radio at any rate to samples at a cell's rate.
#pragma once

#include <optional>
#include <vector>

#include "core/cell.hpp"
#include "core/signal.hpp"
#include "core/time.hpp"
#include "dsp/mixer.hpp"
#include "dsp/resampler.hpp"
#include "frontend/cell_rate.hpp"
#include "frontend/dc_remover.hpp"
#include "frontend/half_duplex_gate.hpp"
#include "radio/radio.hpp"

namespace lte_relay::frontend {

/// Blanks what our own transmitter drowned, removes DC, resamples, and removes the carrier offset.
/// A radio may pass from one stream to a later one; what it delivered before then reads as zeros.
class ReceiveStream {
 public:
  /// Only the cell's width matters. `gate` may be null; it and `radio` outlive the stream. The band that
  /// is passed lies `centre_hz` above the radio's centre, and so does the carrier until it is set.
  ReceiveStream(radio::Radio& radio, const Cell& cell, const HalfDuplexGate* gate = nullptr, double centre_hz = 0);

  [[nodiscard]] int channels() const { return buffer_.channels(); }

  /// Where the wanted carrier lies above the radio's centre. The phase runs on when it changes.
  void set_carrier_offset(double offset_hz) { mixer_.set_shift(early_shift_hz_ - offset_hz); }

  /// The instant of the sample nearest to `time`. Reads begin on these.
  [[nodiscard]] Ticks nearest_sample(Ticks time) const { return nearest_count(time, sample_period_) * sample_period_; }

  /// How far the radio must have come for a read of one subframe from `start`. Later than its end when resampling.
  [[nodiscard]] Ticks ready_at(Ticks start) const;

  /// Reads up to a subframe of the first `samples.channels()` channels from nearest_sample(start) on. A read may
  /// skip ahead, or overlap the last one. False when the radio's stream ended before the read did.
  [[nodiscard]] bool read(Ticks start, SignalView samples);

  /// The part of a subframe's read that waits for the radio. That read then leaves the radio alone, on any thread.
  [[nodiscard]] bool fetch(Ticks start);

 private:
  [[nodiscard]] SampleCount input_end(SampleCount output_end) const;
  [[nodiscard]] bool fill(SampleCount begin, SampleCount end);

  radio::Radio& radio_;
  const HalfDuplexGate* gate_;
  Ticks sample_period_;
  double radio_rate_hz_;
  double early_shift_hz_ = 0;  // The part of the carrier offset that is removed ahead of the resampler.
  std::optional<dsp::Resampler> resampler_;
  dsp::Mixer mixer_;
  std::vector<DcRemover> dc_removers_;
  Signal buffer_;  // The radio's samples from `begin_` up to `end_`.
  SampleCount begin_ = 0;
  SampleCount end_ = 0;
  SampleCount unread_;  // The first sample that the radio can still give.
};

}  // namespace lte_relay::frontend
