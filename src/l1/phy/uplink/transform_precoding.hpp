#pragma once

#include <optional>
#include <vector>

#include "dsp/fft.hpp"
#include "l1/phy/uplink/pusch_config.hpp"

namespace lte_relay::phy {

/// A DFT, without scaling, for each width that a PUSCH can have (TS 36.211 5.3.3).
class PuschTransforms {
 public:
  PuschTransforms(int widest_prb, dsp::Fft::Direction direction) : ffts_(widest_prb + 1) {
    for (int width = 1; width <= widest_prb; ++width) {
      if (is_pusch_width(width)) ffts_[width].emplace(subcarriers_per_prb * width, direction);
    }
  }

  /// The size of `input` selects the transform.
  void transform(std::span<const Sample> input, std::span<Sample> output) const {
    ffts_[input.size() / subcarriers_per_prb]->transform(input, output);
  }

 private:
  std::vector<std::optional<dsp::Fft>> ffts_;
};

}  // namespace lte_relay::phy
