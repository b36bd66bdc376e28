#include "lab/decode/describer.hpp"

#include <fmt/core.h>
#include <algorithm>

#include "l1/procedures/dci_fields.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::decoding {
namespace {

using procedures::Candidate;

std::optional<int> place_in(const procedures::Candidates& candidates, const Candidate& candidate) {
  const auto found = std::ranges::find(candidates, candidate);
  if (found == candidates.end()) return std::nullopt;
  return static_cast<int>(found - std::ranges::find(candidates, candidate.level, &Candidate::level));
}

std::string_view scheme_of(const phy::PdschConfig& pdsch) {
  switch (pdsch.precoding.scheme) {
    case phy::Scheme::single_port:
      return "single_port";
    case phy::Scheme::diversity:
      return "diversity";
    case phy::Scheme::cyclic_delay:
      return "cyclic_delay";
    case phy::Scheme::codebook:
      return "codebook";
    case phy::Scheme::dmrs:
      break;
  }
  return "dmrs";
}

}  // namespace

DciDetails DciDescriber::describe(const phy::CellConfig& config, const phy::SubframeFormat& format,
                                  const ue::ReceivedDci& found) {
  const Candidate& candidate = found.candidate;
  const procedures::Candidates space =
      candidate.slot     ? un::rpdcch_candidates(config, *connection_, format.subframe, *candidate.slot)
      : candidate.common ? procedures::common_candidates(config.cell, format)
                         : procedures::pdcch_candidates(config.cell, format, found.rnti);
  DciDetails details{.candidate = place_in(space, candidate)};
  if (found.dci.is_group_command()) return details;

  const auto options = candidate.common ? procedures::DciOptions{} : connection_->link.dci;
  details.fields = procedures::dci_fields(config.cell, found.dci.format, as_span(found.bits), options);
  if (found.pdsch) describe_assignment(config.cell, found, details);
  if (found.dci.is_grant() && !found.dci.multi_cluster) describe_grant(config, format.subframe, found.dci, details);
  return details;
}

void DciDescriber::describe_assignment(const Cell& cell, const ue::ReceivedDci& found, DciDetails& details) {
  const procedures::Dci& dci = found.dci;
  const phy::PdschConfig& pdsch = *found.pdsch;
  details.prbs = procedures::allocated_prbs(cell.prb, dci.allocation);
  details.scheme = scheme_of(pdsch);
  details.layers = pdsch.precoding.layers;
  if (pdsch.precoding.scheme == phy::Scheme::codebook) details.precoder = pdsch.precoding.codebook_index;
  if (!procedures::is_common(found.rnti)) details.harq_process = dci.harq_process;

  for (int q = 0; q < dci.block_count(); ++q) {
    const int block = dci.block_of(q);
    const phy::PdschCodeword& codeword = pdsch.codewords[q];
    int size_bits = codeword.size_bits;
    if (details.harq_process) {
      EarlierBlock& earlier = blocks_[{dci.harq_process, block}];
      if (size_bits == 0 && earlier.ndi == dci.blocks[block].ndi) size_bits = earlier.size_bits;
      earlier = {dci.blocks[block].ndi, size_bits};
    }
    details.blocks.push_back({block, dci.blocks[block].mcs, codeword.modulation,
                              size_bits > 0 ? std::optional(size_bits) : std::nullopt, codeword.redundancy_version});
  }
  std::ranges::sort(details.blocks, {}, &DciDetails::Block::block);
}

void DciDescriber::describe_grant(const phy::CellConfig& config, Subframe subframe, const procedures::Dci& dci,
                                  DciDetails& details) {
  const procedures::HarqTiming timing(config.cell, *connection_);
  const auto subframes = timing.pusch_subframes(subframe, dci.uplink_index);
  if (subframes.empty()) return;
  const int process = timing.uplink_process(subframes.front());
  auto grant = procedures::uplink_grant_for(connection_->link, dci);
  if (!grant && grants_.contains(process)) {
    grant = procedures::uplink_grant_for(connection_->link, dci, grants_[process]);
  }
  if (!grant) return;
  if (grant->size_bits > 0) grants_[process] = *grant;
  if (const auto pusch = procedures::pusch_for(config, connection_->rnti, connection_->link, *grant, {subframes[0]})) {
    details.prbs = procedures::prbs_of(*pusch);
  }
  details.blocks = {{0, dci.blocks[0].mcs, grant->modulation, grant->size_bits, grant->redundancy_version}};
}

void report_mib(const Cell& cell, Subframe subframe, const EventSink& events) {
  constexpr std::array resources = {"oneSixth", "half", "one", "two"};
  const std::string message =
      fmt::format(R"({{"dl-Bandwidth":"n{}","phich-Config":{{"phich-Duration":"{}","phich-Resource":"{}"}},)"
                  R"("systemFrameNumber":"{:08b}"}})",
                  cell.prb, cell.phich.extended_duration ? "extended" : "normal",
                  resources[static_cast<int>(cell.phich.resource)], subframe.sfn() / 4);
  events(SystemInformationEvent{subframe, "mib", message});
}

void report_system_information(Subframe subframe, std::span<const Byte> block, const EventSink& events) {
  const std::optional<per::Value> decoded = per::decode(rrc::bcch_dl_sch_message, block);
  if (!decoded) return;
  if (const per::View sib1 = (*decoded)["message.c1.systemInformationBlockType1"]) {
    events(SystemInformationEvent{subframe, "sib1", sib1.json()});
  } else if (const per::View others = (*decoded)["message.c1.systemInformation"]) {
    events(SystemInformationEvent{subframe, "si", others.json()});
  }
}

}  // namespace lte_relay::decoding
