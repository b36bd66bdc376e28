// What a modulation can carry at a SINR, which is how unequal SINRs add up for a decoder.
#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::phy {

/// Works out the curves, which the first use would do otherwise, and which takes longer than a subframe.
void prepare_mutual_information();

/// The sum over `sinrs`, which are ratios, of the mutual information between a symbol's bits and their soft values.
[[nodiscard]] float mutual_information(Modulation modulation, std::span<const float> sinrs);

/// The SINR at which one symbol carries `bits`, from -24 to 36 dB.
[[nodiscard]] float equivalent_sinr_db(Modulation modulation, float bits);

}  // namespace lte_relay::phy
