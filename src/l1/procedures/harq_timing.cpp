#include "l1/procedures/harq_timing.hpp"

#include <algorithm>
#include <cassert>

#include "l1/procedures/transport_block.hpp"

namespace lte_relay::procedures {
namespace {

// By uplink-downlink configuration and subframe number. Zero stands for an empty cell.
template <typename T>
using TddTable = std::array<std::array<T, 10>, 7>;

// Table 10.1.3.1-1.
constexpr TddTable<std::array<std::uint8_t, 9>> ack_sets = {{
    {{{}, {}, {6}, {}, {4}, {}, {}, {6}, {}, {4}}},
    {{{}, {}, {7, 6}, {4}, {}, {}, {}, {7, 6}, {4}, {}}},
    {{{}, {}, {8, 7, 4, 6}, {}, {}, {}, {}, {8, 7, 4, 6}, {}, {}}},
    {{{}, {}, {7, 6, 11}, {6, 5}, {5, 4}, {}, {}, {}, {}, {}}},
    {{{}, {}, {12, 8, 7, 11}, {6, 5, 4, 7}, {}, {}, {}, {}, {}, {}}},
    {{{}, {}, {13, 12, 9, 8, 7, 5, 4, 11, 6}, {}, {}, {}, {}, {}, {}, {}}},
    {{{}, {}, {7}, {7}, {5}, {}, {}, {7}, {7}, {}}},
}};

// Table 8-2.
constexpr TddTable<int> pusch_delays = {{
    {4, 6, 0, 0, 0, 4, 6, 0, 0, 0},
    {0, 6, 0, 0, 4, 0, 6, 0, 0, 4},
    {0, 0, 0, 4, 0, 0, 0, 0, 4, 0},
    {4, 0, 0, 0, 0, 0, 0, 0, 4, 4},
    {0, 0, 0, 0, 0, 0, 0, 0, 4, 4},
    {0, 0, 0, 0, 0, 0, 0, 0, 4, 0},
    {7, 7, 0, 0, 0, 7, 7, 0, 0, 5},
}};

// Table 9.1.2-1.
constexpr TddTable<int> phich_delays = {{
    {0, 0, 4, 7, 6, 0, 0, 4, 7, 6},
    {0, 0, 4, 6, 0, 0, 0, 4, 6, 0},
    {0, 0, 6, 0, 0, 0, 0, 6, 0, 0},
    {0, 0, 6, 6, 6, 0, 0, 0, 0, 0},
    {0, 0, 6, 6, 0, 0, 0, 0, 0, 0},
    {0, 0, 6, 0, 0, 0, 0, 0, 0, 0},
    {0, 0, 4, 6, 6, 0, 0, 4, 7, 0},
}};

// Table 8-1.
constexpr std::array<int, 7> tdd_uplink_processes = {7, 4, 2, 3, 2, 1, 6};

// The bits of the UL index: the high one asks for Table 8-2's delay, the low one for 7 subframes.
constexpr int index_by_table = 2;
constexpr int index_by_seven = 1;

}  // namespace

bool HarqTiming::is_downlink(Subframe subframe) const {
  return plan_ ? plan_->is_downlink(subframe) : cell_.has_downlink(subframe);
}

bool HarqTiming::is_uplink(Subframe subframe) const {
  return plan_ ? plan_->is_uplink(subframe) : cell_.has_uplink(subframe);
}

un::AckSet HarqTiming::ack_set(Subframe uplink) const {
  if (plan_) return plan_->ack_set(uplink);
  if (!cell_.is_tdd()) return {processing_subframes};
  const auto& row = ack_sets[cell_.tdd.uplink_downlink][uplink.index()];
  return {row.begin(), std::ranges::find(row, 0)};
}

std::optional<Subframe> HarqTiming::ack_subframe(Subframe downlink) const {
  for (int k = processing_subframes; k <= un::SubframePlan::max_delay; ++k) {
    if (std::ranges::count(ack_set(downlink + k), k) > 0) return downlink + k;
  }
  return std::nullopt;
}

BoundedVector<Subframe, 2> HarqTiming::pusch_subframes(Subframe grant, int uplink_index) const {
  if (plan_) {
    for (int k = processing_subframes; k <= un::SubframePlan::max_delay; ++k) {
      if (plan_->is_uplink(grant + k) && plan_->grant_subframe(grant + k) == grant) return {grant + k};
    }
    return {};
  }
  if (!cell_.is_tdd()) return {grant + processing_subframes};
  const int k = pusch_delays[cell_.tdd.uplink_downlink][grant.index()];
  if (k == 0) return {};
  if (cell_.tdd.uplink_downlink != 0) return {grant + k};
  BoundedVector<Subframe, 2> subframes;
  if ((uplink_index & index_by_table) != 0) subframes.push_back(grant + k);
  if ((uplink_index & index_by_seven) != 0) subframes.push_back(grant + 7);
  return subframes;
}

GrantOccasion HarqTiming::grant_occasion(Subframe pusch) const {
  assert(is_uplink(pusch));
  if (plan_) return {plan_->grant_subframe(pusch)};
  if (!cell_.is_tdd()) return {pusch - processing_subframes};
  // Where configuration 0 leaves a choice, this is the subframe that also has the process's PHICH.
  if (cell_.tdd.uplink_downlink == 0) {
    return pusch.index() % 5 == 4 ? GrantOccasion{pusch - 4, index_by_table} : GrantOccasion{pusch - 7, index_by_seven};
  }
  int k = processing_subframes;
  while (pusch_delays[cell_.tdd.uplink_downlink][(pusch - k).index()] != k) ++k;
  return {pusch - k};
}

std::optional<Subframe> HarqTiming::phich_subframe(Subframe pusch) const {
  if (plan_ || !is_uplink(pusch)) return std::nullopt;
  return pusch + (cell_.is_tdd() ? phich_delays[cell_.tdd.uplink_downlink][pusch.index()] : processing_subframes);
}

Subframe HarqTiming::retransmission_subframe(Subframe pusch) const {
  for (int turns = uplink_processes(); turns > 0;) {
    if (is_uplink(++pusch)) --turns;
  }
  return pusch;
}

int HarqTiming::uplink_process(Subframe pusch) const {
  if (plan_) return plan_->uplink_process(pusch);
  if (!cell_.is_tdd()) return floor_mod(pusch.count, uplink_processes());
  const auto& row = phich_delays[cell_.tdd.uplink_downlink];
  const auto uplinks_before = [&](int index) { return index - std::count(row.begin(), row.begin() + index, 0); };
  const std::int64_t frames = (pusch.count - pusch.index()) / 10;
  return floor_mod(frames * uplinks_before(10) + uplinks_before(pusch.index()), uplink_processes());
}

int HarqTiming::uplink_processes() const {
  if (plan_) return plan_->uplink_processes();
  return cell_.is_tdd() ? tdd_uplink_processes[cell_.tdd.uplink_downlink] : 8;
}

int HarqTiming::downlink_processes() const { return procedures::downlink_processes(cell_); }

}  // namespace lte_relay::procedures
