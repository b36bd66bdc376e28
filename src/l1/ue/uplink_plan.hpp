// What a UE or relay sends in one uplink subframe.
#pragma once

#include <optional>
#include <span>

#include "l1/phy/uplink/prach_occasion.hpp"
#include "l1/phy/uplink/pucch_resource.hpp"
#include "l1/phy/uplink/pusch_config.hpp"
#include "l1/phy/uplink/srs_symbol.hpp"

namespace lte_relay::ue {

struct PlannedPusch {
  phy::PuschConfig config;
  std::span<const Byte> data;  ///< `config.size_bits` / 8 bytes, which must hold until they are sent.
  phy::Uci uci;                ///< In the sizes of `config.uci`.
  float amplitude = 1;         ///< Of an RE.
};

struct PlannedPucch {
  phy::Pucch pucch;
  float amplitude = 1;  ///< Two ports share its power.
};

struct PlannedSrs {
  phy::Srs srs;
  float amplitude = 1;
};

/// One entity may send for several RNTIs at once.
struct UplinkPlan {
  static constexpr int max_rntis = 16;

  Subframe subframe;
  BoundedVector<PlannedPucch, max_rntis> pucchs;
  BoundedVector<PlannedPusch, max_rntis> puschs;
  std::optional<phy::Preamble> preamble;  ///< It starts in this subframe, which must have such an occasion.
  float preamble_amplitude = 1;           ///< It has the power of six PRBs of such REs.
  BoundedVector<PlannedSrs, 2 * max_rntis> soundings;
};

}  // namespace lte_relay::ue
