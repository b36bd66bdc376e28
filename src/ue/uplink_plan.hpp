// What a UE or relay sends in one uplink subframe.
#pragma once

#include <optional>
#include <span>

#include "phy/prach_occasion.hpp"
#include "phy/pucch_resource.hpp"
#include "phy/pusch_config.hpp"

namespace lte_relay::ue {

struct PlannedPusch {
  phy::PuschConfig config;
  std::span<const Byte> data;  ///< `config.size_bits` / 8 bytes, which must hold until they are sent.
  phy::Uci uci;                ///< In the sizes of `config.uci`.
};

/// One entity may send for several RNTIs at once.
struct UplinkPlan {
  static constexpr int max_rntis = 16;

  Subframe subframe;
  BoundedVector<phy::Pucch, max_rntis> pucchs;
  BoundedVector<PlannedPusch, max_rntis> puschs;
  std::optional<phy::Preamble> preamble;  ///< It starts in this subframe, which must have such an occasion.
};

}  // namespace lte_relay::ue
