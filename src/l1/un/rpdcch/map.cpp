#include "l1/un/rpdcch/map.hpp"

#include <algorithm>
#include <bit>

#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/downlink/pdsch_config.hpp"
#include "l1/procedures/allocation.hpp"
#include "l1/procedures/control_resources.hpp"

namespace lte_relay::un {
namespace {

using phy::Re;
using phy::RePattern;

constexpr std::uint16_t whole_symbol = (1U << subcarriers_per_prb) - 1;

// 5.6.1: configuration 2 of Table 5.4-1, or either one of Table 5.4-2.
SymbolRange symbols_of(const UnConfig& un, Slot slot) {
  return slot == Slot::first ? SymbolRange{3, 7} : SymbolRange{7, un.symbols().end};
}

// Without cross-interleaving, distributed VRBs do not hop (5.6.2).
int prb_of(const Cell& cell, const RpdcchConfig& rpdcch, Vrb vrb, Slot slot) {
  using procedures::AllocationType;
  if (rpdcch.mapping == VrbMapping::localized) return vrb.value;
  const auto type = rpdcch.mapping == VrbMapping::distributed_gap1 ? AllocationType::distributed_gap1
                                                                   : AllocationType::distributed_gap2;
  return procedures::to_prb(cell.prb, type, vrb, rpdcch.interleaved ? slot : Slot::first).value;
}

bool meet(const RePattern& a, const RePattern& b) {
  return !std::ranges::equal(a.masks, b.masks, [](int x, int y) { return (x & y) == 0; });
}

// 5.6.3: one CRS port counts as two, and CSI-RS blocks each eight-port pattern that it touches.
RePattern unavailable_for_regs(const phy::CellConfig& config, Subframe subframe) {
  Cell cell = config.cell;
  cell.ports = std::max(cell.ports, 2);
  RePattern unavailable = phy::crs_pattern(cell);
  const RePattern csi_rs = phy::csi_rs_pattern(config, subframe) | phy::zero_power_csi_rs_pattern(config, subframe);
  if (csi_rs == RePattern{}) return unavailable;
  for (int resource_config = 0; resource_config < 32; ++resource_config) {
    const RePattern eight_ports = phy::csi_rs_pattern(cell, 8, resource_config);
    if (meet(eight_ports, csi_rs)) unavailable |= eight_ports;
  }
  return unavailable | csi_rs;
}

// Mode 9 reserves the first slot's DM-RS of its highest rank (7.4.1).
RePattern reserved_dmrs(const Cell& cell, const procedures::Connection& connection, Subframe subframe, Slot slot) {
  const UnConfig& un = *connection.un;
  const bool for_pdsch = connection.link.transmission_mode == 9 && slot == Slot::first;
  const bool on_dmrs = un.rpdcch.reference == RpdcchReference::dmrs;
  if (!on_dmrs && !(for_pdsch && un.readings.mode9_dmrs_reserved_on_crs)) return {};
  const int layers = for_pdsch ? std::min(connection.link.max_rank, max_layers) : 1;
  return phy::dmrs_pattern(cell, subframe, {.first_slot_only = un.time_aligned}, layers);
}

// 5.6.2, and TS 36.211 6.4 for the symbols that transmit diversity skips.
RePattern reserved_without_regs(const phy::CellConfig& config, const procedures::Connection& connection,
                                Subframe subframe, Slot slot, bool in_pairs) {
  const UnConfig& un = *connection.un;
  RePattern csi_rs = phy::csi_rs_pattern(config, subframe);
  if (un.readings.zero_power_csi_rs_reserved) csi_rs |= phy::zero_power_csi_rs_pattern(config, subframe);
  RePattern reserved = csi_rs | reserved_dmrs(config.cell, connection, subframe, slot);
  if (!un.donor_mbsfn) reserved |= phy::crs_pattern(config.cell);
  if (!in_pairs || !un.readings.diversity_skips_symbols) return reserved;
  for (int l = 0; l < max_symbols; ++l) {
    if (csi_rs.masks[l] != 0 && !phy::pairs_for_diversity(reserved.masks[l])) reserved.masks[l] = whole_symbol;
  }
  return reserved;
}

}  // namespace

phy::DmrsAllocation rpdcch_dmrs(const PrbSet& prbs, bool time_aligned) {
  return {.config = {.first_slot_only = time_aligned}, .prbs = {prbs, prbs}};
}

PrbSet rpdcch_prbs(const Cell& cell, const RpdcchConfig& rpdcch, Slot slot) {
  PrbSet prbs;
  for (const Vrb vrb : rpdcch.vrbs) prbs.set(prb_of(cell, rpdcch, vrb, slot));
  return prbs;
}

RpdcchMap::RpdcchMap(const phy::CellConfig& config, const procedures::Connection& connection, Subframe subframe,
                     Slot slot)
    : pci_(config.cell.pci),
      rnti_(connection.rnti),
      subframe_(subframe),
      slot_(slot),
      symbols_(symbols_of(*connection.un, slot)),
      interleaved_(connection.un->rpdcch.interleaved),
      in_pairs_(config.cell.ports > 1 && connection.un->rpdcch.reference == RpdcchReference::crs),
      reserved_(interleaved_ ? unavailable_for_regs(config, subframe)
                             : reserved_without_regs(config, connection, subframe, slot, in_pairs_)),
      interleaver_(0, pci_) {
  const UnConfig& un = *connection.un;
  for (const Vrb vrb : un.rpdcch.vrbs) prbs_.push_back(prb_of(config.cell, un.rpdcch, vrb, slot));
  if (!interleaved_) return;
  if (!un.readings.interleave_in_vrb_order) std::sort(prbs_.begin(), prbs_.end());
  find_regs(un.readings);
  interleaver_ = phy::RegInterleaver(reg_count(), pci_);
}

void RpdcchMap::find_regs(const Readings& readings) {
  std::array<std::array<std::optional<Reg>, max_symbols>, subcarriers_per_prb> reg_at;
  for (int l = symbols_.begin; l < symbols_.end; ++l) {
    BoundedVector<Re, subcarriers_per_prb> free;
    for (int k = 0; k < subcarriers_per_prb; ++k) {
      if (!reserved_.contains(k, l)) free.push_back(Re::at(k, l));
    }
    const int count = std::ssize(free) / phy::res_per_reg;
    for (int i = 0; i < count; ++i) {
      Reg reg;
      std::copy_n(&free[i * phy::res_per_reg], phy::res_per_reg, reg.begin());
      reg_at[readings.reg_at_lowest_free_re ? reg[0].subcarrier : i * subcarriers_per_prb / count][l] = reg;
    }
  }
  for (const auto& subcarrier : reg_at) {
    for (const auto& reg : subcarrier) {
      if (reg) regs_.push_back(*reg);
    }
  }
}

RpdcchMap::PlacedReg RpdcchMap::reg_of(int quadruplet) const {
  const int m = interleaver_.reg_of(quadruplet);
  return {prbs_[m / regs_.size()], &regs_[m % regs_.size()]};
}

int RpdcchMap::usable_res(int prbs) const {
  int count = 0;
  for (int l = symbols_.begin; l < symbols_.end; ++l) {
    count += prbs * (subcarriers_per_prb - std::popcount(reserved_.masks[l]));
  }
  return in_pairs_ ? count - count % 2 : count;
}

procedures::Candidates RpdcchMap::candidates() const {
  return interleaved_ ? interleaved_candidates() : plain_candidates();
}

procedures::Candidates RpdcchMap::interleaved_candidates() const {
  procedures::Candidates found;
  for (const auto [first, level] : procedures::ue_search_space(reg_count() / phy::regs_per_cce, rnti_, subframe_)) {
    procedures::Candidate candidate{
        .slot = slot_, .level = level, .first = first, .coded_bits = level * phy::bits_per_cce};
    for (int i = first * phy::regs_per_cce; i < (first + level) * phy::regs_per_cce; ++i) {
      candidate.prbs.set(reg_of(i).prb);
    }
    found.push_back(candidate);
  }
  return found;
}

procedures::Candidates RpdcchMap::plain_candidates() const {
  const int n_vrb = std::ssize(prbs_);
  procedures::Candidates found;
  for (const int level : procedures::aggregation_levels) {
    const int coded_bits = 2 * usable_res(level);
    if (level > n_vrb || coded_bits == 0) continue;
    for (int m = 0; m < procedures::candidate_count(level); ++m) {
      procedures::Candidate candidate{
          .slot = slot_, .level = level, .first = level * m % n_vrb, .coded_bits = coded_bits};
      for (int i = 0; i < level; ++i) candidate.prbs.set(prbs_[(level * m + i) % n_vrb]);
      const auto repeats = [&](const procedures::Candidate& other) { return other.prbs == candidate.prbs; };
      if (std::none_of(found.begin(), found.end(), repeats)) found.push_back(candidate);
    }
  }
  return found;
}

phy::DciPlace RpdcchMap::place(const procedures::Candidate& candidate, std::span<Re> room) const {
  int count = 0;
  if (interleaved_) {
    for (int i = 0; i < candidate.level * phy::regs_per_cce; ++i) {
      const auto [prb, reg] = reg_of(candidate.first * phy::regs_per_cce + i);
      for (const Re re : *reg) room[count++] = Re::at(subcarriers_per_prb * prb + re.subcarrier, re.symbol);
    }
    return {pci_, subframe_, candidate.first * phy::bits_per_cce, room.first(count)};
  }
  BoundedVector<int, 8> prbs;
  for (int i = 0; i < candidate.level; ++i) prbs.push_back(prbs_[(candidate.first + i) % prbs_.size()]);
  std::sort(prbs.begin(), prbs.end());
  for (int l = symbols_.begin; l < symbols_.end; ++l) {
    for (const int prb : prbs) {
      for (int k = 0; k < subcarriers_per_prb; ++k) {
        if (!reserved_.contains(k, l)) room[count++] = Re::at(subcarriers_per_prb * prb + k, l);
      }
    }
  }
  return {pci_, subframe_, 0, room.first(usable_res(candidate.level))};
}

procedures::Candidates rpdcch_candidates(const phy::CellConfig& config, const procedures::Connection& connection,
                                         Subframe subframe, Slot slot) {
  return RpdcchMap(config, connection, subframe, slot).candidates();
}

}  // namespace lte_relay::un
