#include "app/monitor/metrics.hpp"

#include <fmt/core.h>

#include <map>

#include "app/report/text.hpp"

namespace lte_relay::monitor {
namespace {

// The format wants valid UTF-8, and knows three escapes.
std::string label(std::string_view name, std::string_view value) {
  std::string text = fmt::format("{}=\"", name);
  for (const char letter : report::valid_utf8(value)) {
    if (letter == '\\' || letter == '"' || letter == '\n') text += '\\';
    text += letter == '\n' ? 'n' : letter;
  }
  return text + '"';
}

/// The samples of one metric must stand together.
class Families {
 public:
  template <typename Value>
  void add(std::string_view name, std::string_view help, const std::string& labels, Value value) {
    const auto [family, is_new] = families_.try_emplace(fmt::format("lte_relay_{}", name));
    auto& [full_name, text] = *family;
    if (is_new) {
      text = fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", full_name, help,
                         name.ends_with("_total") ? "counter" : "gauge");
    }
    text += fmt::format("{}{{{}}} {}\n", full_name, labels, value);
  }

  [[nodiscard]] std::string text() const {
    std::string all;
    for (const auto& [name, text] : families_) all += text;
    return all;
  }

 private:
  std::map<std::string, std::string> families_;
};

void add_direction(const std::string& labels, const mac::HarqCounters& counters, Families& out) {
  out.add("link_blocks_total", "First transmissions of transport blocks.", labels, counters.blocks);
  out.add("link_block_errors_total", "First transmissions that failed.", labels, counters.first_failures);
  out.add("link_bytes_total", "Bytes in transport blocks that passed, or in a user's uplink that were sent.", labels,
          counters.bytes);
  out.add("link_overhead_bytes_total", "The part of link_bytes_total that was MAC headers and padding.", labels,
          counters.overhead_bytes);
  if (counters.mcs) out.add("link_mcs", "The MCS of the latest block.", labels, *counters.mcs);
  if (counters.rank) out.add("link_rank", "The layers of the latest block.", labels, *counters.rank);
  if (counters.sinr_db) {
    out.add("link_sinr_db", "The latest SINR. A cell estimates its downlink's from the CQI, which ends at 21 dB.",
            labels, *counters.sinr_db);
  }
}

void add_bearers(const std::string& labels, const upper::Bearers& bearers, Families& out) {
  for (const upper::BearerStatus& bearer : bearers) {
    const std::string own = labels + ',' + label("bearer", std::to_string(bearer.id));
    out.add("queue_bytes", "Bytes that wait for a bearer at this node.", own, bearer.queued_bytes);
    out.add("queue_delay_seconds", "How long the oldest packet there has waited.", own, bearer.queue_delay_s);
  }
}

void add_deadlines(const std::string& labels, const WatchedNode& node, Families& out) {
  const std::optional<DeadlineReport>& total = node.overview->status.deadlines;
  if (!total) return;
  out.add("shed_subframes_total", "Subframes without data for want of time.", labels,
          total->without_data + total->skipped);
  for (const auto& [name, field] :
       {std::pair{"downlink", &DeadlineReport::downlink}, {"uplink", &DeadlineReport::uplink}}) {
    const std::string own = labels + ',' + label("direction", name);
    if (const auto& margins = (*total).*field)
      out.add("missed_deadlines_total", "Subframes that were not sent in time.", own, margins->missed);
    if (node.deadlines.empty() || !(node.deadlines.back().report.*field)) continue;
    const Margins& recent = *(node.deadlines.back().report.*field);
    out.add("median_margin_seconds", "The time to spare in the last second.", own, recent.p50_us / 1e6);
    out.add("least_margin_seconds", "The least time to spare in the last second.", own, recent.least_us / 1e6);
  }
}

}  // namespace

std::string metrics(const Board& board) {
  Families out;
  out.add("info", "The testbed's name.", label("name", board.title()), 1);
  for (const WatchedNode& node : board.nodes()) {
    if (!node.overview) continue;
    const node::NodeStatus& status = node.overview->status;
    const std::string labels = label("node", node.name);
    out.add("state", "The state that a node is in.", labels + ',' + label("state", status.state), 1);
    out.add("ready", "Whether a node can carry traffic.", labels, status.ready && !node.is_stale() ? 1 : 0);
    out.add("silent_seconds", "Wall-clock time since the node last reported.", labels, node.silent_s);
    if (status.s1) {
      out.add("s1_up", "Whether the cell has its connection to an MME.", labels,
              status.s1->state == upper::S1Status::State::up ? 1 : 0);
    }
    out.add("air_seconds_total", "Air time since the start.", labels, to_seconds(node.overview->time));
    out.add("served_nodes", "The users of a node's cell.", labels, status.served.size());
    out.add("dropped_packets_total", "For a full queue or want of a route.", labels, status.dropped_packets);
    out.add("half_duplex_violations_total", "Times that a transmitter had to be muted.", labels,
            status.half_duplex_violations);
    add_deadlines(labels, node, out);
    for (const Link& link : links_of(node.kind, status)) {
      const std::string own = fmt::format("{},{},{},", labels, label("hop", link.hop), label("peer", link.peer));
      add_direction(own + label("direction", "downlink"), link.counters.downlink, out);
      add_direction(own + label("direction", "uplink"), link.counters.uplink, out);
      add_bearers(own + label("direction", link.serves ? "downlink" : "uplink"), link.bearers, out);
    }
  }
  return out.text();
}

}  // namespace lte_relay::monitor
