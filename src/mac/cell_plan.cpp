#include "mac/cell_plan.hpp"

#include <algorithm>

#include "un/candidates.hpp"

namespace lte_relay::mac {

SymbolRange CellPlan::usable_symbols(Subframe subframe) const {
  if (is_deaf(subframe)) return {0, 0};
  return {is_deaf(subframe - 1) ? symbols_lost_after_deaf : 0,
          cell().symbols_per_subframe() - (is_deaf(subframe + 1) ? symbols_lost_before_deaf : 0)};
}

phy::SubframeFormat CellPlan::format(Subframe subframe) const {
  const bool mbsfn = is_mbsfn(subframe);
  const int prb = cell().prb;
  // By default, room for at least six CCEs.
  int symbols = mbsfn ? information.mbsfn_control_symbols
                      : scheduler.control_symbols.value_or(prb <= 6    ? 4
                                                           : prb <= 15 ? 3
                                                                       : 2);
  const phy::CfiRange allowed = phy::allowed_cfi(cell(), subframe, mbsfn);
  const auto with = [&](int count) {
    const int cfi = count - phy::control_symbols(cell(), 0);
    return phy::SubframeFormat{subframe, std::max(allowed.least, std::min(cfi, allowed.most)), mbsfn};
  };
  const phy::SubframeFormat usual = with(symbols);
  for (const un::Connection& relay : relays) {
    if (relay.un && relay.un->plan.is_downlink(subframe)) symbols = std::min(symbols, relay.un->dl_start_symbol);
  }
  const bool silences_broadcast =
      subframe.index() == broadcast_subframe && un::common_candidates(cell(), with(symbols)).empty();
  return silences_broadcast ? usual : with(symbols);
}

procedures::LinkConfig default_link(const SystemInformation& information) {
  return {.transmission_mode = information.config.cell.ports == 1 ? 1 : 2,
          .beta_offset_ack_index = 10,
          .max_uplink_transmissions = information.rach.max_msg3_transmissions};
}

}  // namespace lte_relay::mac
