#include "l2/mac/enb/cell_plan.hpp"

#include <algorithm>

#include "l1/phy/uplink/prach_occasion.hpp"
#include "l1/phy/uplink/uplink_sequences.hpp"
#include "l1/procedures/candidates.hpp"

namespace lte_relay::mac {

bool CellPlan::hears_prach(Subframe subframe) const {
  for (int i = 0; i < phy::prach_subframes(config()); ++i) {
    if (is_deaf(subframe + i)) return false;
  }
  return true;
}

bool CellPlan::hears_any_prach() const {
  for (Subframe subframe; subframe.count < un::SubframePlan::max_period; ++subframe) {
    if (!phy::prach_occasions(config(), subframe).empty() && hears_prach(subframe)) return true;
  }
  return false;
}

bool CellPlan::hears_pusch(Subframe subframe) const {
  const SymbolRange usable = usable_symbols(subframe);
  const int reference = phy::pusch_reference_symbol(cell());
  return usable.contains(reference) && usable.contains(reference + cell().symbols_per_slot());
}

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
  for (const procedures::Connection& relay : relays) {
    if (relay.un && relay.un->plan.is_downlink(subframe)) symbols = std::min(symbols, relay.un->dl_start_symbol);
  }
  const bool silences_broadcast =
      subframe.index() == broadcast_subframe && procedures::common_candidates(cell(), with(symbols)).empty();
  return silences_broadcast ? usual : with(symbols);
}

procedures::LinkConfig default_link(const SystemInformation& information) {
  return {.transmission_mode = information.config.cell.ports == 1 ? 1 : 2,
          .beta_offset_ack_index = 10,
          .max_uplink_transmissions = information.rach.max_msg3_transmissions};
}

}  // namespace lte_relay::mac
