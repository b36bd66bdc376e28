#include "app/monitor/board.hpp"

#include <algorithm>

namespace lte_relay::monitor {
namespace {

constexpr std::size_t longest_log = 50;

template <typename T>
void remember(std::deque<T>& past, T latest, std::size_t most) {
  past.push_back(std::move(latest));
  if (past.size() > most) past.pop_front();
}

Moment moment_of(const WatchedNode& node, double time_s) {
  Moment moment{time_s};
  for (const auto& [link, downlink, uplink] : node.step_meter.rates()) {
    if (link.serves != (node.kind == NodeKind::donor)) continue;
    moment.downlink_mbps += downlink.mbps;
    moment.uplink_mbps += uplink.mbps;
    if (!moment.sinr_db) moment.sinr_db = (link.serves ? uplink : downlink).sinr_db;
  }
  return moment;
}

}  // namespace

node::Probe& Board::watch(const std::string& name, NodeKind kind) {
  const auto known = std::ranges::find(nodes_, name, &WatchedNode::name);
  if (known != nodes_.end()) return known->probe;
  return nodes_.emplace_back(name, kind, spans_.rates_s).probe;
}

void Board::note(const Event& event) {
  if (const auto* change = std::get_if<StateEvent>(&event)) {
    remember(log_, {to_seconds(change->time), std::string(change->node), std::string(change->text), change->warning},
             longest_log);
  } else if (const auto* second = std::get_if<DeadlineEvent>(&event)) {
    const auto node = std::ranges::find(nodes_, second->node, &WatchedNode::name);
    if (node != nodes_.end())
      remember(node->deadlines, {to_seconds(second->time), second->report}, longest_history / 2);
  }
}

void Board::collect_overviews() {
  for (WatchedNode& node : nodes_) {
    if (!node.probe.overview.collect([&](const node::Overview& shown) { node.overview = shown; })) continue;
    const double time_s = to_seconds(node.overview->time);
    node.meter.add(time_s, node.overview->status);
    if (time_s < (node.history.empty() ? 0 : node.history.back().time_s) + 0.9 * spans_.history_step_s) continue;
    node.step_meter.add(time_s, node.overview->status);
    remember(node.history, moment_of(node, time_s), longest_history);
  }
}

void Board::collect_pictures(std::size_t node) {
  WatchedNode& watched = nodes_.at(node);
  watched.probe.link.collect([&](const auto& shown) { watched.link = shown; });
  watched.probe.cell_downlink.collect([&](const auto& shown) { watched.cell_downlink = shown; });
  watched.probe.cell_uplink.collect([&](const auto& shown) { watched.cell_uplink = shown; });
}

std::size_t Board::main_node() const {
  const auto relay = std::ranges::find(nodes_, NodeKind::relay, &WatchedNode::kind);
  return relay == nodes_.end() ? 0 : relay - nodes_.begin();
}

}  // namespace lte_relay::monitor
