#include "lab/link/link_content.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "core/errors.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l1/un/rpdcch/map.hpp"

namespace lte_relay::link_sim {
namespace {

using procedures::Allocation;
using procedures::DciFormat;

// The whole width; but ports 5, 7 and 8 keep clear of the synchronisation signals, and of an R-PDCCH on DM-RS.
Allocation allocation_of(const LinkCase& link, Subframe subframe, const procedures::Candidate& candidate,
                         DciFormat format) {
  const Cell& cell = link.config.cell;
  const int mode = link.connection.link.transmission_mode;
  if (format == DciFormat::f1a || format == DciFormat::f1b || format == DciFormat::f1d) {
    return Allocation::contiguous(0, cell.prb);
  }
  PrbSet avoided = mode >= 8 ? candidate.prbs : PrbSet{};
  if (mode >= 7 && cell.prb > 6 && (subframe.index() == 0 || cell.kind(subframe) == SubframeKind::special)) {
    for (int prb = cell.prb / 2 - 3; prb < (cell.prb + 1) / 2 + 3; ++prb) avoided.set(prb);
  }
  std::uint32_t groups = 0;
  for (int group = 0; group < procedures::group_count(cell.prb); ++group) {
    if ((procedures::group_prbs(cell.prb, group) & avoided).none()) groups |= 1U << group;
  }
  return Allocation::groups(groups);
}

}  // namespace

LinkCase with_test_powers(LinkCase link) {
  const int ports = link.config.cell.ports;
  link.config.p_b = ports > 1 ? 1 : 0;
  link.connection.link.p_a_db = -10 * std::log10(ports);
  return link;
}

phy::SubframeFormat test_format(const LinkCase& link, Subframe subframe) {
  const bool mbsfn = link.mbsfn && link.config.cell.may_be_mbsfn(subframe);
  const auto allowed = phy::allowed_cfi(link.config.cell, subframe, mbsfn);
  return {subframe, std::clamp(link.cfi, allowed.least, allowed.most), mbsfn};
}

procedures::Candidate test_candidate(const LinkCase& link, const phy::SubframeFormat& format) {
  const procedures::Connection& connection = link.connection;
  procedures::Candidates all = connection.un
                                   ? un::rpdcch_candidates(link.config, connection, format.subframe, Slot::first)
                                   : procedures::pdcch_candidates(link.config.cell, format, connection.rnti);
  while (!all.empty() && all.back().level > link.level) all.pop_back();
  if (all.empty()) throw InputError(fmt::format("{}: the control region has no room for the DCI", link.name));
  const auto first = std::ranges::find(all, all.back().level, &procedures::Candidate::level) - all.begin();
  return all[std::min<std::size_t>(first + link.candidate, all.size() - 1)];
}

std::optional<int> test_mcs(const LinkCase& link, Subframe subframe) {
  if (subframe.index() == 5) return std::nullopt;
  return link.mcs[link.config.cell.kind(subframe) == SubframeKind::special ? 2 : subframe.index() == 0 ? 1 : 0];
}

procedures::Dci test_assignment(const LinkCase& link, Subframe subframe, const procedures::Candidate& candidate,
                                int mcs, std::optional<int> precoder) {
  const int mode = link.connection.link.transmission_mode;
  procedures::Dci dci{.format = link.compact_dci ? DciFormat::f1a : procedures::format_of_mode(mode)};
  dci.allocation = allocation_of(link, subframe, candidate, dci.format);
  dci.blocks = {{{.mcs = mcs}, link.layers > 1 ? procedures::DciBlock{.mcs = mcs} : procedures::DciBlock::disabled()}};
  if (!procedures::set_spatial_fields(link.config.cell, {.rank = link.layers, .precoder = precoder}, dci)) {
    throw InputError(fmt::format("{}: mode {} cannot signal rank {}", link.name, mode, link.layers));
  }
  return dci;
}

phy::PuschConfig test_pusch(const LinkCase& link) {
  const int width = link.config.cell.prb;
  const int prbs = link.pusch_prbs > 0 ? link.pusch_prbs : width;
  const int mcs = link.mcs[0].value_or(0);
  const Prb first{(width - prbs) / 2};
  return {.rnti = link.connection.rnti,
          .first_prb = {first, first},
          .prb_count = prbs,
          .modulation = procedures::uplink_modulation(mcs, true),
          .size_bits = procedures::transport_block_size(procedures::uplink_tbs_index(mcs), prbs)};
}

phy::Pucch test_pucch(const LinkCase& link) {
  const bool has_cqi = link.kind == LinkKind::pucch_cqi;
  phy::Pucch pucch{link.connection.rnti, {has_cqi ? phy::PucchFormat::f2 : phy::PucchFormat::f1a}};
  if (has_cqi) pucch.cqi.resize(4);
  if (!has_cqi) pucch.ack = {1};
  return pucch;
}

}  // namespace lte_relay::link_sim
