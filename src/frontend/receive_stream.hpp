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
#include "frontend/dc_estimator.hpp"
#include "frontend/half_duplex_gate.hpp"
#include "radio/packed_radio.hpp"

namespace lte_relay::frontend {

/// Blanks what our own transmitter drowned, removes DC, resamples, and removes the carrier offset. At the cell's rate
/// one pass does it all, straight from a PackedRadio's ring.
/// A radio may pass from one stream to a later one; what it no longer has by then reads as zeros.
class ReceiveStream {
 public:
  /// Only the cell's width matters. `gate` may be null; it and `radio` outlive the stream. The band that
  /// is passed lies `centre_hz` above the radio's centre, and so does the carrier until it is set.
  ReceiveStream(radio::Radio& radio, const Cell& cell, const HalfDuplexGate* gate = nullptr, double centre_hz = 0);

  [[nodiscard]] int channels() const { return static_cast<int>(dc_.size()); }

  /// Where the wanted carrier lies above the radio's centre. The phase runs on when it changes.
  void set_carrier_offset(double offset_hz) { mixer_.set_shift(early_shift_hz_ - offset_hz); }

  /// The instant of the sample nearest to `time`. Reads begin on these.
  [[nodiscard]] Ticks nearest_sample(Ticks time) const { return nearest_count(time, sample_period_) * sample_period_; }

  /// How far the radio must have come for a read of one subframe from `start`. Later than its end when resampling.
  [[nodiscard]] Ticks ready_at(Ticks start) const;

  /// Reads up to a subframe of the first `samples.channels()` channels from nearest_sample(start) on. A read may
  /// skip ahead, or overlap the last one. False when the radio's stream ended before the read did.
  [[nodiscard]] bool read(Ticks start, SignalView samples);

  /// The part of a subframe's read that waits for the radio. That read then neither waits nor asks the gate, and
  /// may be made on any thread. Samples that are fetched and never read cost a PackedRadio nothing.
  [[nodiscard]] bool fetch(Ticks start);

  /// The same if a PackedRadio has all of the subframe. Otherwise it does nothing, and returns false.
  [[nodiscard]] bool fetch_if_arrived(Ticks start);

 private:
  [[nodiscard]] SampleRange input_of(SampleCount at, int length) const;
  [[nodiscard]] SampleRange input_of_subframe(Ticks start) const;
  [[nodiscard]] bool fetch(SampleRange input);
  [[nodiscard]] SampleCount first_to_hold(SampleRange input) const;
  void turn_to(SampleRange input);
  [[nodiscard]] bool copy_from_radio(SampleRange input);
  template <typename Visit>
  void for_each_piece(SampleRange input, Visit visit) const;
  void condition(SampleRange input, const dsp::Rotation& rotation, SignalView output);

  radio::Radio& radio_;
  radio::PackedRadio* packed_radio_;  // The same, if it is one.
  const HalfDuplexGate* gate_;
  Ticks sample_period_;
  double radio_rate_hz_;
  float gain_;
  double early_shift_hz_ = 0;  // The part of the carrier offset that is removed ahead of the resampler.
  std::optional<dsp::Resampler> resampler_;
  dsp::Mixer mixer_;
  std::vector<DcEstimator> dc_;

  SampleRange fetched_;
  HalfDuplexGate::Ranges audible_;  // Within that.
  Signal copied_;                   // Its samples, from a radio that does not hold them itself.
  SampleCount unread_;              // The first sample that such a radio can still give.
  Signal to_resample_;
};

}  // namespace lte_relay::frontend
