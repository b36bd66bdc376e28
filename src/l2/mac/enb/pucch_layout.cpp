#include "l2/mac/enb/pucch_layout.hpp"

#include <algorithm>
#include <numeric>

#include "l1/phy/uplink/prach_occasion.hpp"
#include "l1/procedures/control_resources.hpp"
#include "l1/procedures/csi_schedule.hpp"
#include "l1/procedures/harq_ack.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l2/mac/enb/prb_runs.hpp"

namespace lte_relay::mac {
namespace {

using phy::PucchFormat;

constexpr int longest_sr_frames = 4;

bool has_resource(const procedures::Connection& relay, PucchFormat format, int index) {
  if (format == PucchFormat::f3) return std::ranges::count(relay.link.n3, index) > 0;
  return (relay.link.sr && relay.link.sr->resource == index) ||
         (relay.un && std::ranges::count(relay.un->n1, index) > 0);
}

// The subframes of a frame that are least often deaf or, in a narrow cell, covered by the PRACH.
std::vector<int> quietest_subframes(const CellPlan& plan, const PrbSet& pucch) {
  const bool avoids_any_un = plan.scheduler.expects_un_changes && plan.deaf.any() && !plan.cell().is_tdd();
  std::array<int, 10> trouble{};
  for (Subframe subframe; subframe.count < 40; ++subframe) {
    if (avoids_any_un && plan.cell().may_be_mbsfn(subframe - processing_subframes)) trouble[subframe.index()] += 2;
    trouble[subframe.index()] += (plan.cell().has_uplink(subframe) ? 0 : 100) + (plan.is_deaf(subframe) ? 10 : 0) +
                                 ((phy::prach_prbs(plan.config(), subframe) & pucch).any() ? 1 : 0);
  }
  std::vector<int> subframes;
  for (int index = 0; index < 10; ++index) {
    if (trouble[index] == std::ranges::min(trouble)) subframes.push_back(index);
  }
  return subframes;
}

// In an SR period shorter than a frame, several subframes have the same offset.
void keep_one_for_each_offset(std::vector<int>& subframes, int period) {
  std::vector<int> kept;
  for (const int index : subframes) {
    if (std::ranges::none_of(kept, [&](int other) { return other % period == index % period; })) kept.push_back(index);
  }
  subframes = std::move(kept);
}

}  // namespace

PucchLayout::PucchLayout(const CellPlan& plan) : plan_(plan) {
  int next = std::max(reserve_dynamic(default_link(plan.information)), reserve_dynamic(plan.user_link));
  for (const procedures::Connection& relay : plan.relays) {
    reserve_for(relay);
    if (!relay.un) next = std::max(next, reserve_dynamic(relay.link));
  }

  // An eNB whose cell we mirror gives out the resources below that offset, and those of format 2.
  const phy::PucchConfig& pucch = plan.config().pucch;
  for (int index = 0; index < pucch.n1_offset; ++index) reserve(PucchFormat::f1, index);
  for (int block = 0; pucch.n1_offset > 0 && block < pucch.n_rb_cqi; ++block) {
    reserve(PucchFormat::f2, subcarriers_per_prb * block);
  }

  sr_subframes_ = quietest_subframes(plan, prbs_);
  keep_one_for_each_offset(sr_subframes_, plan.scheduler.sr_period_ms.value_or(10));
  const std::optional<int> sr_period = plan.scheduler.sr_period_ms;
  sr_frames_ = std::max(sr_period.value_or(10) / 10, 1);
  while (sr_frames_ * sr_resources_.size() * sr_subframes_.size() < plan.scheduler.max_users) {
    // A longer period is better than more PRBs at the edges.
    const bool needs_prbs = (phy::pucch_prbs(plan.config(), {PucchFormat::f1, next}) & ~prbs_).any();
    if (!sr_period && needs_prbs && !sr_resources_.empty() && sr_frames_ < longest_sr_frames) {
      sr_frames_ *= 2;
      continue;
    }
    const int index = next++;
    const auto owns = [&](const procedures::Connection& relay) { return has_resource(relay, PucchFormat::f1, index); };
    if (std::ranges::any_of(plan.relays, owns)) continue;
    sr_resources_.push_back(index);
    reserve(PucchFormat::f1, index);
  }

  // Every second cyclic shift, so that echoes and timing errors stay out of the neighbour's.
  for (int index = 0; plan.user_link.csi.periodic && index < subcarriers_per_prb * plan.config().pucch.n_rb_cqi;
       index += 2) {
    const auto owns = [&](const procedures::Connection& relay) {
      return relay.link.csi.periodic && relay.link.csi.periodic->resource / 2 == index / 2;
    };
    if (std::ranges::any_of(plan.relays, owns) || csi_resources_.size() >= plan.scheduler.max_users) continue;
    csi_resources_.push_back(index);
    reserve(PucchFormat::f2, index);
  }

  int clear = 0;
  int covered = 0;
  for (Subframe subframe; subframe.count < 40; ++subframe) {
    if (plan.cell().has_uplink(subframe) && !plan.is_deaf(subframe)) ++(beside_prach(subframe).any() ? clear : covered);
  }
  prach_is_everywhere_ = covered >= clear;
}

void PucchLayout::reserve_for(const procedures::Connection& relay) {
  if (relay.link.csi.periodic) reserve(PucchFormat::f2, relay.link.csi.periodic->resource);
  if (relay.link.sr) reserve(PucchFormat::f1, relay.link.sr->resource);
  if (!relay.un) return;
  for (const int index : relay.un->n1) reserve(PucchFormat::f1a, index);
  if (!plan_.cell().is_tdd() || relay.link.tdd_feedback != procedures::TddFeedback::format3) return;
  for (const int index : relay.link.n3) reserve(PucchFormat::f3, index);
}

bool PucchLayout::is_for_requests(int format1_resource) const {
  return std::ranges::count(sr_resources_, format1_resource) > 0;
}

PrbSet PucchLayout::beside_prach(Subframe subframe) const {
  return PrbRun{0, plan_.cell().prb}.prbs() & ~prbs_ & ~phy::prach_prbs(plan_.config(), subframe);
}

// In a narrow cell the PRACH leaves nothing. Where that would starve the cell or a relay, the PUSCH lies on top of it:
// a preamble's length lifts it well above a PUSCH, and HARQ mends the few blocks that one hits.
PrbSet PucchLayout::pusch_prbs(Subframe subframe) const {
  const PrbSet beside = beside_prach(subframe);
  const auto is_un = [&](const procedures::Connection& relay) {
    return relay.un && relay.un->plan.is_uplink(subframe);
  };
  const bool overlaps = beside.none() && (prach_is_everywhere_ || std::ranges::any_of(plan_.relays, is_un));
  return overlaps ? PrbRun{0, plan_.cell().prb}.prbs() & ~prbs_ : beside;
}

// Reserves what a UE with this link can answer on, and returns the first format 1 resource beyond that.
int PucchLayout::reserve_dynamic(const procedures::LinkConfig& link) {
  const procedures::Connection user{.link = link};
  const procedures::HarqTiming timing(plan_.cell());
  int end = plan_.config().pucch.n1_offset;
  for (Subframe uplink{40}; uplink.count < 80; ++uplink) {
    if (!timing.is_uplink(uplink)) continue;
    for (const int k : timing.ack_set(uplink)) {
      const int last_cce = phy::cce_count(plan_.cell(), plan_.format(uplink - k)) - 1;
      const std::array sent = {procedures::Assignment{.subframe = uplink - k, .first_cce = std::max(last_cce, 0)}};
      for (const auto& [resource, bits] : procedures::pucch_hypotheses({plan_.config(), user, uplink}, sent, false)) {
        if (resource.format != PucchFormat::f3) end = std::max(end, resource.second_port.value_or(resource.index) + 1);
      }
    }
  }
  for (int index = plan_.config().pucch.n1_offset; index < end; ++index) reserve(PucchFormat::f1a, index);
  if (plan_.cell().is_tdd() && link.tdd_feedback == procedures::TddFeedback::format3) {
    for (const int index : link.n3) reserve(PucchFormat::f3, index);
  }
  return end;
}

void PucchLayout::reserve(PucchFormat format, int index) {
  const phy::PucchResource resource{format, index};
  if (phy::fits(plan_.config(), resource)) prbs_ |= phy::pucch_prbs(plan_.config(), resource);
}

procedures::SrConfig PucchLayout::scheduling_request(int place) const {
  const int subframes = static_cast<int>(sr_subframes_.size());
  const int index = sr_subframes_[place % subframes] % plan_.scheduler.sr_period_ms.value_or(10);
  const int offset = place / subframes % sr_frames_ * 10 + index;
  return {.resource = sr_resources_[place / subframes / sr_frames_ % sr_resources_.size()],
          .config_index = procedures::sr_config_index(plan_.scheduler.sr_period_ms.value_or(10 * sr_frames_), offset)};
}

std::optional<procedures::PeriodicCsiConfig> PucchLayout::periodic_csi(procedures::PeriodicCsiConfig pattern,
                                                                       int place) const {
  const Duplex duplex = plan_.cell().duplex;
  const std::optional<procedures::CsiPeriod> timing = procedures::cqi_period(duplex, pattern.config_index);
  if (!timing) return std::nullopt;

  // The offsets that meet the most quiet subframes, since RI, wideband and subband reports each keep to their own.
  const auto quiet_hits = [&](int offset) {
    return std::ranges::count_if(sr_subframes_,
                                 [&](int index) { return (index - offset) % std::gcd(timing->period, 10) == 0; });
  };
  std::vector<int> offsets(timing->period);
  std::iota(offsets.begin(), offsets.end(), 0);
  const auto most = quiet_hits(std::ranges::max(offsets, {}, quiet_hits));
  std::erase_if(offsets, [&](int offset) { return quiet_hits(offset) < most; });
  if (place >= std::ssize(offsets) * std::ssize(csi_resources_)) return std::nullopt;
  const auto index = procedures::cqi_config_index(duplex, {timing->period, offsets[(place + 1) % offsets.size()]});
  if (!index) return std::nullopt;
  pattern.config_index = *index;
  pattern.resource = csi_resources_[place / offsets.size()];
  return pattern;
}

bool PucchLayout::belongs_to_relay(const phy::PucchResource& resource, Subframe subframe) const {
  return std::ranges::any_of(plan_.relays, [&](const procedures::Connection& relay) {
    return relay.un && relay.un->plan.is_uplink(subframe) && has_resource(relay, resource.format, resource.index);
  });
}

}  // namespace lte_relay::mac
