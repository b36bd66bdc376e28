#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/types.hpp"

struct spgramcf_s;

namespace lte_relay::monitor {

/// Welch's estimate of a spectrum. Only making and ending it take FFTW's lock, which the sample path may want too.
class Periodogram {
 public:
  static constexpr int bins = 256;

  Periodogram();

  /// From minus to plus half the sample rate. White noise of power 1 gives 0 dB in every bin.
  [[nodiscard]] std::vector<float> levels_db(std::span<const Sample> samples);

 private:
  std::unique_ptr<spgramcf_s, void (*)(spgramcf_s*)> state_;
};

}  // namespace lte_relay::monitor
