// MasterInformationBlock (TS 36.331 6.2.2).
#pragma once

#include <array>
#include <optional>
#include <span>

#include "core/cell.hpp"

namespace lte_relay::phy {

inline constexpr int mib_bits = 24;

struct Mib {
  int prb = 25;
  PhichConfig phich;
  int sfn = 0;  ///< Only its eight highest bits are packed.
  bool operator==(const Mib&) const = default;
};

std::array<Bit, mib_bits> pack_mib(const Mib& mib);

/// Absent if the width is none of the six. The spare bits are ignored, since later releases use them.
std::optional<Mib> unpack_mib(std::span<const Bit, mib_bits> bits);

}  // namespace lte_relay::phy
