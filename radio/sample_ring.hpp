// The newest part of a stream, addressed by sample count.
#pragma once

#include "core/signal.hpp"
#include "core/time.hpp"

namespace lte_relay::radio {

/// Adds to a ring whose stream has come to `end`, and returns the new end. Gaps become zeros; overlaps are dropped.
SampleCount write_ring(std::span<Sample> ring, SampleCount end, SampleCount at, std::span<const Sample> samples);

/// What the ring no longer holds, or does not yet, reads as zeros.
void read_ring(std::span<const Sample> ring, SampleCount end, SampleCount at, std::span<Sample> samples);

/// Owns such a ring for each channel.
class SampleRing {
 public:
  SampleRing(int channels, int capacity) : rings_(channels, capacity) {}

  [[nodiscard]] SampleCount end() const { return end_; }

  /// Channels that `samples` lacks get zeros, and those that the ring lacks are left out.
  void write(SampleCount at, ConstSignalView samples);
  void read(SampleCount at, SignalView samples) const;

 private:
  Signal rings_;
  SampleCount end_ = 0;
};

}  // namespace lte_relay::radio
