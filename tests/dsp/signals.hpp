// What the tests of the kernels feed them, and how they judge the result.
#pragma once

#include <cmath>
#include <random>
#include <span>
#include <vector>

#include "dsp/reductions.hpp"

namespace lte_relay::dsp {

using Samples = std::vector<Sample>;

inline Samples random_samples(int length, float deviation = 1) {
  std::mt19937 random(length);
  std::normal_distribution<float> normal(0, deviation);
  Samples samples(length);
  for (Sample& sample : samples) sample = {normal(random), normal(random)};
  return samples;
}

inline double error_db(std::span<const Sample> got, std::span<const Sample> wanted) {
  double error = 1e-30;
  for (std::size_t i = 0; i < got.size(); ++i) error += std::norm(got[i] - wanted[i]);
  return 10 * std::log10(error / energy(wanted.first(got.size())));
}

}  // namespace lte_relay::dsp
