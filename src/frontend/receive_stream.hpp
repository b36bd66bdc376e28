// From a radio at any rate to samples at a cell's rate.
#pragma once

#include <optional>
#include <vector>

#include "core/cell.hpp"
#include "core/signal.hpp"
#include "core/time.hpp"
#include "dsp/mixer.hpp"
#include "dsp/resampler.hpp"
#include "frontend/dc_remover.hpp"
#include "frontend/half_duplex_gate.hpp"
#include "radio/radio.hpp"

namespace lte_relay::frontend {

/// Whether a radio at this rate holds the whole of a cell's band.
[[nodiscard]] constexpr bool holds_band(double radio_rate_hz, const Cell& cell) {
  return radio_rate_hz > 15e3 * (cell.subcarriers() + 1);
}

/// Blanks what our own transmitter drowned, removes DC, resamples, and removes the carrier offset.
/// A radio may pass from one stream to a later one; what it delivered before then reads as zeros.
class ReceiveStream {
 public:
  /// Only the cell's width matters. `gate` may be null; it and `radio` outlive the stream.
  ReceiveStream(radio::Radio& radio, const Cell& cell, const HalfDuplexGate* gate = nullptr);

  [[nodiscard]] int channels() const { return buffer_.channels(); }

  /// Where the wanted carrier lies above the radio's centre. The phase runs on when it changes.
  void set_carrier_offset(double offset_hz) { mixer_.set_shift(-offset_hz); }

  /// The instant of the sample nearest to `time`. Reads begin on these.
  [[nodiscard]] Ticks nearest_sample(Ticks time) const;

  /// How far the radio must have come for a read of one subframe from `start`. Later than its end when resampling.
  [[nodiscard]] Ticks ready_at(Ticks start) const;

  /// Reads up to a subframe of the first `samples.channels()` channels from nearest_sample(start) on. A read may
  /// skip ahead, or overlap the last one by up to 100 us. False when the radio's stream has ended.
  [[nodiscard]] bool read(Ticks start, SignalView samples);

 private:
  [[nodiscard]] SampleCount input_end(SampleCount output_end) const;
  [[nodiscard]] bool fill(SampleCount begin, SampleCount end);

  radio::Radio& radio_;
  const HalfDuplexGate* gate_;
  Ticks sample_period_;
  std::optional<dsp::Resampler> resampler_;
  dsp::Mixer mixer_;
  std::vector<DcRemover> dc_removers_;
  int history_;
  Signal buffer_;  // The radio's samples from `begin_` up to `end_`.
  SampleCount begin_;
  SampleCount end_;
};

}  // namespace lte_relay::frontend
