#include "l1/phy/common/subframe_format.hpp"

#include <algorithm>
#include <array>

namespace lte_relay::phy {
namespace {

// Table 6.9-1, with 0 in uplink subframes.
constexpr std::array<std::array<int, 10>, 7> phich_factors = {{
    {2, 1, 0, 0, 0, 2, 1, 0, 0, 0},
    {0, 1, 0, 0, 1, 0, 1, 0, 0, 1},
    {0, 0, 0, 1, 0, 0, 0, 0, 1, 0},
    {1, 0, 0, 0, 0, 0, 0, 0, 1, 1},
    {0, 0, 0, 0, 0, 0, 0, 0, 1, 1},
    {0, 0, 0, 0, 0, 0, 0, 0, 1, 0},
    {1, 1, 0, 0, 0, 1, 1, 0, 0, 1},
}};

bool has_short_control_region(const Cell& cell, Subframe subframe, bool mbsfn) {
  return mbsfn || (cell.is_tdd() && subframe.index() % 5 == 1);
}

}  // namespace

CfiRange allowed_cfi(const Cell& cell, Subframe subframe, bool mbsfn) {
  const int extra = control_symbols(cell, 0);
  const int least_symbols = std::max(phich_duration(cell, subframe, mbsfn), mbsfn && cell.ports == 4 ? 2 : 1);
  return {std::max(1, least_symbols - extra), has_short_control_region(cell, subframe, mbsfn) ? 2 - extra : 3};
}

int phich_duration(const Cell& cell, Subframe subframe, bool mbsfn) {
  if (!cell.phich.extended_duration) return 1;
  return has_short_control_region(cell, subframe, mbsfn) ? 2 : 3;
}

int phich_units(const Cell& cell, Subframe subframe) {
  constexpr std::array<int, 4> n_g_in_sixths = {1, 3, 6, 12};
  const int m_i = cell.is_tdd() ? phich_factors[cell.tdd.uplink_downlink][subframe.index()] : 1;
  return m_i * ((n_g_in_sixths[static_cast<int>(cell.phich.resource)] * cell.prb + 47) / 48);
}

int phich_groups(const Cell& cell, Subframe subframe) {
  return phich_units(cell, subframe) * (cell.cyclic_prefix == CyclicPrefix::extended ? 2 : 1);
}

int cce_count(const Cell& cell, const SubframeFormat& format) {
  int n_reg = -pcfich_regs - regs_per_phich * phich_units(cell, format.subframe);
  for (int l = 0; l < control_symbols(cell, format.cfi); ++l) n_reg += cell.prb * regs_per_prb(cell, l);
  return std::max(n_reg, 0) / regs_per_cce;
}

}  // namespace lte_relay::phy
