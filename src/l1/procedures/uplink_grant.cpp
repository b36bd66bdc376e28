#include "l1/procedures/uplink_grant.hpp"

#include <algorithm>
#include <bit>

#include "l1/procedures/pusch_hopping.hpp"
#include "l1/procedures/sounding.hpp"
#include "l1/procedures/transport_block.hpp"

namespace lte_relay::procedures {
namespace {

UplinkGrant first_transmission(const Allocation& allocation, int mcs, bool enable_64qam) {
  return {.first_prb = allocation.start,
          .prb_count = allocation.length,
          .modulation = uplink_modulation(mcs, enable_64qam),
          .size_bits = transport_block_size(uplink_tbs_index(mcs), allocation.length)};
}

}  // namespace

std::optional<phy::PuschConfig> pusch_for(const phy::CellConfig& config, Rnti rnti, const LinkConfig& link,
                                          const UplinkGrant& grant, const PuschTurn& turn) {
  const auto first_prbs = pusch_first_prbs(config, grant, turn.subframe, turn.turn);
  if (!first_prbs) return std::nullopt;
  phy::PuschConfig pusch{.rnti = rnti,
                         .first_prb = *first_prbs,
                         .prb_count = grant.prb_count,
                         .modulation = grant.modulation,
                         .size_bits = grant.size_bits,
                         .redundancy_version = grant.redundancy_version,
                         .cyclic_shift_field = grant.cyclic_shift,
                         .initial = turn.initial};
  // N_SRS of TS 36.212 5.2.2.6.
  const auto [first, second] = prbs_of(pusch);
  pusch.shortened = ((first | second) & sounding_prbs(config, turn.subframe)).any() ||
                    (link.srs && !srs_symbols(config, *link.srs, turn.subframe).empty());
  return pusch;
}

std::array<PrbSet, 2> prbs_of(const phy::PuschConfig& pusch) {
  const PrbSet run = ~PrbSet{} >> (max_prb - pusch.prb_count);
  return {run << pusch.first_prb[0].value, run << pusch.first_prb[1].value};
}

int widest_pusch(int prbs) {
  while (prbs > 0 && !phy::is_pusch_width(prbs)) --prbs;
  return std::max(prbs, 0);
}

std::optional<UplinkGrant> uplink_grant_for(const LinkConfig& link, const Dci& dci,
                                            const std::optional<UplinkGrant>& earlier) {
  const int mcs = dci.blocks[0].mcs;
  const bool repeats = mcs > max_mcs;
  if (!dci.is_grant() || dci.multi_cluster || !phy::is_pusch_width(dci.allocation.length)) return std::nullopt;
  UplinkGrant grant = first_transmission(dci.allocation, std::min(mcs, max_mcs), link.enable_64qam);
  grant.cyclic_shift = dci.cyclic_shift;
  if (dci.hopping) grant.hopping_bits = dci.hopping_bits;
  grant.csi_request = dci.csi_request != 0 && link.csi.aperiodic;
  if (grant.csi_request && mcs == csi_only_mcs && grant.prb_count <= csi_only_max_prbs) {
    grant.modulation = Modulation::qpsk;
    grant.size_bits = 0;
    return grant;
  }
  if (repeats && !earlier) return std::nullopt;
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
  // The field is cut at its top, or filled with zeros below the hopping bits, to the size that it has in DCI format 0.
  const int size = std::min(assignment_size(cell.prb, AllocationType::localized), 10);
  const int riv_size = size - (grant.hopping ? std::bit_width<unsigned>(type2_hopping_bits(cell.prb)) : 0);
  const auto allocation = from_riv(cell.prb, grant.assignment % (1 << riv_size));
  if (!allocation || !phy::is_pusch_width(allocation->length)) return std::nullopt;
  UplinkGrant msg3 = first_transmission(*allocation, grant.mcs, false);
  if (grant.hopping) msg3.hopping_bits = grant.assignment % (1 << size) >> riv_size;
  msg3.csi_request = grant.csi_request;
  return msg3;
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
