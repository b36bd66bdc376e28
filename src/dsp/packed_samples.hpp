// Samples as a radio's driver has them: I and Q in 16 bits each, which UHD calls sc16.
#pragma once

#include <cstdint>
#include <span>

#include "core/signal.hpp"

namespace lte_relay::dsp {

struct PackedSample {
  /// What stands for 1, as in UHD's own converters.
  static constexpr float full_scale = INT16_MAX;

  std::int16_t i = 0;
  std::int16_t q = 0;
  bool operator==(const PackedSample&) const = default;
};

using PackedView = BasicSignalView<PackedSample>;
using ConstPackedView = BasicSignalView<const PackedSample>;

/// Owns what a PackedView shows. Starts as zeros.
class PackedSignal {
 public:
  PackedSignal(int channels, int length);

  [[nodiscard]] int channels() const { return channels_; }
  [[nodiscard]] int length() const { return length_; }
  [[nodiscard]] PackedView view() { return {samples_.data(), channels_, length_, length_}; }
  [[nodiscard]] ConstPackedView view() const { return {samples_.data(), channels_, length_, length_}; }
  std::span<PackedSample> operator[](int channel) { return view()[channel]; }
  std::span<const PackedSample> operator[](int channel) const { return view()[channel]; }

 private:
  int channels_;
  int length_;
  AlignedVector<PackedSample> samples_;
};

/// Both count full scale as 1. The sum is of up to 65,535 samples.
[[nodiscard]] Sample sum(std::span<const PackedSample> samples);
[[nodiscard]] float energy(std::span<const PackedSample> samples);

/// How many values of I or Q are at the full scale of a 12-bit converter, or beyond.
[[nodiscard]] int count_clipped(std::span<const PackedSample> samples);

namespace plain {
[[nodiscard]] Sample sum(std::span<const PackedSample> samples);
[[nodiscard]] int count_clipped(std::span<const PackedSample> samples);
}  // namespace plain

}  // namespace lte_relay::dsp
