// Type 1 frequency hopping of the PUSCH (TS 36.213 8.4.1).
#pragma once

#include <optional>

#include "core/cell.hpp"

namespace lte_relay::phy {

/// Where a PUSCH that starts at `first` goes when it hops (Table 8.4-2). `hopping_offset` is pusch-HoppingOffset, and
/// `hopping_bits` the DCI's one bit, or two from 50 PRBs up. Empty if those ask for type 2, or no PRBs are left to hop
/// in.
constexpr std::optional<Prb> type1_hop(const Cell& cell, int hopping_offset, int hopping_bits, Prb first) {
  const int margin = (hopping_offset + 1) / 2;
  const int n_pusch = cell.prb - 2 * margin - cell.prb % 2;
  const bool wide = cell.prb >= 50;
  if (n_pusch <= 0 || hopping_bits == (wide ? 3 : 1)) return {};
  const int hop = !wide || hopping_bits == 2 ? n_pusch / 2 : hopping_bits == 0 ? n_pusch / 4 : -(n_pusch / 4);
  return Prb{floor_mod(first.value - margin + hop, n_pusch) + margin};
}

}  // namespace lte_relay::phy
