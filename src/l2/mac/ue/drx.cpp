#include "l2/mac/ue/drx.hpp"

#include <algorithm>
#include <utility>

namespace lte_relay::mac {

Drx::Drx(const DrxConfig& config, const procedures::HarqTiming& timing) : config_(config) {
  for (Subframe subframe; subframe.count < is_pdcch_.size(); ++subframe) {
    is_pdcch_[subframe.count] = timing.is_downlink(subframe);
  }
}

Drx::Span Drx::pdcch_subframes(Subframe begin, int count) const {
  if (is_pdcch_.none()) return {begin, begin};
  const auto period = static_cast<int>(is_pdcch_.size());
  const auto per_period = static_cast<int>(is_pdcch_.count());
  const int periods = (count - 1) / per_period;
  Subframe end = begin + periods * period;
  for (int left = count - periods * per_period; left > 0; ++end)
    left -= is_pdcch_[floor_mod(end.count, period)] ? 1 : 0;
  return {begin, end};
}

void Drx::end_inactivity_at(Subframe now, Subframe end) {
  inactivity_timer_ = {now, end};
  if (short_cycle_timers_[0].begin <= now) short_cycle_timers_[1] = short_cycle_timers_[0];
  short_cycle_timers_[0] = {end, end + config_.short_cycle_timer * config_.short_cycle.value_or(0)};
}

void Drx::take_assignment(Subframe subframe, const procedures::Dci& dci, bool decoded,
                          const procedures::HarqTiming& timing) {
  DownlinkProcess& process = downlink_[dci.harq_process % downlink_.size()];
  const std::array ndis = {dci.blocks[0].ndi, dci.blocks[1].ndi};
  if (std::exchange(process.ndis, ndis) != ndis) {
    end_inactivity_at(subframe, pdcch_subframes(subframe + 1, config_.inactivity_timer).end);
  }
  // The HARQ RTT Timer ends four subframes after the HARQ-ACK (7.7).
  const std::optional<Subframe> ack = decoded ? std::nullopt : timing.ack_subframe(subframe);
  process.retransmission_timer =
      ack ? pdcch_subframes(*ack + processing_subframes, config_.retransmission_timer) : Span{};
}

void Drx::take_grant(Subframe subframe, Subframe pusch, int most_transmissions, const procedures::HarqTiming& timing) {
  end_inactivity_at(subframe, pdcch_subframes(subframe + 1, config_.inactivity_timer).end);
  Subframe last = pusch;
  for (int turn = 1; turn < most_transmissions; ++turn) last = timing.retransmission_subframe(last);
  uplink_[timing.uplink_process(pusch)] = {pusch + 1, last + 1};
}

void Drx::take_command(Subframe subframe) {
  last_command_ = subframe;
  end_inactivity_at(subframe, subframe + 1);
}

bool Drx::is_on_duration(Subframe subframe) const {
  const auto last_start = [&](int cycle) { return subframe - floor_mod(subframe.count - config_.start_offset, cycle); };
  const auto runs_from = [&](Subframe start) {
    return last_command_ < start && pdcch_subframes(start, config_.on_duration).contains(subframe);
  };
  if (runs_from(last_start(config_.long_cycle))) return true;
  if (!config_.short_cycle) return false;
  const Subframe start = last_start(*config_.short_cycle);
  return (short_cycle_timers_[0].contains(start) || short_cycle_timers_[1].contains(start)) && runs_from(start);
}

bool Drx::is_active(Subframe subframe, const procedures::HarqTiming& timing) const {
  constexpr int both_subframes = 0b11;  // As the UL index of TDD configuration 0.
  const auto awaits_block = [&](const DownlinkProcess& process) {
    return process.retransmission_timer.contains(subframe);
  };
  const auto may_repeat = [&](Subframe pusch) { return uplink_[timing.uplink_process(pusch)].contains(pusch); };
  return is_on_duration(subframe) || inactivity_timer_.contains(subframe) ||
         std::ranges::any_of(downlink_, awaits_block) ||
         std::ranges::any_of(timing.pusch_subframes(subframe, both_subframes), may_repeat);
}

}  // namespace lte_relay::mac
