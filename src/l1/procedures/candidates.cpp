#include "l1/procedures/candidates.hpp"

#include "l1/phy/downlink/pdcch.hpp"
#include "l1/procedures/control_resources.hpp"

namespace lte_relay::procedures {
namespace {

Candidates on_pdcch(const SearchSpace& space, bool common) {
  Candidates candidates;
  for (const auto [first, level] : space) {
    candidates.push_back({.common = common, .level = level, .first = first, .coded_bits = level * phy::bits_per_cce});
  }
  return candidates;
}

}  // namespace

Candidates common_candidates(const Cell& cell, const phy::SubframeFormat& format) {
  return on_pdcch(common_search_space(phy::cce_count(cell, format)), true);
}

Candidates pdcch_candidates(const Cell& cell, const phy::SubframeFormat& format, Rnti rnti) {
  return on_pdcch(ue_search_space(phy::cce_count(cell, format), rnti, format.subframe), false);
}

}  // namespace lte_relay::procedures
