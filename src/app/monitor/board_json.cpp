// What the page is sent. It is not part of what releases keep: programs have the events and the metrics.
#include <cmath>
#include <nlohmann/json.hpp>

#include "app/monitor/board.hpp"
#include "app/monitor/channel_map.hpp"

namespace lte_relay::monitor {
namespace {

using Json = nlohmann::json;

double rounded(double value, double scale = 100) { return std::round(value * scale) / scale; }

template <typename T>
Json or_null(const std::optional<T>& value, double scale = 100) {
  return value ? Json(rounded(*value, scale)) : Json();
}

Json rate_json(const Rate& rate) {
  return {{"sinr_db", or_null(rate.sinr_db)},
          {"mcs", or_null(rate.mcs)},
          {"error_rate", or_null(rate.error_rate, 1e4)},
          {"mbps", rounded(rate.mbps, 1e3)}};
}

Json links_json(const WatchedNode& node) {
  Json links = Json::array();
  for (const auto& [link, downlink, uplink] : node.meter.rates()) {
    links.push_back({{"hop", link.hop},
                     {"peer", link.peer},
                     {"rnti", link.rnti.value},
                     {"downlink", rate_json(downlink)},
                     {"uplink", rate_json(uplink)}});
  }
  return links;
}

const char* link_name(NodeKind kind) { return kind == NodeKind::relay ? "Backhaul" : "Access"; }
const char* cell_name(NodeKind kind) { return kind == NodeKind::relay ? "Access" : "Cell"; }

Json timeline_json(const WatchedNode& node) {
  const node::Timeline::Window& window = node.overview->timeline;
  Json rows = Json::array();
  for (int row = 0; row < node::Timeline::rows; ++row) {
    std::string use;
    std::string harq;
    for (const node::Mark mark : window.marks[row]) {
      use += " ouy"[static_cast<int>(mark.use)];
      harq += " a?n"[static_cast<int>(mark.harq)];
    }
    if (use.find_first_not_of(' ') == std::string::npos) continue;
    const std::string hop = row < node::Timeline::cell_downlink ? link_name(node.kind) : cell_name(node.kind);
    rows.push_back({{"name", hop + (row % 2 == 0 ? " ↓" : " ↑")}, {"use", use}, {"harq", harq}});
  }
  return {{"sfn", window.first.sfn()}, {"subframe", window.first.index()}, {"rows", rows}};
}

Json grid_json(const node::DownlinkLayout& layout) {
  const Subframe subframe = layout.format.subframe;
  return {{"pci", layout.config.cell.pci.value},
          {"sfn", subframe.sfn()},
          {"subframe", subframe.index()},
          {"symbols", channel_map(layout)}};
}

Json glimpse_json(const node::ReceiverSnapshot& glimpse, Periodogram& periodogram) {
  constexpr double floor_db = -200;
  std::vector<double> levels;
  for (const float level : periodogram.levels_db(as_span(glimpse.samples))) {
    levels.push_back(rounded(std::max<double>(level, floor_db), 10));
  }
  std::vector<double> points;
  for (const Sample point : glimpse.constellation.points) {
    points.insert(points.end(), {rounded(point.real()), rounded(point.imag())});
  }
  Json paths = Json::array();
  for (const node::ReceiverSnapshot::Path& path : glimpse.paths) {
    std::vector<double> gains;
    for (const Sample gain : path.gains)
      gains.push_back(rounded(std::max(10.0 * std::log10(std::norm(gain)), floor_db)));
    paths.push_back({{"port", path.port}, {"antenna", path.antenna}, {"gains_db", gains}});
  }
  constexpr double subcarrier_mhz = 0.015;
  const double half_width_mhz = subcarrier_mhz * glimpse.cell.subcarriers() / 2;
  return {{"rate_mhz", glimpse.cell.sample_rate_hz() / 1e6},
          {"spectrum_db", levels},
          {"bits_per_symbol", bits_per_symbol(glimpse.constellation.modulation)},
          {"points", points},
          {"half_width_mhz", half_width_mhz},
          {"first_mhz", subcarrier_mhz * glimpse.first_subcarrier - half_width_mhz},
          {"step_mhz", subcarrier_mhz * glimpse.subcarrier_step},
          {"paths", paths}};
}

// What a node showed before it lost its cell would mislead.
Json sides_json(const WatchedNode& node, Periodogram& periodogram) {
  const node::NodeStatus& status = node.overview->status;
  Json sides = Json::array();
  if (node.link && status.state != "searching") {
    sides.push_back({{"name", link_name(node.kind)},
                     {"is_cell", false},
                     {"grid", grid_json(node.link->layout)},
                     {"received", glimpse_json(node.link->glimpse, periodogram)}});
  }
  if (node.cell_downlink && node.cell_uplink && status.ready) {
    sides.push_back({{"name", cell_name(node.kind)},
                     {"is_cell", true},
                     {"grid", grid_json(*node.cell_downlink)},
                     {"received", glimpse_json(*node.cell_uplink, periodogram)}});
  }
  return sides;
}

Json history_json(const WatchedNode& node) {
  Json history = Json::array();
  for (const Moment& moment : node.history) {
    history.push_back({{"time_s", rounded(moment.time_s, 1e3)},
                       {"downlink_mbps", rounded(moment.downlink_mbps)},
                       {"uplink_mbps", rounded(moment.uplink_mbps)},
                       {"sinr_db", or_null(moment.sinr_db)}});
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
                       {"missed", std::max(down.missed, up.missed)}});
  }
  return seconds;
}

}  // namespace

std::string Board::json(std::size_t node) {
  Json json = {{"title", title_}, {"shown", node}, {"nodes", Json::array()}, {"log", Json::array()}};
  for (const WatchedNode& each : nodes_) {
    const node::NodeStatus status = each.overview ? each.overview->status : node::NodeStatus{.state = "starting"};
    json["nodes"].push_back({{"name", each.name}, {"state", status.state}, {"ready", status.ready}});
  }
  for (const LogLine& line : log_) {
    json["log"].push_back(
        {{"time_s", line.time_s}, {"node", line.node}, {"text", line.text}, {"warning", line.warning}});
  }
  if (const WatchedNode& shown = nodes_.at(node); shown.overview) {
    json["node"] = {{"time_s", to_seconds(shown.overview->time)},
                    {"half_duplex_violations", shown.overview->status.half_duplex_violations},
                    {"dropped_packets", shown.overview->status.dropped_packets},
                    {"links", links_json(shown)},
                    {"timeline", timeline_json(shown)},
                    {"sides", sides_json(shown, periodogram_)},
                    {"history", history_json(shown)},
                    {"deadlines", deadlines_json(shown)}};
  }
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace lte_relay::monitor
