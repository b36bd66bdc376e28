// Maximum-likelihood soft bits of one of two layers, in the max-log approximation.
//
// For each point that the layer may have sent, the other layer's likeliest point follows by rounding. So the search is
// exact, and takes M steps for the M^2 pairs.
#pragma once

#include "l1/phy/mimo/equaliser.hpp"

namespace lte_relay::phy {

/// Two layers on a list of REs, as equalise() takes them.
struct TwoLayers {
  const ResourceGrid& grid;
  const ChannelEstimate& estimate;
  Precoding precoding;
  std::span<const Re> res;
  Amplitudes amplitudes;
  std::array<Modulation, 2> modulations = {Modulation::qpsk, Modulation::qpsk};
};

/// False if their channels are so nearly orthogonal that MMSE loses next to nothing. It looks at a few REs only.
[[nodiscard]] bool layers_overlap(const TwoLayers& layers);

/// Makes Q_m soft bits for each RE, on the scale of demodulate().
void detect_jointly(const TwoLayers& layers, int layer, std::span<Llr> soft_bits);

namespace plain {
/// Tries every pair of points. Each distance counts `scale` times.
void detect_jointly(const TwoLayers& layers, int layer, float scale, std::span<Llr> soft_bits);
}  // namespace plain

}  // namespace lte_relay::phy
