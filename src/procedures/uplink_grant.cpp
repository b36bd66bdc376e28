#include "procedures/uplink_grant.hpp"

#include <algorithm>

#include "procedures/transport_block.hpp"

namespace lte_relay::procedures {
namespace {

UplinkGrant first_transmission(const Allocation& allocation, int mcs, bool enable_64qam) {
  return {.first_prb = allocation.start,
          .prb_count = allocation.length,
          .modulation = uplink_modulation(mcs, enable_64qam),
          .size_bits = transport_block_size(uplink_tbs_index(mcs), allocation.length)};
}

}  // namespace

phy::PuschConfig pusch_for(Rnti rnti, const UplinkGrant& grant, std::optional<int> initial_prb_count) {
  phy::PuschConfig pusch{.rnti = rnti,
                         .first_prb = {Prb{grant.first_prb}, Prb{grant.first_prb}},
                         .prb_count = grant.prb_count,
                         .modulation = grant.modulation,
                         .size_bits = grant.size_bits,
                         .redundancy_version = grant.redundancy_version,
                         .cyclic_shift_field = grant.cyclic_shift};
  if (initial_prb_count) pusch.initial = {.prb_count = *initial_prb_count};
  return pusch;
}

int widest_pusch(int prbs) {
  while (prbs > 0 && !phy::is_pusch_width(prbs)) --prbs;
  return std::max(prbs, 0);
}

std::optional<UplinkGrant> uplink_grant_for(const LinkConfig& link, const Dci& dci,
                                            const std::optional<UplinkGrant>& earlier) {
  const int mcs = dci.blocks[0].mcs;
  const bool repeats = mcs > max_mcs;
  if (!dci.is_grant() || dci.hopping || !phy::is_pusch_width(dci.allocation.length) || (repeats && !earlier)) {
    return std::nullopt;
  }
  UplinkGrant grant = first_transmission(dci.allocation, std::min(mcs, max_mcs), link.enable_64qam);
  grant.cyclic_shift = dci.cyclic_shift;
  if (earlier) grant.size_bits = earlier->size_bits;
  if (repeats) {
    grant.modulation = earlier->modulation;
    grant.redundancy_version = mcs - max_mcs;
  }
  return grant;
}

int next_redundancy_version(int redundancy_version) {
  constexpr std::array<int, 4> next = {2, 0, 3, 1};
  return next[redundancy_version];
}

std::uint32_t pack_rar_grant(const RarGrant& grant) {
  return static_cast<int>(grant.hopping) << 19 | (grant.assignment & 0x3ff) << 9 | grant.mcs << 5 | grant.tpc << 2 |
         static_cast<int>(grant.uplink_delay) << 1 | static_cast<int>(grant.csi_request);
}

RarGrant unpack_rar_grant(std::uint32_t bits) {
  const auto field = [&](int lowest, int size) { return static_cast<int>(bits >> lowest & ((1U << size) - 1)); };
  return {.hopping = field(19, 1) != 0,
          .assignment = field(9, 10),
          .mcs = field(5, 4),
          .tpc = field(2, 3),
          .uplink_delay = field(1, 1) != 0,
          .csi_request = field(0, 1) != 0};
}

std::optional<UplinkGrant> uplink_grant_for(const Cell& cell, const RarGrant& grant) {
  const int riv = grant.assignment % (1 << assignment_size(cell.prb, AllocationType::localized));
  const auto allocation = from_riv(cell.prb, riv);
  if (grant.hopping || !allocation || !phy::is_pusch_width(allocation->length)) return std::nullopt;
  return first_transmission(*allocation, grant.mcs, false);
}

Subframe msg3_subframe(const Cell& cell, Subframe response, bool uplink_delay) {
  const auto uplink_from = [&](Subframe subframe) {
    while (!cell.has_uplink(subframe)) ++subframe;
    return subframe;
  };
  const Subframe first = uplink_from(response + 6);
  return uplink_delay ? uplink_from(first + 1) : first;
}

}  // namespace lte_relay::procedures
