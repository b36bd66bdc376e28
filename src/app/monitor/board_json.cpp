// What the page is sent. It is not part of what releases keep: programs have the events and the metrics.
#include <boost/algorithm/string/replace.hpp>
#include <cmath>
#include <nlohmann/json.hpp>

#include "app/monitor/board.hpp"
#include "app/monitor/channel_map.hpp"

namespace lte_relay::monitor {
namespace {

using Json = nlohmann::json;

constexpr double floor_db = -200;
constexpr double subcarrier_mhz = 0.015;

// A node makes a picture within 120 ms of being asked. An older one is of a time when it had another state.
constexpr Ticks oldest_picture = std::chrono::seconds(1);

double rounded(double value, double scale = 100) { return std::round(value * scale) / scale; }

template <typename T>
Json or_null(const std::optional<T>& value, double scale = 100) {
  return value ? Json(rounded(*value, scale)) : Json();
}

const char* name_of(upper::AttachStage stage) {
  constexpr std::array names = {"cell selection",   "random access", "RRC connection",
                                "authentication",   "security",      "bearer setup",
                                "Un configuration", "attached",      "idle"};
  return names.at(static_cast<std::size_t>(stage));
}

const char* name_of(upper::S1Status::State state) {
  constexpr std::array names = {"waiting for the backhaul", "connecting", "setting up", "refused by the MME", "up"};
  return names.at(static_cast<std::size_t>(state));
}

Json attach_json(const WatchedNode& node) {
  using enum upper::AttachStage;
  const std::optional<upper::AttachStatus>& attach = node.overview->status.attach;
  if (!attach) return {};
  Json stages = Json::array();
  for (const upper::AttachStage stage : {cell_selection, random_access, rrc_connection, authentication, security,
                                         bearer_setup, un_configuration, attached}) {
    if (stage == un_configuration && node.kind != NodeKind::relay) continue;
    const char* progress = stage < attach->stage || attach->stage == attached ? "done"
                           : stage == attach->stage                           ? "current"
                                                                              : "ahead";
    stages.push_back({{"name", name_of(stage)}, {"progress", progress}, {"failed", stage == attach->failed_at}});
  }
  return {{"stages", stages}, {"idle", attach->stage == idle}};
}

Json s1_json(const std::optional<upper::S1Status>& s1) {
  if (!s1) return {};
  return {{"state", name_of(s1->state)},
          {"up", s1->state == upper::S1Status::State::up},
          {"built_in_core", s1->built_in_core},
          {"ue_contexts", s1->ue_contexts},
          {"losses", s1->losses}};
}

Json rate_json(const Rate& rate) {
  return {{"sinr_db", or_null(rate.sinr_db)},
          {"sinr_is_bound", rate.sinr_is_bound},
          {"mcs", or_null(rate.mcs)},
          {"rank", or_null(rate.rank)},
          {"error_rate", or_null(rate.error_rate, 1e4)},
          {"mbps", rounded(rate.mbps, 1e3)}};
}

Json bearers_json(const upper::Bearers& bearers) {
  Json list = Json::array();
  for (const upper::BearerStatus& bearer : bearers) {
    list.push_back({{"id", bearer.id},
                    {"qci", or_null(bearer.qci)},
                    {"rlc", bearer.acknowledged ? "AM" : "UM"},
                    {"queued_bytes", bearer.queued_bytes},
                    {"delay_ms", rounded(1e3 * bearer.queue_delay_s)},
                    {"dropped_packets", bearer.dropped_packets}});
  }
  return list;
}

Json links_json(const WatchedNode& node) {
  Json links = Json::array();
  for (const auto& [link, downlink, uplink] : node.meter.rates()) {
    const auto name = node.peer_names.find(link.peer);
    links.push_back({{"hop", link.hop},
                     {"peer", link.peer},
                     {"name", name == node.peer_names.end() ? link.peer : name->second},
                     {"rnti", link.rnti.value},
                     {"serves", link.serves},
                     {"stage", link.stage ? Json(name_of(*link.stage)) : Json()},
                     {"bearers", bearers_json(link.bearers)},
                     {"downlink", rate_json(downlink)},
                     {"uplink", rate_json(uplink)}});
  }
  return links;
}

const char* link_name(NodeKind kind) {
  return kind == NodeKind::relay ? "Backhaul" : kind == NodeKind::ue ? "Access" : "Cell";
}

const char* cell_name(NodeKind kind) { return kind == NodeKind::relay ? "Access" : "Cell"; }

bool is_off_air(const node::NodeStatus& status) { return status.state == "searching" || status.state == "off"; }

// The worst that happened in the subframe, by the letters of page.js.
char harq_letter(const node::Mark& mark) {
  if (mark.first.failed > 0) return 'n';
  if (mark.retransmissions.failed > 0) return 'f';
  if (mark.open != node::Mark::Open::nothing) return '?';
  if (mark.retransmissions.passed > 0) return 'r';
  return mark.first.passed > 0 ? 'a' : ' ';
}

Json timeline_json(const WatchedNode& node) {
  const node::Timeline::Window& window = node.overview->timeline;
  Json rows = Json::array();
  std::string special(node::Timeline::length, ' ');
  for (int row = 0; row < node::Timeline::rows && !is_off_air(node.overview->status); ++row) {
    if (node.kind == NodeKind::listener && row != node::Timeline::link_downlink) continue;
    std::string use;
    std::string harq;
    for (const node::Mark& mark : window.marks[row]) {
      if (mark.special) special[use.size()] = 's';
      use += " ouy"[static_cast<int>(mark.use)];
      harq += harq_letter(mark);
    }
    if (use.find_first_not_of(' ') == std::string::npos) continue;
    const std::string hop = row < node::Timeline::cell_downlink ? link_name(node.kind) : cell_name(node.kind);
    rows.push_back({{"name", hop + (row % 2 == 0 ? " ↓" : " ↑")}, {"use", use}, {"harq", harq}});
  }
  return {{"sfn", window.first.sfn()}, {"subframe", window.first.index()}, {"special", special}, {"rows", rows}};
}

Json grid_json(const node::DownlinkLayout& layout) {
  const Subframe subframe = layout.format.subframe;
  return {{"sfn", subframe.sfn()},
          {"subframe", subframe.index()},
          {"special", layout.config.cell.kind(subframe) == SubframeKind::special},
          {"symbols", channel_map(layout)}};
}

// As [MHz, dB], within a band in Hz.
Json spectrum_json(const node::ReceiverSnapshot& snapshot, std::pair<double, double> band_hz,
                   Periodogram& periodogram) {
  Json points = Json::array();
  for (int bin = -Periodogram::bins / 2; const float level : periodogram.levels_db(as_span(snapshot.samples))) {
    const double hz = bin++ * snapshot.cell.sample_rate_hz() / Periodogram::bins;
    if (hz < band_hz.first || hz > band_hz.second) continue;
    points.push_back({rounded(hz / 1e6, 1e4), rounded(std::max<double>(level, floor_db), 10)});
  }
  return points;
}

Json paths_json(const node::ReceiverSnapshot& snapshot) {
  Json paths = Json::array();
  for (const node::ReceiverSnapshot::Path& path : snapshot.paths) {
    Json gains = Json::array();
    for (const Sample gain : path.gains) {
      gains.push_back(std::norm(gain) > 0 ? Json(rounded(10.0 * std::log10(std::norm(gain)))) : Json());
    }
    paths.push_back({{"port", path.port}, {"antenna", or_null(path.antenna)}, {"gains_db", gains}});
  }
  return paths;
}

Json received_json(const WatchedNode& node, const node::ReceiverSnapshot& snapshot, Periodogram& periodogram) {
  std::vector<double> points;
  for (const Sample point : snapshot.constellation.points) {
    points.insert(points.end(), {rounded(point.real()), rounded(point.imag())});
  }
  const double half_width_mhz = subcarrier_mhz * snapshot.cell.subcarriers() / 2;
  return {{"spectrum", spectrum_json(snapshot, node.heard_band_hz, periodogram)},
          {"bits_per_symbol", bits_per_symbol(snapshot.constellation.modulation)},
          {"points", points},
          {"half_width_mhz", half_width_mhz},
          {"first_mhz", subcarrier_mhz * snapshot.first_subcarrier - half_width_mhz},
          {"step_mhz", subcarrier_mhz * snapshot.subcarrier_step},
          {"paths", paths_json(snapshot)}};
}

// A recording's pictures have no time, and hold to its end.
bool is_recent(const WatchedNode& node, Ticks time) {
  return node.overview->time - time < oldest_picture || node.is_recording;
}

Json sides_json(const WatchedNode& node, Periodogram& periodogram) {
  const node::NodeStatus& status = node.overview->status;
  Json sides = Json::array();
  if (node.link && !is_off_air(status) && is_recent(node, node.link->layout.time)) {
    sides.push_back({{"name", link_name(node.kind)},
                     {"is_cell", false},
                     {"grid", grid_json(node.link->layout)},
                     {"received", received_json(node, node.link->received, periodogram)}});
  }
  if (node.cell_downlink && node.cell_uplink && status.ready &&
      is_recent(node, std::min(node.cell_downlink->time, node.cell_uplink->time))) {
    sides.push_back({{"name", cell_name(node.kind)},
                     {"is_cell", true},
                     {"grid", grid_json(*node.cell_downlink)},
                     {"received", received_json(node, *node.cell_uplink, periodogram)}});
  }
  return sides;
}

// Beyond the central PRBs the spectrum would show only our own filter.
Json search_json(const WatchedNode& node, Periodogram& periodogram) {
  if (!node.search || node.overview->status.state != "searching" || !is_recent(node, node.search->time)) return {};
  const node::ReceiverSnapshot& snapshot = *node.search;
  double energy = 0;
  for (const Sample sample : snapshot.samples) energy += std::norm(sample);
  const double edge_hz = 1e6 * subcarrier_mhz * snapshot.cell.subcarriers() / 2;
  return {{"spectrum", spectrum_json(snapshot, {-edge_hz, edge_hz}, periodogram)},
          {"level_dbfs", std::round(std::max(10 * std::log10(energy / std::ssize(snapshot.samples)), floor_db))}};
}

Json history_json(const WatchedNode& node) {
  Json history = Json::array();
  for (const Moment& moment : node.history) {
    history.push_back({{"time_s", rounded(moment.time_s, 1e3)},
                       {"downlink_mbps", rounded(moment.downlink_mbps)},
                       {"uplink_mbps", rounded(moment.uplink_mbps)},
                       {"downlink_delay_ms", or_null(moment.downlink_delay_ms)},
                       {"uplink_delay_ms", or_null(moment.uplink_delay_ms)}});
  }
  return history;
}

// The worse of the two directions.
Json deadlines_json(const WatchedNode& node) {
  Json seconds = Json::array();
  for (const auto& [time_s, report] : node.deadlines) {
    if (!report.downlink && !report.uplink) continue;
    const Margins down = report.downlink ? *report.downlink : *report.uplink;
    const Margins up = report.uplink.value_or(down);
    seconds.push_back({{"time_s", rounded(time_s)},
                       {"median_us", std::lround(std::min(down.p50_us, up.p50_us))},
                       {"least_us", std::lround(std::min(down.least_us, up.least_us))},
                       {"missed", std::max(down.missed, up.missed)},
                       {"shed", report.without_data + report.skipped}});
  }
  return seconds;
}

Json state_json(const WatchedNode& node) {
  const node::NodeStatus status = node.overview ? node.overview->status : node::NodeStatus{.state = "starting"};
  const bool lacks_s1 = status.s1 && status.s1->state != upper::S1Status::State::up;
  const char* health = node.is_stale()             ? "stale"
                       : status.state == "off"     ? "bad"
                       : status.ready && !lacks_s1 ? "good"
                                                   : "waiting";
  return {{"name", node.name},
          {"kind", static_cast<int>(node.kind)},
          {"state", status.state},
          {"health", health},
          {"silent_s", rounded(node.silent_s)}};
}

// A cell's log names a user by its address. The page has one name for each node.
std::string with_names(const LogLine& line, const std::deque<WatchedNode>& nodes) {
  std::string text = line.text + ' ';
  const auto node = std::ranges::find(nodes, line.node, &WatchedNode::name);
  if (node == nodes.end()) return line.text;
  for (const auto& [peer, name] : node->peer_names) {
    if (!peer.starts_with("cell")) boost::replace_all(text, peer + ' ', name + ' ');
  }
  text.pop_back();
  return text;
}

}  // namespace

std::string Board::json(std::size_t node) {
  const WatchedNode& shown = nodes_.at(node);
  Json json = {{"title", title_}, {"shown", shown.name}, {"nodes", Json::array()}, {"log", Json::array()}};
  for (const WatchedNode& each : nodes_) json["nodes"].push_back(state_json(each));
  for (const LogLine& line : log_) {
    json["log"].push_back(
        {{"time_s", line.time_s}, {"node", line.node}, {"text", with_names(line, nodes_)}, {"warning", line.warning}});
  }
  if (!area_.empty()) json["area"] = Json::parse(area_);
  if (shown.overview) {
    const node::NodeStatus& status = shown.overview->status;
    json["node"] = {{"time_s", to_seconds(shown.overview->time)},
                    {"uses", shown.kind == NodeKind::donor ? "" : link_name(shown.kind)},
                    {"half_duplex_violations", status.half_duplex_violations},
                    {"dropped_packets", status.dropped_packets},
                    {"attach", attach_json(shown)},
                    {"s1", s1_json(status.s1)},
                    {"links", links_json(shown)},
                    {"timeline", timeline_json(shown)},
                    {"sides", sides_json(shown, periodogram_)},
                    {"search", search_json(shown, periodogram_)},
                    {"history", history_json(shown)},
                    {"deadlines", deadlines_json(shown)}};
  }
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace lte_relay::monitor
