#include "l1/un/subframe_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cassert>

#include "core/errors.hpp"

namespace lte_relay::un {
namespace {

struct TddRow {
  int uplink_downlink;
  int uplink;
  std::array<int, 4> k;   // Filled up with zeros.
  int second_uplink = 0;  // With the same K.
};

// Tables 5.2-2 and 7.5.1-1.
constexpr std::array<TddRow, SubframePlan::tdd_configs> tdd_rows = {{
    {1, 8, {4}},       {1, 3, {4}},       {1, 8, {4, 9}},       {1, 3, {4, 9}}, {1, 3, {4}, 8},
    {2, 2, {4}},       {2, 7, {4}},       {2, 2, {4, 8}},       {2, 7, {4, 8}}, {2, 2, {4, 8, 9}},
    {2, 7, {4, 8, 9}}, {3, 3, {4, 6}},    {3, 3, {4, 5, 6}},    {4, 3, {4}},    {4, 3, {4, 6}},
    {4, 3, {4, 5}},    {4, 3, {4, 5, 6}}, {4, 3, {4, 5, 6, 9}}, {6, 4, {5}},
}};

template <typename Row>
AckSet without_zeros(const Row& row) {
  return {row.begin(), std::ranges::find(row, 0)};
}

bool has(std::uint64_t subframes, int subframe) { return (subframes >> subframe & 1) != 0; }

std::vector<int> members(std::uint64_t subframes) {
  std::vector<int> list;
  for (; subframes != 0; subframes &= subframes - 1) list.push_back(std::countr_zero(subframes));
  return list;
}

int grant_delay(const UplinkEntry& entry) { return entry.grant ? *entry.grant : entry.ack.front(); }

template <typename... Args>
void require(bool condition, fmt::format_string<Args...> why, Args&&... args) {
  if (!condition) throw InputError(fmt::format(why, std::forward<Args>(args)...));
}

void check_delay(int uplink, int delay) {
  require(delay >= processing_subframes,
          "uplink subframe {} answers {} subframes back, which leaves less than the 4 ms processing time", uplink,
          delay);
  require(delay <= SubframePlan::max_delay, "uplink subframe {} answers {} subframes back; the most is {}", uplink,
          delay, SubframePlan::max_delay);
}

void check_entry(const Cell& donor, int period, const UplinkEntry& entry) {
  const int n = entry.subframe;
  require(0 <= n && n < period, "uplink subframe {} lies outside the period; use 0 to {}", n, period - 1);
  require(!entry.ack.empty() || entry.grant, "uplink subframe {} needs a list K or a grant subframe", n);
  require(donor.is_tdd() || entry.ack.size() <= 1,
          "uplink subframe {} acknowledges {} subframes, but FDD has no DAI and acknowledges one", n, entry.ack.size());
  for (const int k : entry.ack) check_delay(n, k);
  check_delay(n, grant_delay(entry));
}

// Each downlink subframe has one place for its HARQ-ACK, and its grant names one uplink subframe.
void check_pairing(int period, std::span<const UplinkEntry> entries) {
  std::uint64_t uplink = 0;
  std::uint64_t acknowledged = 0;
  std::uint64_t granting = 0;
  const auto add = [&](std::uint64_t& subframes, int subframe, std::string_view kind, std::string_view fault) {
    subframe = floor_mod(subframe, period);
    require(!has(subframes, subframe), "{} subframe {} {}", kind, subframe, fault);
    subframes |= std::uint64_t{1} << subframe;
  };
  for (const UplinkEntry& entry : entries) {
    add(uplink, entry.subframe, "uplink", "is listed twice");
    for (const int k : entry.ack) add(acknowledged, entry.subframe - k, "downlink", "is acknowledged twice");
    add(granting, entry.subframe - grant_delay(entry), "downlink", "would hold the grants of two uplink subframes");
  }
  const std::uint64_t unanswered = granting & ~acknowledged;
  require(unanswered == 0, "downlink subframe {} holds a grant but is in no list K", std::countr_zero(unanswered));
}

void check_frame_structure(const Cell& donor, const SubframePlan& plan, int access_offset) {
  for (Subframe t; t.count < SubframePlan::max_period; ++t) {
    const Subframe access = t - access_offset;
    if (plan.is_uplink(t)) {
      require(donor.has_uplink(t) && donor.has_uplink(access),
              "subframe {} breaks half duplex: the relay would send in it, but it is no uplink subframe of "
              "uplink-downlink configuration {}",
              t.count, donor.tdd.uplink_downlink);
    }
    if (!plan.is_downlink(t)) continue;
    require(donor.has_downlink(t) && donor.has_downlink(access),
            "subframe {} breaks half duplex: the relay would listen in it, but it is an uplink subframe of "
            "uplink-downlink configuration {}",
            t.count, donor.tdd.uplink_downlink);
    require(donor.may_be_mbsfn(access),
            "downlink subframe {} is the access cell's subframe {}, which cannot be an MBSFN subframe; only {} can",
            t.count, access.index(), donor.is_tdd() ? "3, 4, 7, 8 and 9" : "1, 2, 3, 6, 7 and 8");
  }
}

// The fewest with which the donor has its processing time between a PUSCH and the same process's next grant. This
// gives Tables 7.3-1 and 7.3-2.
int processes_needed(const SubframePlan& plan) {
  int most = 0;
  for (const int first : plan.uplink()) {
    const Subframe pusch{first};
    int busy = 1;
    for (int later = 1; later < SubframePlan::max_delay + processing_subframes; ++later) {
      const Subframe next = pusch + later;
      if (!plan.is_uplink(next)) continue;
      if (plan.grant_subframe(next) - pusch < processing_subframes) most = std::max(most, busy + 1);
      ++busy;
    }
    most = std::max(most, 1);
  }
  return most;
}

}  // namespace

SubframePlan::SubframePlan(int period, std::span<const UplinkEntry> entries) : period_(period) {
  for (const UplinkEntry& entry : entries) {
    uplink_ |= std::uint64_t{1} << entry.subframe;
    for (const int k : entry.ack) downlink_ |= std::uint64_t{1} << floor_mod(entry.subframe - k, period);
    std::ranges::copy(entry.ack, ack_[entry.subframe].begin());
    grant_[entry.subframe] = grant_delay(entry);
  }
  uplink_processes_ = processes_needed(*this);
}

SubframePlan SubframePlan::fdd(std::uint8_t pattern, int access_offset) {
  const Cell fdd_cell;
  BoundedVector<UplinkEntry, max_period> entries;
  for (int t = 0; t < max_period; ++t) {
    if (has(pattern, 7 - t % 8) && fdd_cell.may_be_mbsfn(Subframe{t - access_offset})) {
      entries.push_back({(t + processing_subframes) % max_period, {processing_subframes}});
    }
  }
  return {max_period, as_span(entries)};
}

SubframePlan SubframePlan::tdd(int config) {
  assert(0 <= config && config < tdd_configs);
  const TddRow& row = tdd_rows[config];
  const std::array<UplinkEntry, 2> entries = {
      {{row.uplink, without_zeros(row.k)}, {row.second_uplink, without_zeros(row.k)}}};
  return {10, std::span(entries).first(row.second_uplink == 0 ? 1 : 2)};
}

int SubframePlan::tdd_uplink_downlink(int config) { return tdd_rows.at(config).uplink_downlink; }

SubframePlan SubframePlan::custom(const Cell& donor, int period, std::span<const UplinkEntry> entries,
                                  int access_offset) {
  require(period > 0 && max_period % period == 0, "the period {} does not divide 40, as an MBSFN pattern's must",
          period);
  require(!entries.empty(), "the pattern has no uplink subframe");
  for (const UplinkEntry& entry : entries) check_entry(donor, period, entry);
  check_pairing(period, entries);
  const SubframePlan plan(period, entries);
  check_frame_structure(donor, plan, access_offset);
  return plan;
}

bool SubframePlan::is_downlink(Subframe subframe) const { return has(downlink_, floor_mod(subframe.count, period_)); }

bool SubframePlan::is_uplink(Subframe subframe) const { return has(uplink_, floor_mod(subframe.count, period_)); }

std::vector<int> SubframePlan::downlink() const { return members(downlink_); }

std::vector<int> SubframePlan::uplink() const { return members(uplink_); }

AckSet SubframePlan::ack_set(Subframe uplink) const { return without_zeros(ack_[floor_mod(uplink.count, period_)]); }

Subframe SubframePlan::grant_subframe(Subframe uplink) const {
  return uplink - grant_[floor_mod(uplink.count, period_)];
}

int SubframePlan::uplink_process(Subframe uplink) const {
  assert(is_uplink(uplink));
  const int t = floor_mod(uplink.count, period_);
  const std::int64_t in_earlier_periods = (uplink.count - t) / period_ * std::popcount(uplink_);
  return floor_mod(in_earlier_periods + std::popcount(uplink_ & ((std::uint64_t{1} << t) - 1)), uplink_processes_);
}

}  // namespace lte_relay::un
