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
    for (const upper::BearerStatus& bearer : link.bearers) {
      std::optional<double>& delay_ms = link.serves ? moment.downlink_delay_ms : moment.uplink_delay_ms;
      delay_ms = std::max(delay_ms.value_or(0), 1e3 * bearer.queue_delay_s);
    }
    if (link.serves != (node.kind == NodeKind::donor)) continue;
    moment.downlink_mbps += downlink.mbps;
    moment.uplink_mbps += uplink.mbps;
  }
  return moment;
}

}  // namespace

node::Probe& Board::watch(const std::string& name, NodeKind kind) {
  const auto known = std::ranges::find(nodes_, name, &WatchedNode::name);
  if (known != nodes_.end()) return known->probe;
  return nodes_.emplace_back(name, kind, spans_.rates_s).probe;
}

node::Probe& Board::watch_recording(const std::string& name, NodeKind kind, std::pair<double, double> band_hz) {
  WatchedNode& node = nodes_.emplace_back(name, kind, spans_.rates_s);
  node.is_recording = true;
  node.heard_band_hz = band_hz;
  return node.probe;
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

void Board::collect_overviews(WallClock::time_point now) {
  for (WatchedNode& node : nodes_) {
    const bool is_new = node.probe.overview.collect([&](const node::Overview& shown) { node.overview = shown; });
    if (is_new || !node.overview) node.last_report = now;
    node.silent_s = std::chrono::duration<double>(now - node.last_report).count();
    if (!is_new) continue;
    const double time_s = to_seconds(node.overview->time);
    node.meter.add(time_s, node.overview->status);
    if (time_s < (node.history.empty() ? 0 : node.history.back().time_s) + 0.9 * spans_.history_step_s) continue;
    node.step_meter.add(time_s, node.overview->status);
    remember(node.history, moment_of(node, time_s), longest_history);
  }
  for (WatchedNode& node : nodes_) name_peers(node);
}

// A link knows its far end only by PCI, or by RNTI and address.
void Board::name_peers(WatchedNode& node) const {
  if (!node.overview) return;
  for (const Link& link : links_of(node.kind, node.overview->status)) {
    const auto peer = std::ranges::find_if(nodes_, [&](const WatchedNode& other) {
      if (!other.overview) return false;
      if (!link.serves) return other.overview->own_cell == node.overview->status.used->pci;
      const std::optional<node::UsedCell>& used = other.overview->status.used;
      return used && used->pci == node.overview->own_cell && used->rnti == link.rnti;
    });
    if (peer != nodes_.end()) node.peer_names[link.peer] = peer->name;
  }
}

void Board::collect_pictures(std::size_t node) {
  WatchedNode& watched = nodes_.at(node);
  watched.probe.link.collect([&](const auto& shown) { watched.link = shown; });
  watched.probe.cell_downlink.collect([&](const auto& shown) { watched.cell_downlink = shown; });
  watched.probe.cell_uplink.collect([&](const auto& shown) { watched.cell_uplink = shown; });
  watched.probe.search.collect([&](const auto& shown) { watched.search = shown; });
}

std::size_t Board::find_node(std::string_view name) const {
  auto found = std::ranges::find(nodes_, name, &WatchedNode::name);
  if (found == nodes_.end()) found = std::ranges::find(nodes_, NodeKind::relay, &WatchedNode::kind);
  return found == nodes_.end() ? 0 : found - nodes_.begin();
}

}  // namespace lte_relay::monitor
