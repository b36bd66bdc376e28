// White Gaussian noise.
#pragma once

#include <cstdint>
#include <span>

#include "core/types.hpp"

namespace lte_relay::channel {

/// A seeded source of complex noise. The same seed and calls give the same noise, to rounding, on any processor.
class Noise {
 public:
  explicit Noise(std::uint64_t seed) : state_(seed) {}

  /// `power` is that of one complex sample.
  void add(double power, std::span<Sample> samples);

 private:
  std::uint64_t state_;
};

namespace plain {
/// Adds the noise that `key` names: a hash of each sample's index, through the Box-Muller transform.
void add_noise(std::uint64_t key, float amplitude, std::span<Sample> samples);
}  // namespace plain
void add_noise(std::uint64_t key, float amplitude, std::span<Sample> samples);

}  // namespace lte_relay::channel
