#include "l1/procedures/pusch_hopping.hpp"

#include <algorithm>

#include "l1/phy/common/scrambling.hpp"

namespace lte_relay::procedures {
namespace {

// The PRBs at each edge of the band that hopping leaves to the PUCCH.
int margin_of(const phy::CellConfig& config) { return (config.pusch_hopping.offset + 1) / 2; }

// The second slot's allocation (8.4.1).
std::optional<int> type1_hop(const phy::CellConfig& config, const UplinkGrant& grant) {
  const int prb = config.cell.prb;
  const int margin = margin_of(config);
  const int n_pusch = prb - 2 * margin - prb % 2;
  if (n_pusch <= 0) return std::nullopt;
  const int bits = *grant.hopping_bits;
  const int hop = prb < 50 || bits == 2 ? n_pusch / 2 : bits == 0 ? n_pusch / 4 : -(n_pusch / 4);
  return floor_mod(grant.first_prb - margin + hop, n_pusch) + margin;
}

struct Pattern {
  int f_hop = 0;
  bool mirrored = false;
};

Pattern type2_pattern(const phy::CellConfig& config, Subframe subframe, int slot, int turn) {
  const int n_sb = config.pusch_hopping.subbands;
  if (n_sb == 1) return {.mirrored = (config.pusch_hopping.within_subframe ? slot : turn) % 2 != 0};

  const int i = config.pusch_hopping.within_subframe ? 2 * subframe.index() + slot : subframe.index();
  phy::GoldSequence c(config.cell.pci.value + (config.cell.is_tdd() ? 512 * (subframe.sfn() % 4) : 0));
  Pattern pattern;
  for (int step = 0; step <= i; ++step) {
    pattern.mirrored = c.next(1) != 0;
    const int sum = static_cast<int>(c.next(9));
    pattern.f_hop = (pattern.f_hop + (n_sb == 2 ? sum : sum % (n_sb - 1) + 1)) % n_sb;
  }
  return pattern;
}

std::optional<int> type2_hop(const phy::CellConfig& config, const UplinkGrant& grant, Pattern pattern) {
  const int n_sb = config.pusch_hopping.subbands;
  const int margin = n_sb == 1 ? 0 : margin_of(config);
  const int n_rb_sb = (config.cell.prb - 2 * margin) / n_sb;
  if (n_rb_sb <= 0 || grant.prb_count > n_rb_sb * n_sb) return std::nullopt;

  int lowest = max_prb;
  int highest = 0;
  for (int vrb = grant.first_prb - margin; vrb < grant.first_prb - margin + grant.prb_count; ++vrb) {
    const int mirror = pattern.mirrored ? n_rb_sb - 1 - 2 * floor_mod(vrb, n_rb_sb) : 0;
    const int prb = floor_mod(vrb + pattern.f_hop * n_rb_sb + mirror, n_rb_sb * n_sb) + margin;
    lowest = std::min(lowest, prb);
    highest = std::max(highest, prb);
  }
  return highest - lowest + 1 == grant.prb_count ? std::optional(lowest) : std::nullopt;
}

std::optional<int> first_in_slot(const phy::CellConfig& config, const UplinkGrant& grant, Subframe subframe, int slot,
                                 int turn) {
  if (!grant.hopping_bits) return grant.first_prb;
  if (*grant.hopping_bits == type2_hopping_bits(config.cell.prb)) {
    return type2_hop(config, grant, type2_pattern(config, subframe, slot, turn));
  }
  const bool hopped = (config.pusch_hopping.within_subframe ? slot : turn) % 2 != 0;
  return hopped ? type1_hop(config, grant) : grant.first_prb;
}

}  // namespace

std::optional<std::array<Prb, 2>> pusch_first_prbs(const phy::CellConfig& config, const UplinkGrant& grant,
                                                   Subframe subframe, int turn) {
  std::array<Prb, 2> prbs;
  for (int slot = 0; slot < 2; ++slot) {
    const auto first = first_in_slot(config, grant, subframe, slot, turn);
    if (!first || *first + grant.prb_count > config.cell.prb) return std::nullopt;
    prbs[slot] = {*first};
  }
  return prbs;
}

}  // namespace lte_relay::procedures
