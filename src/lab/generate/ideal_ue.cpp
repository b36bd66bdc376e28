#include "lab/generate/ideal_ue.hpp"

#include "l1/phy/common/modulation.hpp"
#include "l1/phy/common/scrambling.hpp"
#include "l1/procedures/pdsch_for.hpp"
#include "l1/ue/uplink_planner.hpp"

namespace lte_relay::generating {

IdealUe::IdealUe(const phy::CellConfig& config, const procedures::Connection& connection)
    : config_(config),
      context_(std::make_shared<ue::Context>(config, connection, config.cell.ports)),
      describer_(connection),
      maker_(max_layers * max_symbols * config.cell.subcarriers()) {}

void IdealUe::report_dci(const phy::SubframeFormat& format, const enb::ScheduledDci& sent,
                         const std::optional<phy::PdschConfig>& pdsch, const EventSink& events) {
  if (!events) return;
  const auto options = sent.connection != nullptr ? sent.connection->link.dci : procedures::DciOptions{};
  const ue::ReceivedDci heard{.rnti = sent.rnti,
                              .dci = sent.dci,
                              .bits = procedures::pack_dci(config_.cell, sent.dci, sent.rnti, options),
                              .candidate = sent.candidate,
                              .pdsch = pdsch};
  const DciDetails details = describer_.describe(config_, format, heard);
  events(DciEvent{format.subframe, sent.candidate.slot, sent.rnti, name(sent.dci.format), sent.candidate.level,
                  as_span(heard.bits), &details});
}

// Whether a redundancy version can be decoded at some code rate has no simple rule, so the decoder is asked.
bool IdealUe::passes(const phy::PdschConfig& pdsch, int codeword, std::span<const Byte> block,
                     coding::SoftBuffer& buffer) {
  constexpr float clean_sinr = 1e4;
  if (buffer.passed()) return true;
  const Modulation modulation = pdsch.codewords[codeword].modulation;
  AlignedVector<Sample> symbols(phy::pdsch_re_count(config_, pdsch) * pdsch.precoding.layers_of(codeword));
  AlignedVector<Llr> soft_bits(symbols.size() * bits_per_symbol(modulation));
  maker_.make(config_.cell, pdsch, codeword, block, symbols);
  phy::demodulate(modulation, symbols, clean_sinr, soft_bits);
  phy::descramble(phy::c_init(config_.cell, pdsch, codeword), soft_bits);
  return decoder_.decode(phy::transport_format(pdsch, codeword), soft_bits, buffer).crc;
}

IdealUe::Blocks IdealUe::take_assignment(const phy::SubframeFormat& format, const enb::ScheduledDci& sent,
                                         Blocks refused, const EventSink& events) {
  const Subframe subframe = format.subframe;
  const procedures::Dci& dci = sent.dci;
  auto pdsch = procedures::pdsch_for(config_, format, sent.rnti, sent.connection, dci, sent.candidate);
  report_dci(format, sent, pdsch, events);
  if (sent.connection == nullptr) {
    if (!events) return {};
    events(PdschEvent{subframe, sent.rnti, 0, pdsch->codewords[0].size_bits, true, sent.blocks[0]});
    decoding::report_system_information(subframe, sent.blocks[0], events);
    return {};
  }

  auto assignment = procedures::Assignment::of(subframe, dci, sent.candidate.first);
  Blocks failed;
  for (int block = 0; block < max_codewords; ++block) {
    if (!dci.has_block(block)) continue;
    const int q = dci.block_of(0) == block ? 0 : 1;
    const auto target = context_->downlink()->accept(dci, block, pdsch->codewords[q].size_bits);
    pdsch->codewords[q].size_bits = target.size_bits;
    const bool crc = !sent.blocks[block].empty() && passes(*pdsch, q, sent.blocks[block], *target.buffer);
    if (events) events(PdschEvent{subframe, sent.rnti, block, target.size_bits, crc, sent.blocks[block]});
    assignment.ack[q] = crc && !refused[block];
    failed[block] = !crc;
  }
  context_->owe(assignment);
  owed_.erase(owed_.begin(), owed_.lower_bound(subframe));
  if (const auto due = context_->timing().ack_subframe(subframe)) ++owed_[*due];
  return failed;
}

std::optional<ue::UplinkHarq::Granted> IdealUe::take_grant(const phy::SubframeFormat& format,
                                                           const enb::ScheduledDci& sent, const UplinkData& data,
                                                           const EventSink& events) {
  report_dci(format, sent, std::nullopt, events);
  std::optional<ue::UplinkHarq::Granted> granted;
  for (const Subframe pusch : context_->timing().pusch_subframes(format.subframe, sent.dci.uplink_index)) {
    granted = context_->uplink().grant(pusch, sent.dci);
    granted_[pusch] = data;
  }
  return granted;
}

int IdealUe::assignments_for(Subframe uplink) const { return owed_.contains(uplink) ? owed_.at(uplink) : 0; }

void IdealUe::acknowledge_uplink(enb::DownlinkSchedule& schedule) {
  for (const auto& awaited : context_->uplink().awaited_phichs(schedule.format.subframe)) {
    schedule.phichs.push_back({awaited.resource, true});
    context_->uplink().take_phich(awaited.pusch, true);
  }
}

void IdealUe::fill_block(Rnti /*rnti*/, Subframe pusch, std::span<Byte> data) {
  payloads_.fill(granted_[pusch].payload, data);
}

const ue::UplinkPlan& IdealUe::answer(Subframe subframe, bool in_full, const EventSink& events) {
  // The planner has added to the plan by the time that it reports.
  const EventSink with_contents = [&](const Event& event) {
    if (const auto* pusch = std::get_if<PuschEvent>(&event)) {
      const ue::PlannedPusch& planned = plan_.puschs.back();
      const PuschDetails details{procedures::prbs_of(planned.config), planned.config.modulation, planned.data};
      PuschEvent full = *pusch;
      full.details = &details;
      events(full);
    } else if (const auto* pucch = std::get_if<PucchEvent>(&event)) {
      PucchEvent full = *pucch;
      full.report = as_span(plan_.pucchs.back().pucch.cqi);
      events(full);
    }
  };
  plan_ = {.subframe = subframe};
  ue::UeCounters counters;
  ue::UplinkPlanner{config_, std::nullopt, in_full && events ? with_contents : events, counters, *this, plan_}.add(
      ue::ContextHold(context_));
  for (ue::PlannedPusch& pusch : plan_.puschs) pusch.amplitude *= std::pow(10, granted_[subframe].power_db / 20);
  granted_.erase(subframe);
  return plan_;
}

}  // namespace lte_relay::generating
