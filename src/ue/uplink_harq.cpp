#include "ue/uplink_harq.hpp"

#include <algorithm>

#include "procedures/control_resources.hpp"
#include "procedures/transport_block.hpp"

namespace lte_relay::ue {

UplinkHarq::UplinkHarq(const Cell& cell, const un::Connection& connection)
    : cell_(&cell),
      connection_(&connection),
      block_room_(procedures::transport_block_size(procedures::max_tbs_index, cell.prb) / 8),
      blocks_(block_room_ * processes_.size()) {}

void UplinkHarq::flush() { processes_.fill({}); }

std::optional<UplinkHarq::Granted> UplinkHarq::grant(Subframe pusch, const procedures::Dci& dci) {
  Process& process = processes_[timing().uplink_process(pusch)];
  const bool ndi = dci.blocks[0].ndi;
  auto grant = procedures::uplink_grant_for(connection_->link, dci);

  // Msg3 has no NDI to compare with. Another size under the same NDI means that a whole block was missed in between.
  const bool untoggled = process.ndi ? *process.ndi == ndi : process.nacked || !grant;
  const bool repeats = process.holds_block && untoggled && (!grant || grant->size_bits == process.grant.size_bits);
  if (repeats) grant = procedures::uplink_grant_for(connection_->link, dci, process.grant);
  if (!grant) return std::nullopt;
  process.pending = {pusch, *grant, !repeats, repeats ? process.ndi : ndi, dci.dai};
  return Granted{grant->size_bits, !repeats};
}

void UplinkHarq::grant_msg3(Subframe pusch, const procedures::UplinkGrant& grant) {
  processes_[timing().uplink_process(pusch)].pending = {.subframe = pusch, .grant = grant, .new_data = true};
}

BoundedVector<UplinkHarq::AwaitedPhich, 2> UplinkHarq::awaited_phichs(Subframe subframe) const {
  BoundedVector<AwaitedPhich, 2> awaited;
  for (const Process& process : processes_) {
    if (!process.sent || timing().phich_subframe(*process.sent) != subframe) continue;
    awaited.push_back({*process.sent, procedures::phich_resource(*cell_, *process.sent, process.grant.first_prb,
                                                                 process.grant.cyclic_shift)});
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

  const bool granted = process.pending && process.pending->subframe == subframe;
  const bool sends = granted || (process.holds_block && process.nacked);
  Transmission transmission;
  if (granted) {
    process.grant = process.pending->grant;
    process.ndi = process.pending->ndi;
    transmission.new_data = process.pending->new_data;
    transmission.grant_dai = process.pending->dai;
    process.pending.reset();
  } else if (sends) {
    process.grant.redundancy_version = procedures::next_redundancy_version(process.grant.redundancy_version);
  }
  if (transmission.new_data) {
    process.holds_block = true;
    process.initial_prb_count = process.grant.prb_count;
    process.turns = 0;
  }
  const auto& limit = connection_->link.max_uplink_transmissions;
  if (process.holds_block && limit && ++process.turns >= *limit) process.holds_block = false;
  if (!sends) return std::nullopt;

  process.sent = subframe;
  process.nacked = !connection_->un;  // Until the PHICH says otherwise. Un has none, and counts as ACK.
  transmission.pusch = procedures::pusch_for(connection_->rnti, process.grant, process.initial_prb_count);
  transmission.data = std::span(blocks_).subspan(index * block_room_, process.grant.size_bits / 8);
  if (transmission.new_data) std::ranges::fill(transmission.data, 0);
  return transmission;
}

}  // namespace lte_relay::ue
