// The newest part of a stream, addressed by sample count.
#pragma once

#include <span>
#include <vector>

#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::radio {

/// Adds to a ring whose stream has come to `end`, and returns the new end. Gaps become zeros; overlaps are dropped.
SampleCount write_ring(std::span<Sample> ring, SampleCount end, SampleCount at, std::span<const Sample> samples);

/// What the ring no longer holds, or does not yet, reads as zeros.
void read_ring(std::span<const Sample> ring, SampleCount end, SampleCount at, std::span<Sample> samples);

/// Owns such a ring, which grows as far as is needed to keep what has not been released.
class SampleRing {
 public:
  /// Beyond that size, the oldest samples are lost.
  explicit SampleRing(int largest_size) : largest_size_(largest_size) {}

  [[nodiscard]] SampleCount end() const { return end_; }
  [[nodiscard]] int size() const { return static_cast<int>(ring_.size()); }

  void write(SampleCount at, std::span<const Sample> samples);
  void read(SampleCount at, std::span<Sample> samples) const { read_ring(ring_, end_, at, samples); }

  /// The samples before this one will not be read.
  void release(SampleCount before) { released_ = before; }

 private:
  int largest_size_;
  std::vector<Sample> ring_ = std::vector<Sample>(1);
  SampleCount end_ = 0;
  SampleCount released_ = 0;
};

}  // namespace lte_relay::radio
