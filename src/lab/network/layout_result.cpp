#include "lab/network/layout_result.hpp"

#include <algorithm>
#include <numeric>

namespace lte_relay::sim {
namespace {

std::optional<double> ratio(double part, std::optional<double> whole) {
  return whole > 0 ? std::optional(part / *whole) : std::nullopt;
}

double sum_of(const std::vector<double>& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

template <typename Member>
GroupRate rate_of(const std::vector<Member>& members, Rate Member::* direction) {
  GroupRate group;
  std::vector<double> rates;
  std::vector<double> baselines;
  std::vector<double> sinrs_db;
  for (const Member& member : members) {
    const Rate& rate = member.*direction;
    rates.push_back(rate.mbps);
    group.bits_per_hz += rate.bits_per_hz;
    if (rate.baseline_mbps) baselines.push_back(*rate.baseline_mbps);
    if (rate.sinr_db) sinrs_db.push_back(*rate.sinr_db);
  }
  const auto count = static_cast<double>(members.size());
  group.mbps = sum_of(rates);
  group.mean_mbps = group.mbps / count;
  group.p5_mbps = percentile(rates, 5);
  group.fairness =
      ratio(group.mbps * group.mbps, count * std::inner_product(rates.begin(), rates.end(), rates.begin(), 0.0));
  group.sinr_db = ratio(sum_of(sinrs_db), static_cast<double>(sinrs_db.size()));
  if (baselines.empty()) return group;
  group.baseline_mbps = sum_of(baselines);
  group.baseline_p5_mbps = percentile(baselines, 5);
  return group;
}

template <typename Member>
Group group_of(std::string name, const std::vector<Member>& members) {
  return {std::move(name), static_cast<int>(members.size()), rate_of(members, &Member::downlink),
          rate_of(members, &Member::uplink)};
}

}  // namespace

double percentile(std::vector<double> values, double percent) {
  assert(!values.empty());
  std::ranges::sort(values);
  const double place = percent / 100 * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)], place - static_cast<double>(below));
}

std::optional<double> Rate::gain() const { return ratio(mbps, baseline_mbps); }
std::optional<double> GroupRate::p5_gain() const { return ratio(p5_mbps, baseline_p5_mbps); }

Group LayoutResult::all() const { return group_of("all", ends); }

std::vector<Group> LayoutResult::hops() const {
  std::vector<Group> groups;
  for (const char* hop : {"direct", "backhaul", "access"}) {
    std::vector<PlacedLink> members;
    std::ranges::copy_if(links, std::back_inserter(members), [&](const PlacedLink& link) { return link.hop == hop; });
    if (!members.empty()) groups.push_back(group_of(hop, members));
  }
  return groups;
}

void LayoutResult::compare_with(const LayoutResult& baseline) {
  for (PlacedLink& link : links) link.downlink.baseline_mbps = link.uplink.baseline_mbps = 0;
  for (std::size_t i = 0; i < ends.size(); ++i) {
    const PlacedEnd& alone = baseline.ends.at(i);
    ends[i].downlink.baseline_mbps = alone.downlink.mbps;
    ends[i].uplink.baseline_mbps = alone.uplink.mbps;
    for (PlacedLink& link : links) {
      *link.downlink.baseline_mbps += link.end_shares[i] * alone.downlink.mbps;
      *link.uplink.baseline_mbps += link.end_shares[i] * alone.uplink.mbps;
    }
  }
}

}  // namespace lte_relay::sim
