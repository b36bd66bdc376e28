// Keeps a burst inside the emission mask where half duplex leaves no time for the channel filter's tail.
#pragma once

#include <span>
#include <vector>

#include "core/types.hpp"
#include "dsp/fir.hpp"

namespace lte_relay::frontend {

/// Cutting a tail off would spread it over the neighbouring channels. So it is replaced by the weakest signal on the
/// burst's side of the cut that has the same spectrum beyond the channel's edge (regularised least squares).
class TailFolder {
 public:
  /// `filter` is what made the tails.
  explicit TailFolder(const dsp::LowPass& filter);

  /// Zeroes the samples from `begin` up to `end`, and folds the tails that reach into them back on either side.
  void silence(int begin, int end, std::span<Sample> samples) const;

 private:
  /// `outward` is 1 or -1: the way from `kept`, the last sample that stays, into the silence.
  void fold(Sample* kept, int outward, int room, int tail) const;

  int reach_;
  std::vector<float> weights_;  // Row t: what the tail's sample t adds to each sample that stays, both from the cut.
};

}  // namespace lte_relay::frontend
