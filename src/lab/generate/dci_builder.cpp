#include "lab/generate/dci_builder.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "l1/procedures/harq_timing.hpp"
#include "l1/procedures/pdsch_for.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l1/procedures/uplink_grant.hpp"
#include "l2/mac/enb/prb_runs.hpp"
#include "l2/mac/enb/rate_control.hpp"

namespace lte_relay::generating {
namespace {

using procedures::Allocation;
using procedures::AllocationType;
using procedures::Dci;
using procedures::DciFormat;

constexpr int default_mcs = 10;  // The lowest of 16QAM in the downlink, and the highest of QPSK in the uplink.
constexpr double highest_default_code_rate = 0.75;

bool has_bitmap(DciFormat format) { return format == DciFormat::f1 || has_two_blocks(format); }

std::optional<Allocation> allocation_of(const Cell& cell, AllocationType type, const PrbSet& prbs) {
  const bool is_type2 = Allocation{type}.is_type2();
  if (type == AllocationType::type1 && procedures::group_size(cell.prb) == 1) return std::nullopt;
  auto allocation = procedures::find_allocation(cell.prb, is_type2 ? AllocationType::localized : type, prbs);
  if (allocation) allocation->type = type;
  return allocation;
}

std::optional<Dci> unpacked(const Cell& cell, const procedures::Connection& connection, DciFormat format,
                            const procedures::DciBits& bits) {
  const auto dci = procedures::unpack_dci(cell, format, as_span(bits), connection.rnti, connection.link.dci);
  const bool can_be_sent = dci && !dci->multi_cluster && procedures::can_signal(cell, *dci, connection.rnti);
  return can_be_sent ? dci : std::nullopt;
}

}  // namespace

AssignmentBuilder::AssignmentBuilder(const phy::CellConfig& config, const procedures::Connection& connection)
    : config_(config), connection_(connection) {}

// Unless it is told, a later redundancy version on a process that holds a block is that block again.
bool AssignmentBuilder::is_repeat(const WantedDci& wanted, int block) const {
  if (const auto new_data = wanted.new_data.of(block)) return !*new_data;
  if (wanted.mcs.of(block) > procedures::max_mcs) return true;
  return wanted.rv.of(block) > 0 && !wanted.payload.of(block) && wanted.harq_process &&
         !processes_[*wanted.harq_process].blocks[block].data.empty();
}

WantedDci AssignmentBuilder::with_earlier(const Moment& moment, WantedDci wanted) const {
  if (!is_repeat(wanted, 0) && !is_repeat(wanted, 1)) return wanted;
  if (!wanted.harq_process) moment.refuse(wanted, "new_data", "a retransmission must name its harq_process");
  const WantedDci& last = processes_[*wanted.harq_process].last;
  if (!wanted.format && !wanted.allocation && !wanted.prbs) {
    std::tie(wanted.format, wanted.allocation, wanted.prbs) = std::tie(last.format, last.allocation, last.prbs);
  }
  if (wanted.format != DciFormat::f1a && !wanted.rank && !wanted.precoder) {
    std::tie(wanted.rank, wanted.precoder) = std::tie(last.rank, last.precoder);
  }
  if (wanted.mcs.values.empty()) wanted.mcs = last.mcs;
  wanted.mcs.values.resize(std::min<std::size_t>(wanted.mcs.values.size(), wanted.format == DciFormat::f1a ? 1 : 2));
  return wanted;
}

Dci AssignmentBuilder::from_bits(const Moment& moment, const WantedDci& wanted) const {
  const DciFormat own = procedures::format_of_mode(connection_.link.transmission_mode);
  for (const DciFormat format : {own, DciFormat::f1a}) {
    const auto dci = unpacked(config_.cell, connection_, format, *wanted.bits);
    if (dci && dci->is_assignment() && wanted.format.value_or(format) == format) return *dci;
  }
  const auto size = [&](DciFormat format) { return procedures::dci_size(config_.cell, format, connection_.link.dci); };
  moment.refuse(wanted, "bits",
                fmt::format("these {} bits are no assignment; here format {} has {}, and format 1A has {}",
                            wanted.bits->size(), name(own), size(own), size(DciFormat::f1a)));
}

AssignmentBuilder::Draft AssignmentBuilder::draft(const Moment& moment, const WantedDci& wanted) const {
  const int mode = connection_.link.transmission_mode;
  const DciFormat own = procedures::format_of_mode(mode);
  if (wanted.format && wanted.format != own && wanted.format != DciFormat::f1a) {
    moment.refuse(wanted, "format", fmt::format("transmission mode {} has only formats {} and 1A", mode, name(own)));
  }
  if (wanted.bits) return {wanted, from_bits(moment, wanted), true};
  if (const int processes = procedures::downlink_processes(config_.cell); wanted.harq_process >= processes) {
    moment.refuse(wanted, "harq_process", fmt::format("this cell has only processes 0 to {}", processes - 1));
  }
  Draft draft{with_earlier(moment, wanted)};
  draft.dci = {.format = draft.wanted.format.value_or(own),
               .harq_process = wanted.harq_process.value_or(next_process_),
               .tpc = wanted.tpc.value_or(Dci{}.tpc)};
  choose_allocation(moment, draft);
  choose_antennas(moment, draft);
  return draft;
}

// Format 1A stands in where the mode's own format cannot name the PRBs, unless the entry needs that format.
void AssignmentBuilder::choose_allocation(const Moment& moment, Draft& draft) const {
  using enum AllocationType;
  const WantedDci& wanted = draft.wanted;
  if (wanted.allocation && !wanted.prbs) moment.refuse(wanted, "allocation", "this needs prbs too");
  if (!wanted.prbs) return;
  const bool needs_own =
      wanted.format || wanted.rank > 1 || wanted.precoder || wanted.port || wanted.scrambling_identity;
  for (const DciFormat format : {draft.dci.format, needs_own ? draft.dci.format : DciFormat::f1a}) {
    for (const AllocationType type : {type0, type1, localized}) {
      const auto allocation = allocation_of(config_.cell, wanted.allocation.value_or(type), *wanted.prbs);
      if (!allocation || !procedures::can_signal(config_.cell, {format, *allocation}, connection_.rnti)) continue;
      draft.dci.format = format;
      draft.dci.allocation = *allocation;
      draft.has_allocation = true;
      return;
    }
  }
  const std::string rule = has_bitmap(draft.dci.format)
                               ? fmt::format("whole groups of {} (type0), or PRBs of one subset (type1)",
                                             procedures::group_size(config_.cell.prb))
                               : "one unbroken run, which if distributed must lie within the VRBs that its gap has";
  moment.refuse(wanted, "prbs",
                fmt::format("format {} cannot name these PRBs{}; it takes {}", name(draft.dci.format),
                            wanted.allocation ? " with that allocation" : "", rule));
}

void AssignmentBuilder::choose_antennas(const Moment& moment, Draft& draft) const {
  const WantedDci& wanted = draft.wanted;
  Dci& dci = draft.dci;
  const std::size_t values = std::max(
      {wanted.mcs.values.size(), wanted.rv.values.size(), wanted.new_data.values.size(), wanted.payload.values.size()});
  const int rank = wanted.rank.value_or(std::max<int>(values, 1));
  if (rank == 1 && values > 1) moment.refuse(wanted, "rank", "rank 1 has one block; give one value for it, not a list");
  if (rank > 1 && !has_two_blocks(dci.format)) {
    moment.refuse(wanted, "rank", fmt::format("format {} has one block on one layer", name(dci.format)));
  }
  const bool has_codebook = dci.format == DciFormat::f1b || dci.format == DciFormat::f1d || dci.format == DciFormat::f2;
  if (wanted.precoder && !has_codebook) moment.refuse(wanted, "precoder", "only formats 1B, 1D and 2 have one");
  if ((wanted.port || wanted.scrambling_identity) && dci.format < DciFormat::f2b) {
    moment.refuse(wanted, wanted.port ? "port" : "scrambling_identity", "only formats 2B and 2C have one");
  }
  if (rank == 1 && has_two_blocks(dci.format)) dci.blocks[1] = procedures::DciBlock::disabled();
  const procedures::SpatialChoice choice{rank, wanted.precoder, wanted.port.value_or(7),
                                         wanted.scrambling_identity.value_or(0)};
  if (procedures::set_spatial_fields(config_.cell, choice, dci)) return;
  moment.refuse(
      wanted,
      wanted.precoder ? "precoder"
      : wanted.port   ? "port"
                      : "rank",
      fmt::format("format {} has no such choice at rank {} on {} port(s)", name(dci.format), rank, config_.cell.ports));
}

bool AssignmentBuilder::allocate(const PrbSet& free, Draft& draft) const {
  const int width = config_.cell.prb;
  const mac::PrbRun run = mac::longest_run(free);
  Allocation allocation =
      has_bitmap(draft.dci.format) ? Allocation::groups(0) : Allocation::contiguous(run.first, run.count);
  for (int group = 0; !allocation.is_type2() && group < procedures::group_count(width); ++group) {
    if ((procedures::group_prbs(width, group) & ~free).none()) allocation.bitmap |= 1U << group;
  }
  draft.dci.allocation = allocation;
  draft.has_allocation = procedures::is_valid(width, allocation);
  return draft.has_allocation;
}

phy::PdschConfig AssignmentBuilder::pdsch_of(const Moment& moment, const Draft& draft,
                                             const procedures::Candidate& candidate) const {
  const auto pdsch =
      procedures::pdsch_for(config_, moment.format, connection_.rnti, &connection_, draft.dci, candidate);
  if (pdsch) return *pdsch;
  moment.refuse(draft.wanted, "format",
                moment.format.mbsfn ? "which is an MBSFN subframe, a PDSCH must be on DM-RS"
                                    : "the precoding is reserved, or refers to a report");
}

bool AssignmentBuilder::choose_mcs(const Moment& moment, const procedures::Candidate& candidate, Draft& draft) const {
  const procedures::CategoryLimits limits = procedures::category_limits(connection_.link.category);
  const int blocks = draft.dci.block_count();
  for (int q = 0; q < blocks; ++q) {
    int& mcs = draft.dci.blocks[q].mcs;
    const auto suits = [&] {
      const phy::PdschConfig pdsch = pdsch_of(moment, draft, candidate);
      const phy::PdschCodeword& codeword = pdsch.codewords[q];
      const int coded_bits =
          phy::pdsch_re_count(config_, pdsch) * pdsch.precoding.layers_of(q) * bits_per_symbol(codeword.modulation);
      return codeword.size_bits <= std::min(limits.block_bits, limits.total_bits / blocks) &&
             mac::bits_with_crcs(codeword.size_bits) <= highest_default_code_rate * coded_bits;
    };
    const std::optional<int> given = draft.wanted.mcs.of(q);
    for (mcs = given.value_or(default_mcs); !given && !suits(); --mcs) {
      if (mcs == 0) return false;
    }
  }
  return true;
}

void AssignmentBuilder::check(const Moment& moment, const Draft& draft, const phy::PdschConfig& pdsch) const {
  const procedures::LinkConfig& link = connection_.link;
  const int highest = std::min(procedures::highest_rank(config_.cell, link), config_.cell.ports);
  if (pdsch.precoding.layers > highest) {
    moment.refuse(draft.wanted, "rank",
                  fmt::format("the ports, mode, category and max_rank allow rank {} at most", highest));
  }
  const bool on_dmrs = pdsch.precoding.scheme == phy::Scheme::dmrs;
  if (on_dmrs && phy::pdsch_dmrs(config_.cell, pdsch).prbs != pdsch.prbs) {
    moment.refuse(draft.wanted, "prbs", "a PDSCH on DM-RS must keep clear of the synchronisation signals");
  }
  if (phy::pdsch_re_count(config_, pdsch) == 0) moment.refuse(draft.wanted, "prbs", "the PDSCH has no room");
  const procedures::CategoryLimits limits = procedures::category_limits(link.category);
  const auto [smaller, larger] = std::minmax(pdsch.codewords[0].size_bits, pdsch.codewords[1].size_bits);
  if (larger > limits.block_bits || smaller + larger > limits.total_bits) {
    moment.refuse(
        draft.wanted, "mcs",
        fmt::format("{} bits are more than the category takes; lower mcs, or give fewer prbs", smaller + larger));
  }
}

std::span<const Byte> AssignmentBuilder::take_block(const Moment& moment, int block, int size_bits, Draft& draft) {
  const WantedDci& wanted = draft.wanted;
  procedures::DciBlock& fields = draft.dci.blocks[block];
  Block& held = processes_[draft.dci.harq_process].blocks[block];
  const int held_bits = 8 * static_cast<int>(held.data.size());
  const bool fits = held_bits > 0 && (size_bits == 0 || size_bits == held_bits);
  const bool repeats = fits && (wanted.bits ? fields.ndi == held.fields.ndi : is_repeat(wanted, block));
  if (!repeats && (size_bits == 0 || wanted.new_data.of(block) == false)) {
    moment.refuse(wanted, size_bits == 0 ? "mcs" : "new_data",
                  held_bits == 0 ? fmt::format("process {} holds no block to send again", draft.dci.harq_process)
                  : size_bits == 0
                      ? "an MCS of 29 to 31 cannot carry new data"
                      : fmt::format("the block to send again has {} bits, but this MCS on these PRBs gives {}",
                                    held_bits, size_bits));
  }
  if (!wanted.bits) {
    fields.ndi = held.fields.ndi == repeats;
    fields.redundancy_version =
        wanted.rv.of(block).value_or(repeats ? procedures::next_redundancy_version(held.fields.redundancy_version) : 0);
    if (has_two_blocks(draft.dci.format) && fields.is_disabled()) {
      moment.refuse(wanted, "rv", "MCS 0 with RV 1 is how this format switches a block off");
    }
  }
  held.fields = fields;
  if (repeats) return held.data;
  held.data.resize(size_bits / 8);
  payloads_.fill(wanted.payload.of(block).value_or(moment.schedule.payload), held.data);
  return held.data;
}

std::optional<enb::ScheduledDci> AssignmentBuilder::finish(const Moment& moment, Draft draft,
                                                           const procedures::Candidate& candidate) {
  if (!draft.wanted.bits && !choose_mcs(moment, candidate, draft)) return std::nullopt;
  const phy::PdschConfig pdsch = pdsch_of(moment, draft, candidate);
  check(moment, draft, pdsch);
  enb::ScheduledDci sent{.rnti = connection_.rnti, .connection = &connection_, .candidate = candidate};
  WantedDci last{.prbs = PrbSet{}, .format = draft.dci.format, .allocation = draft.dci.allocation.type};
  for (int block = 0; block < max_codewords; ++block) {
    if (!draft.dci.has_block(block)) continue;
    const int size_bits = pdsch.codewords[draft.dci.block_of(0) == block ? 0 : 1].size_bits;
    sent.blocks[block] = take_block(moment, block, size_bits, draft);
    last.mcs.values.push_back(draft.dci.blocks[block].mcs);
  }
  sent.dci = draft.dci;

  for (const Vrb vrb : procedures::allocated_vrbs(config_.cell.prb, sent.dci.allocation)) last.prbs->set(vrb.value);
  last.rank = pdsch.precoding.layers;
  if (pdsch.precoding.scheme == phy::Scheme::codebook) last.precoder = pdsch.precoding.codebook_index;
  processes_[sent.dci.harq_process].last = last;
  next_process_ = (sent.dci.harq_process + 1) % procedures::downlink_processes(config_.cell);
  return sent;
}

GrantBuilder::GrantBuilder(const phy::CellConfig& config, const procedures::Connection& connection)
    : config_(config), connection_(connection) {}

std::optional<GrantBuilder::Grant> GrantBuilder::draft(const Moment& moment, const WantedDci& wanted) const {
  constexpr int first_uplink_index = 0b10;  // In TDD configuration 0, the earlier of the two subframes.
  Grant grant{{.format = DciFormat::f0, .uplink_index = first_uplink_index}};
  if (wanted.bits) {
    const auto dci = unpacked(config_.cell, connection_, DciFormat::f0, *wanted.bits);
    if (!dci || !dci->is_grant()) {
      moment.refuse(
          wanted, "bits",
          fmt::format("these {} bits are no grant of one run of PRBs; here format 0 has {}", wanted.bits->size(),
                      procedures::dci_size(config_.cell, DciFormat::f0, connection_.link.dci)));
    }
    grant.dci = *dci;
  }
  const auto subframes =
      procedures::HarqTiming(config_.cell, connection_).pusch_subframes(moment.format.subframe, grant.dci.uplink_index);
  if (subframes.empty()) return std::nullopt;
  grant.pusch = subframes.front();
  if (!wanted.bits) choose_fields(moment, wanted, grant);
  return grant;
}

// Format 0 has no field for the RV: MCS 29 to 31 stand for versions 1 to 3 of the block before.
void GrantBuilder::choose_fields(const Moment& moment, const WantedDci& wanted, Grant& grant) const {
  const int width = config_.cell.prb;
  const auto earlier = earlier_.find(procedures::HarqTiming(config_.cell, connection_).uplink_process(grant.pusch));
  const int rv = wanted.rv.of(0).value_or(0);
  const std::optional<int> given_mcs = wanted.mcs.of(0);
  const bool keeps_size = rv > 0 || given_mcs > procedures::max_mcs;
  grant.must_repeat = !wanted.new_data.of(0).value_or(!keeps_size);
  if (keeps_size && !grant.must_repeat)
    moment.refuse(wanted, "new_data", "a new uplink block has RV 0, and MCS 0 to 28");
  if (rv > 0 && given_mcs && given_mcs != procedures::max_mcs + rv) {
    moment.refuse(wanted, "mcs", "in a grant the RV takes the MCS's place; give one or the other");
  }
  if (grant.must_repeat && earlier == earlier_.end()) {
    moment.refuse(wanted, keeps_size ? "rv" : "new_data", "the uplink process holds no block to send again");
  }

  const int pucch_prbs = width <= 15 ? 1 : 2;  // At each edge.
  Dci& dci = grant.dci;
  dci.allocation = Allocation::contiguous(pucch_prbs, procedures::widest_pusch(width - 2 * pucch_prbs));
  dci.blocks[0] = {.mcs = default_mcs, .ndi = earlier == earlier_.end() || !earlier->second.blocks[0].ndi};
  if (grant.must_repeat)
    std::tie(dci.allocation, dci.blocks) = std::tie(earlier->second.allocation, earlier->second.blocks);
  dci.blocks[0].mcs = rv > 0 ? procedures::max_mcs + rv : given_mcs.value_or(dci.blocks[0].mcs);
  dci.tpc = wanted.tpc.value_or(dci.tpc);
  dci.cyclic_shift = wanted.cyclic_shift.value_or(0);
  if (!wanted.prbs) return;
  const auto allocation = allocation_of(config_.cell, AllocationType::localized, *wanted.prbs);
  if (!allocation || !phy::is_pusch_width(allocation->length)) {
    moment.refuse(wanted, "prbs", "a PUSCH takes one unbroken run, whose length is a product of 2, 3 and 5");
  }
  dci.allocation = *allocation;
}

void GrantBuilder::note_sent(const Grant& grant) {
  if (grant.dci.blocks[0].mcs > procedures::max_mcs) return;
  earlier_[procedures::HarqTiming(config_.cell, connection_).uplink_process(grant.pusch)] = grant.dci;
}

}  // namespace lte_relay::generating
