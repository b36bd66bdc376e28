#include "core/cell.hpp"

#include <string_view>

namespace lte_relay {
namespace {

// TS 36.211 Table 4.2-2.
constexpr std::array<std::string_view, 7> uplink_downlink_configurations = {
    "DSUUUDSUUU", "DSUUDDSUUD", "DSUDDDSUDD", "DSUUUDDDDD", "DSUUDDDDDD", "DSUDDDDDDD", "DSUUUDSUUD"};

// TS 36.211 Table 4.2-1, in symbols.
constexpr std::array<int, 9> dwpts_normal = {3, 9, 10, 11, 12, 3, 9, 10, 11};
constexpr std::array<int, 7> dwpts_extended = {3, 8, 9, 10, 3, 8, 9};

}  // namespace

SubframeKind Cell::kind(Subframe subframe) const {
  if (!is_tdd()) return SubframeKind::downlink;
  const char letter = uplink_downlink_configurations.at(tdd.uplink_downlink)[subframe.index()];
  return letter == 'D' ? SubframeKind::downlink : letter == 'S' ? SubframeKind::special : SubframeKind::uplink;
}

int Cell::downlink_symbols(Subframe subframe) const {
  const SubframeKind its_kind = kind(subframe);
  if (its_kind == SubframeKind::downlink) return symbols_per_subframe();
  if (its_kind == SubframeKind::uplink) return 0;
  return cyclic_prefix == CyclicPrefix::normal ? dwpts_normal.at(tdd.special_subframe)
                                               : dwpts_extended.at(tdd.special_subframe);
}

int Cell::uppts_symbols() const {
  return tdd.special_subframe < (cyclic_prefix == CyclicPrefix::normal ? 5 : 4) ? 1 : 2;
}

bool Cell::may_be_mbsfn(Subframe subframe) const {
  const std::string_view allowed = is_tdd() ? "...MM..MMM" : ".MMM..MMM.";
  return allowed[subframe.index()] == 'M' && kind(subframe) == SubframeKind::downlink;
}

}  // namespace lte_relay
