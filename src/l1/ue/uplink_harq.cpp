#include "l1/ue/uplink_harq.hpp"

#include <algorithm>
#include <utility>

#include "l1/procedures/control_resources.hpp"
#include "l1/procedures/measurement_gaps.hpp"
#include "l1/procedures/transport_block.hpp"

namespace lte_relay::ue {

UplinkHarq::UplinkHarq(const phy::CellConfig& config, const procedures::Connection& connection)
    : config_(&config),
      connection_(&connection),
      block_room_(procedures::transport_block_size(procedures::max_tbs_index, config.cell.prb) / 8),
      blocks_(block_room_ * processes_.size()) {}

void UplinkHarq::flush() { processes_.fill({}); }

std::optional<UplinkHarq::Granted> UplinkHarq::grant(Subframe pusch, const procedures::Dci& dci) {
  Process& process = processes_[timing().uplink_process(pusch)];
  const bool ndi = dci.blocks[0].ndi;
  auto grant = procedures::uplink_grant_for(connection_->link, dci);
  if (grant && grant->size_bits == 0) {
    process.pending = {.subframe = pusch, .grant = *grant, .dai = dci.dai};
    return Granted{};
  }

  // Msg3 has no NDI to compare with. Another size under the same NDI means that a whole block was missed in between.
  const bool untoggled = process.ndi ? *process.ndi == ndi : process.nacked || !grant;
  // But srsENB resumes a block of any size at redundancy version 0 with MCS 28, as if that went with 29 to 31.
  const bool resumes = grant && !connection_->un && dci.blocks[0].mcs == procedures::max_mcs &&
                       grant->prb_count == process.grant.prb_count && grant->size_bits != process.grant.size_bits;
  const bool repeats =
      process.holds_block && untoggled && (!grant || resumes || grant->size_bits == process.grant.size_bits);
  if (repeats) {
    procedures::Dci again = dci;
    if (resumes) again.blocks[0].mcs = procedures::max_mcs + 1;
    grant = procedures::uplink_grant_for(connection_->link, again, process.grant);
    if (grant && resumes) grant->redundancy_version = 0;
  }
  if (!grant || !pusch_for(*grant, {pusch, repeats ? process.turns : 0})) return std::nullopt;
  process.pending = {pusch, *grant, !repeats, repeats ? process.ndi : ndi, dci.dai};
  return Granted{grant->size_bits, !repeats};
}

void UplinkHarq::grant_msg3(Subframe pusch, const procedures::UplinkGrant& grant) {
  processes_[timing().uplink_process(pusch)].pending = {.subframe = pusch, .grant = grant, .new_data = true};
}

BoundedVector<UplinkHarq::AwaitedPhich, 2> UplinkHarq::awaited_phichs(Subframe subframe) const {
  BoundedVector<AwaitedPhich, 2> awaited;
  for (const Process& process : processes_) {
    if (process.sent && timing().phich_subframe(process.sent->pusch) == subframe) awaited.push_back(*process.sent);
  }
  return awaited;
}

UplinkOutcome UplinkHarq::take_phich(Subframe pusch, bool ack) {
  Process& process = processes_[timing().uplink_process(pusch)];
  process.nacked = !ack;
  if (ack) return UplinkOutcome::ack;
  return process.holds_block ? UplinkOutcome::nack : UplinkOutcome::given_up;
}

std::optional<UplinkHarq::Transmission> UplinkHarq::take_turn(Subframe subframe) {
  if (!timing().is_uplink(subframe)) return std::nullopt;
  const int index = timing().uplink_process(subframe);
  Process& process = processes_[index];

  const auto pending = std::exchange(process.pending, std::nullopt);
  const bool granted = pending && pending->subframe == subframe;
  if (pending && pending->subframe > subframe) process.pending = pending;
  const bool report_alone = granted && pending->grant.size_bits == 0;
  const bool sends = granted || (process.holds_block && process.nacked);
  Transmission transmission;
  if (granted && !report_alone) {
    process.grant = pending->grant;
    process.ndi = pending->ndi;
    transmission = {
        .new_data = pending->new_data, .grant_dai = pending->dai, .csi_request = pending->grant.csi_request};
  } else if (sends && !granted && process.version_sent) {
    process.grant.redundancy_version = procedures::next_redundancy_version(process.grant.redundancy_version);
  }
  if (transmission.new_data) {
    process.holds_block = true;
    process.turns = 0;
  }
  const int turn = process.turns;
  const auto& limit = connection_->link.max_uplink_transmissions;
  if (process.holds_block) ++process.turns;
  if (limit && process.turns >= *limit) process.holds_block = false;
  if (report_alone) return send_report_alone(process, *pending);
  if (!sends) return std::nullopt;

  const auto initial = transmission.new_data ? std::nullopt : std::optional(process.initial);
  const auto pusch = pusch_for(process.grant, {subframe, turn, initial});
  if (!pusch) return std::nullopt;
  transmission.pusch = *pusch;
  transmission.data = std::span(blocks_).subspan(index * block_room_, process.grant.size_bits / 8);
  transmission.msg3 = !process.ndi;
  transmission.in_gap = !transmission.msg3 && procedures::is_uplink_gap(config_->cell, connection_->link, subframe);
  if (transmission.new_data) process.transmissions = 0;
  transmission.first_retransmission = !transmission.in_gap && ++process.transmissions == 2;
  await_feedback(process, transmission, subframe);
  if (transmission.new_data) {
    process.initial = {pusch->prb_count, pusch->shortened};
    std::ranges::fill(transmission.data, 0);
  }
  return transmission;
}

// TS 36.321 5.4.2.2. A PUSCH in a measurement gap is repeated as it was, and a PHICH in one counts as an ACK.
void UplinkHarq::await_feedback(Process& process, const Transmission& transmission, Subframe subframe) const {
  const std::optional<Subframe> phich = timing().phich_subframe(subframe);
  const bool phich_in_gap = phich && !transmission.msg3 && procedures::is_downlink_gap(connection_->link, *phich);
  process.version_sent = !transmission.in_gap;
  process.sent.reset();
  // Until the PHICH says otherwise. Un has none, and counts as ACK.
  process.nacked = !connection_->un && (transmission.in_gap || !phich_in_gap);
  if (transmission.in_gap || phich_in_gap) return;
  process.sent = {subframe, procedures::phich_resource(config_->cell, subframe, transmission.pusch.first_prb[0].value,
                                                       process.grant.cyclic_shift)};
}

std::optional<phy::PuschConfig> UplinkHarq::pusch_for(const procedures::UplinkGrant& grant,
                                                      const procedures::PuschTurn& turn) const {
  return procedures::pusch_for(*config_, connection_->rnti, connection_->link, grant, turn);
}

// No PHICH answers it, which counts as an ACK: a block that the process holds waits for a grant (TS 36.213 8.3).
std::optional<UplinkHarq::Transmission> UplinkHarq::send_report_alone(Process& process, const Pending& pending) const {
  process.nacked = false;
  const auto pusch = pusch_for(pending.grant, {pending.subframe});
  if (!pusch || procedures::is_uplink_gap(config_->cell, connection_->link, pending.subframe)) return std::nullopt;
  return Transmission{.pusch = *pusch, .grant_dai = pending.dai, .csi_request = true};
}

}  // namespace lte_relay::ue
