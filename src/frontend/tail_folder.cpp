#include "frontend/tail_folder.hpp"

#include <algorithm>

namespace lte_relay::frontend {
namespace {

// What the correction's own energy costs, against what is left in the stop band. At this value a lone symbol on an edge
// PRB, cut at both ends, stays 5 dB inside the mask with an EVM of up to 3%.
constexpr double distortion_weight = 1e-3;

}  // namespace

TailFolder::TailFolder(const dsp::LowPass& filter)
    : reach_(filter.reach), weights_(dsp::stop_band_stand_ins(filter, distortion_weight)) {}

void TailFolder::silence(int begin, int end, std::span<Sample> samples) const {
  const int length = static_cast<int>(samples.size());
  if (begin > 0) fold(&samples[begin - 1], 1, begin, end - begin);
  if (end < length) fold(&samples[end], -1, length - end, end - begin);
  std::ranges::fill(samples.subspan(begin, end - begin), Sample{});
}

void TailFolder::fold(Sample* kept, int outward, int room, int tail) const {
  for (int t = 0; t < std::min(tail, reach_); ++t) {
    const Sample cut = kept[outward * (t + 1)];
    if (cut == Sample{}) continue;
    for (int k = 0; k < std::min(room, reach_); ++k) kept[-outward * k] += weights_[t * reach_ + k] * cut;
  }
}

}  // namespace lte_relay::frontend
