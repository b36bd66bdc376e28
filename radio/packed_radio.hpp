// A radio that keeps its driver's samples in rings, and lets the frontend work on those in place.
#pragma once

#include "dsp/mixer.hpp"
#include "dsp/packed_samples.hpp"
#include "radio/radio.hpp"

namespace lte_relay::radio {

/// Its calls stand in for Radio::receive() and Radio::transmit(), and spare a copy each way.
class PackedRadio : public Radio {
 public:
  /// Waits for the samples from `begin` up to `end`, and keeps them until the next call of this or of receive(). Those
  /// before `begin` are given back for good. In all else it is a read, but it may overlap the last.
  [[nodiscard]] virtual bool hold(SampleCount begin, SampleCount end) = 0;

  /// The same if they have all arrived. Otherwise it does nothing, and returns false.
  [[nodiscard]] virtual bool hold_if_arrived(SampleCount begin, SampleCount end) {
    return end <= now() && hold(begin, end);
  }

  /// Of the samples that are held: as many from `at` on as lie in one piece, and at least one, but none from `end` on.
  /// Lost samples are a piece with no channels. Any one thread may ask.
  [[nodiscard]] virtual dsp::ConstPackedView held(SampleCount at, SampleCount end) const = 0;

  /// Rotates the samples on their way into the ring.
  virtual void transmit_rotated(SampleCount at, ConstSignalView samples, const dsp::Rotation& rotation) = 0;

  void transmit(SampleCount at, ConstSignalView samples) final { transmit_rotated(at, samples, {}); }
};

}  // namespace lte_relay::radio
