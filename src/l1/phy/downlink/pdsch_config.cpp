#include "l1/phy/downlink/pdsch_config.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/downlink/re_runs.hpp"

namespace lte_relay::phy {
namespace {

PrbSet prb_range(int begin, int end) { return ~PrbSet{} >> (max_prb - (end - begin)) << begin; }

/// The PRBs that reach into the 72 subcarriers at the centre. With an odd width the outer two do so by half.
PrbSet centre_prbs(const Cell& cell) { return prb_range(cell.prb / 2 - 3, (cell.prb + 1) / 2 + 3); }

/// Whether the PBCH (6.6.4) or a synchronization signal (6.11) takes the centre of a symbol.
bool centre_is_taken(const Cell& cell, Subframe subframe, int symbol) {
  const int slot = cell.symbols_per_slot();
  if (subframe.index() == 0 && slot <= symbol && symbol < slot + 4) return true;
  if (!cell.is_tdd()) return subframe.index() % 5 == 0 && slot - 2 <= symbol && symbol < slot;
  return (subframe.index() % 5 == 0 && symbol == 2 * slot - 1) || (subframe.index() % 5 == 1 && symbol == 2);
}

/// Calls `visit(symbol, prbs, free)` for groups of PRBs that have the same mask of free REs; a symbol's groups
/// come in rising frequency.
template <typename Visit>
void for_each_group(const CellConfig& config, const PdschConfig& pdsch, Visit visit) {
  const Cell& cell = config.cell;
  const bool on_dmrs = pdsch.precoding.scheme == Scheme::dmrs;
  RePattern csi_rs;
  if (pdsch.avoids_csi_rs)
    csi_rs = csi_rs_pattern(config, pdsch.subframe) | zero_power_csi_rs_pattern(config, pdsch.subframe);
  RePattern reserved = csi_rs;
  if (!pdsch.mbsfn) reserved |= crs_pattern(cell);
  if (on_dmrs) reserved |= dmrs_pattern(cell, pdsch.subframe, pdsch.dmrs, pdsch.precoding.layers);
  const SlotPrbs prbs = on_dmrs ? pdsch_dmrs(cell, pdsch).prbs : pdsch.prbs;

  struct Group {
    PrbSet prbs;
    unsigned usable;
  };
  const int low = cell.prb / 2 - 3;
  const int high = (cell.prb + 1) / 2 + 3;
  const int odd = cell.prb % 2;
  const std::array<Group, 1> whole_band = {{{prb_range(0, cell.prb), whole_prb}}};
  const std::array<Group, 4> beside_centre = {{{prb_range(0, low), whole_prb},
                                               {prb_range(low, low + odd), 0x03f},
                                               {prb_range(high - odd, high), 0xfc0},
                                               {prb_range(high, cell.prb), whole_prb}}};
  for (int l = pdsch.symbols.begin; l < std::min(pdsch.symbols.end, cell.downlink_symbols(pdsch.subframe)); ++l) {
    const PrbSet& assigned = prbs[l / cell.symbols_per_slot()];
    std::span<const Group> groups = whole_band;
    if (centre_is_taken(cell, pdsch.subframe, l)) groups = beside_centre;
    const auto unpaired = [&](const Group& group) {
      return (group.prbs & assigned).any() && !pairs_for_diversity(reserved.masks[l] | ~group.usable);
    };
    if (pdsch.precoding.scheme == Scheme::diversity && csi_rs.masks[l] != 0 && std::ranges::any_of(groups, unpaired)) {
      continue;
    }
    for (const Group& group : groups) visit(l, group.prbs & assigned, group.usable & ~reserved.masks[l]);
  }
}

}  // namespace

bool pairs_for_diversity(std::uint16_t reserved) {
  for (unsigned free = ~reserved & whole_prb; free != 0;) {
    const int first = std::countr_zero(free);
    free &= free - 1;
    if (free == 0 || std::countr_zero(free) - first >= 3) return false;
    free &= free - 1;
  }
  return true;
}

DmrsAllocation pdsch_dmrs(const Cell& cell, const PdschConfig& pdsch) {
  DmrsAllocation allocation{pdsch.dmrs, pdsch.precoding.layers, pdsch.prbs, pdsch.rnti};
  const int index = pdsch.subframe.index();
  const bool collides = !cell.is_tdd() ? index % 5 == 0 : pdsch.dmrs.first_port == 5 ? index == 0 : index % 5 <= 1;
  if (collides) {
    for (PrbSet& prbs : allocation.prbs) prbs &= ~centre_prbs(cell);
  }
  return allocation;
}

std::span<Re> pdsch_res(const CellConfig& cell, const PdschConfig& pdsch, std::span<Re> room) {
  std::size_t size = 0;
  for_each_group(cell, pdsch, [&](int symbol, const PrbSet& prbs, unsigned free) {
    // As whole numbers, a PRB's REs move up the band by one addition each, and all 12 at once if there is room.
    std::array<std::uint32_t, subcarriers_per_prb> first_prb{};
    int count = 0;
    for (; free != 0; free &= free - 1) {
      first_prb[count++] = std::bit_cast<std::uint32_t>(Re::at(std::countr_zero(free), symbol));
    }
    for (int n = 0; n < cell.cell.prb; ++n) {
      if (!prbs[n]) continue;
      assert(size + count <= room.size());
      const auto shift = std::bit_cast<std::uint32_t>(Re::at(subcarriers_per_prb * n, 0));
      const auto write = [&, place = room.data() + size](int res) {
#pragma GCC unroll 12
        for (int i = 0; i < res; ++i) {
          const std::uint32_t re = first_prb[i] + shift;
          std::memcpy(static_cast<void*>(place + i), &re, sizeof re);
        }
      };
      size + subcarriers_per_prb <= room.size() ? write(subcarriers_per_prb) : write(count);
      size += count;
    }
  });
  return room.first(size);
}

void pdsch_runs(const CellConfig& cell, const PdschConfig& pdsch, ReRuns& runs) {
  runs.clear();
  for_each_group(cell, pdsch,
                 [&](int symbol, const PrbSet& prbs, unsigned free) { add_runs_of(symbol, prbs, free, runs); });
}

int pdsch_re_count(const CellConfig& cell, const PdschConfig& pdsch) {
  int count = 0;
  for_each_group(cell, pdsch,
                 [&](int, const PrbSet& prbs, unsigned free) { count += prbs.count() * std::popcount(free); });
  return count;
}

Amplitudes pdsch_amplitudes(const CellConfig& cell, const PdschConfig& pdsch) {
  // TS 36.213 Table 5.2-1, for one port and for more.
  constexpr double rho_b_over_rho_a[2][4] = {{1, 4.0 / 5, 3.0 / 5, 2.0 / 5}, {5.0 / 4, 1, 3.0 / 4, 1.0 / 2}};
  const double power = cell.cell.ports * std::pow(10, (pdsch.p_a_db + pdsch.power_offset_db) / 10);
  Amplitudes amplitudes(std::sqrt(power));
  if (pdsch.mbsfn) return amplitudes;
  const RePattern crs = crs_pattern(cell.cell);
  for (int l = 0; l < max_symbols; ++l) {
    if (crs.masks[l] != 0) amplitudes.of_symbol[l] = std::sqrt(power * rho_b_over_rho_a[cell.cell.ports > 1][cell.p_b]);
  }
  return amplitudes;
}

}  // namespace lte_relay::phy
