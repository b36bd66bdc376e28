#include "app/monitor/links.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "upper/packets.hpp"

namespace lte_relay::monitor {
namespace {

// A cell puts its estimate in the middle of the 2 dB that a CQI stands for. The highest CQI has no upper end.
constexpr double half_cqi_step_db = 1;

/// How an end of a link knows the SINR of one direction.
enum class SinrSource { reference_signals, blocks, cqi };

Rate rate_of(const mac::HarqCounters& now, mac::HarqCounters before, double seconds, SinrSource source) {
  if (before.blocks > now.blocks) before = {};  // The link has started again under its old RNTI.
  Rate rate{.sinr_is_bound = source == SinrSource::cqi};
  const auto blocks = static_cast<double>(now.blocks - before.blocks);
  if (blocks > 0 || source == SinrSource::reference_signals) rate.sinr_db = now.sinr_db;
  if (rate.sinr_db && rate.sinr_is_bound) rate.sinr_db = std::floor(*rate.sinr_db - half_cqi_step_db);
  if (blocks > 0) {
    rate.mcs = now.mcs;
    rate.rank = now.rank;
    rate.error_rate = static_cast<double>(now.first_failures - before.first_failures) / blocks;
  }
  const std::int64_t bytes = (now.bytes - now.overhead_bytes) - (before.bytes - before.overhead_bytes);
  if (seconds > 0) rate.mbps = 8e-6 * static_cast<double>(std::max<std::int64_t>(bytes, 0)) / seconds;
  return rate;
}

}  // namespace

std::vector<Link> links_of(NodeKind kind, const node::NodeStatus& status) {
  std::vector<Link> links;
  if (status.used) {
    links.push_back({kind == NodeKind::relay ? "backhaul" : "access", fmt::format("cell {}", status.used->pci.value),
                     false, status.used->rnti, status.used->counters, status.bearers});
  }
  for (const upper::ServedNode& served : status.served) {
    const char* hop = served.relay ? "backhaul" : kind == NodeKind::donor ? "direct" : "access";
    // Layers other than ours know their users by no address.
    const std::string name =
        served.address == Address{} ? fmt::format("{:#06x}", served.rnti.value) : upper::to_string(served.address);
    links.push_back({hop, (served.relay ? "relay " : "UE ") + name, true, served.rnti, served.counters, served.bearers,
                     served.stage});
  }
  return links;
}

void RateMeter::add(double time_s, const node::NodeStatus& status) {
  if (time_s <= readings_.back().time_s) return;
  readings_.push_back({time_s, links_of(kind_, status)});
  while (readings_.size() > 2 && time_s - readings_[1].time_s >= 0.99 * span_s_) readings_.pop_front();
}

std::vector<LinkRates> RateMeter::rates() const {
  const Reading& first = readings_.front();
  const Reading& last = readings_.back();
  std::vector<LinkRates> rates;
  for (const Link& link : last.links) {
    const auto earlier = std::ranges::find_if(
        first.links, [&](const Link& other) { return other.rnti == link.rnti && other.peer == link.peer; });
    const mac::LinkCounters before = earlier == first.links.end() ? mac::LinkCounters{} : earlier->counters;
    const double seconds = last.time_s - first.time_s;
    rates.push_back({link,
                     rate_of(link.counters.downlink, before.downlink, seconds,
                             link.serves ? SinrSource::cqi : SinrSource::reference_signals),
                     rate_of(link.counters.uplink, before.uplink, seconds, SinrSource::blocks)});
  }
  return rates;
}

}  // namespace lte_relay::monitor
