#include "lab/network/layout_meter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace lte_relay::sim {
namespace {

// TS 36.101 Table 5.6-1.
double channel_bandwidth_hz(const Cell& cell) { return cell.prb == 6 ? 1.4e6 : 200e3 * cell.prb; }

}  // namespace

void LayoutMeter::Tally::add_sinr(double db) {
  sinr_sum_db += db;
  ++sinrs;
}

LayoutMeter::LayoutMeter(const NetworkSettings& network, const Layout& layout, std::uint64_t seed)
    : pcis_{network.donor.config.cell.pci}, sites_{layout.donor} {
  int carriers = 1;
  for (std::size_t i = 0; i < layout.relays.size(); ++i) {
    pcis_.push_back(network.relays[i].access.cell.config.cell.pci);
    sites_.push_back(layout.relays[i].site);
    carriers = std::max(carriers, layout.relays[i].carrier + 1);
  }
  spectrum_hz_ = carriers * channel_bandwidth_hz(network.donor.config.cell);
  std::ranges::copy(settings::place_ues(layout, seed), std::back_inserter(sites_));
  for (const NeighbourSite& neighbour : layout.neighbours) sites_.push_back(neighbour.site);
}

void LayoutMeter::add_node(std::string name, Address address) { members_.push_back({std::move(name), address}); }

void LayoutMeter::take(int node, const MeasurementEvent& measured) {
  Member& member = members_[node];
  member.rsrp_dbm = measured.rsrp_db;
  if (!member.is_served) return;
  member.own.downlink.add_sinr(measured.sinr_db);
  links_[{*member.cell, node}].downlink.add_sinr(measured.sinr_db);
}

void LayoutMeter::take(int node, const node::NodeStatus& status) {
  Member& member = members_[node];
  const auto cell = status.used ? std::ranges::find(pcis_, status.used->pci) : pcis_.end();
  member.is_served = status.ready && cell != pcis_.end();
  if (member.is_served) {
    const auto index = static_cast<int>(cell - pcis_.begin());
    if (std::exchange(member.cell, index).value_or(index) != index) ++member.cell_changes;
  }
  for (const upper::ServedNode& served : status.served) {
    const auto user = std::ranges::find(members_, served.address, &Member::address);
    if (user == members_.end() || user->cell != node) continue;
    const mac::HarqCounters& uplink = served.counters.uplink;
    if (std::exchange(user->uplink_blocks, uplink.blocks) == uplink.blocks || !uplink.sinr_db) continue;
    user->own.uplink.add_sinr(*uplink.sinr_db);
    links_[{node, user - members_.begin()}].uplink.add_sinr(*uplink.sinr_db);
  }
}

void LayoutMeter::take_traffic(int node, std::int64_t downlink_bytes, std::int64_t uplink_bytes) {
  Member& end = members_[node];
  const auto count = [&](Tallies& tallies) {
    tallies.downlink.bytes += downlink_bytes - end.downlink_bytes;
    tallies.uplink.bytes += uplink_bytes - end.uplink_bytes;
    ++tallies.turns[node];
  };
  count(end.own);
  for (int user = node; members_[user].cell; user = *members_[user].cell) count(links_[{*members_[user].cell, user}]);
  ++end.turns;
  end.downlink_bytes = downlink_bytes;
  end.uplink_bytes = uplink_bytes;
}

void LayoutMeter::restart(double time_s) {
  counted_from_s_ = time_s;
  links_.clear();
  for (Member& member : members_) {
    member.own = {};
    member.turns = 0;
  }
}

std::vector<NodePlace> LayoutMeter::places(double time_s) const {
  std::vector<NodePlace> places;
  for (const Member& member : members_) {
    places.push_back(
        {member.name, sites_[places.size()].place(time_s), member.is_served ? members_[*member.cell].name : ""});
  }
  while (places.size() < sites_.size()) {
    places.push_back({fmt::format("neighbour{}", places.size() - members_.size() + 1), sites_[places.size()].at});
  }
  return places;
}

Rate LayoutMeter::rate_of(const Tally& tally, double time_s) const {
  const double seconds = time_s - counted_from_s_.value_or(time_s);
  const double bits_per_s = seconds > 0 ? 8 * static_cast<double>(tally.bytes) / seconds : 0;
  return {bits_per_s / 1e6, bits_per_s / spectrum_hz_,
          tally.sinrs > 0 ? std::optional(tally.sinr_sum_db / tally.sinrs) : std::nullopt};
}

LayoutResult LayoutMeter::result(double time_s) const {
  LayoutResult result{.spectrum_hz = spectrum_hz_, .counted_from_s = counted_from_s_};
  const std::vector<NodePlace> now = places(time_s);
  for (int node = first_end(); node < std::ssize(members_); ++node) {
    const Member& end = members_[node];
    result.ends.push_back({now[node], end.rsrp_dbm, end.cell_changes, rate_of(end.own.downlink, time_s),
                           rate_of(end.own.uplink, time_s)});
  }
  for (const auto& [nodes, tallies] : links_) {
    const auto [cell, user] = nodes;
    PlacedLink link{cell > 0              ? "access"
                    : user < cell_count() ? "backhaul"
                                          : "direct",
                    members_[cell].name,
                    members_[user].name,
                    rate_of(tallies.downlink, time_s),
                    rate_of(tallies.uplink, time_s),
                    std::vector<double>(result.ends.size())};
    for (const auto& [end, turns] : tallies.turns)
      link.end_shares[end - first_end()] = 1.0 * turns / members_[end].turns;
    result.links.push_back(std::move(link));
  }
  return result;
}

}  // namespace lte_relay::sim
