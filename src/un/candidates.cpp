#include "un/candidates.hpp"

#include "procedures/control_resources.hpp"
#include "un/rpdcch_map.hpp"

namespace lte_relay::un {
namespace {

Candidates on_pdcch(const procedures::SearchSpace& space, bool common) {
  Candidates candidates;
  for (const auto [first, level] : space) {
    candidates.push_back({.common = common, .level = level, .first = first, .coded_bits = level * phy::bits_per_cce});
  }
  return candidates;
}

}  // namespace

Candidates common_candidates(const Cell& cell, const phy::SubframeFormat& format) {
  return on_pdcch(procedures::common_search_space(phy::cce_count(cell, format)), true);
}

Candidates pdcch_candidates(const Cell& cell, const phy::SubframeFormat& format, Rnti rnti) {
  return on_pdcch(procedures::ue_search_space(phy::cce_count(cell, format), rnti, format.subframe), false);
}

Candidates rpdcch_candidates(const phy::CellConfig& config, const Connection& connection, Subframe subframe,
                             Slot slot) {
  return RpdcchMap(config, connection, subframe, slot).candidates();
}

}  // namespace lte_relay::un
