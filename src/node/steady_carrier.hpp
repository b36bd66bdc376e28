// Keeps the jitter of a relay's tracker out of its own cell's carrier (TS 36.116 6.4.1.1).
#pragma once

namespace lte_relay::node {

/// A long average of the tracked carrier offset. It is never further from the tracker than that one's own uncertainty
/// explains, so a drifting oscillator is followed closely while the backhaul is steady.
class SteadyCarrier {
 public:
  /// Takes the tracker's offset and its standard deviation, once a subframe, and returns the offset to send with.
  double follow(double tracked_hz, double deviation_hz);

 private:
  double offset_hz_ = 0;
  int subframes_ = 0;  // In the average.
};

}  // namespace lte_relay::node
