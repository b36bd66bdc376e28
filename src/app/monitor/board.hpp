// All that is known of the watched nodes. It lives on the watcher's thread, and empties their probes.
#pragma once

#include <deque>
#include <string>
#include <string_view>

#include "app/monitor/links.hpp"
#include "app/monitor/spectrum.hpp"
#include "node/probe/probe.hpp"

namespace lte_relay::monitor {

/// The rates over one step of a node's history: of the link to its cell, or of all of a donor's links.
struct Moment {
  double time_s = 0;
  double downlink_mbps = 0;
  double uplink_mbps = 0;
  std::optional<double> sinr_db;  ///< Of what the node receives there.
};

struct TimedDeadlines {
  double time_s = 0;
  DeadlineReport report;
};

struct WatchedNode {
  WatchedNode(std::string own_name, NodeKind own_kind, double span_s)
      : name(std::move(own_name)), kind(own_kind), meter(kind, span_s), step_meter(kind, 0) {}

  std::string name;
  NodeKind kind;
  RateMeter meter;
  RateMeter step_meter;
  node::Probe probe;

  // The last of what the probe has shown.
  std::optional<node::Overview> overview;
  std::optional<node::LinkView> link;
  std::optional<node::DownlinkLayout> cell_downlink;
  std::optional<node::ReceiverSnapshot> cell_uplink;

  std::deque<Moment> history;
  std::deque<TimedDeadlines> deadlines;
};

struct LogLine {
  double time_s = 0;
  std::string node;
  std::string text;
  bool warning = false;
};

class Board {
 public:
  static constexpr std::size_t longest_history = 240;

  /// In air time: what the rates of the links cover, and one step of the history.
  struct Spans {
    double rates_s = 1;
    double history_step_s = 0.5;
  };

  Board(std::string title, Spans spans) : title_(std::move(title)), spans_(spans) {}

  /// Adds a node, unless one has this name. The probe stays where it is.
  node::Probe& watch(const std::string& name, NodeKind kind);

  /// Takes changes of state and deadlines, and ignores the other events.
  void note(const Event& event);

  void collect_overviews();

  /// A node whose pictures nobody collects spends nothing on them.
  void collect_pictures(std::size_t node);

  [[nodiscard]] const std::string& title() const { return title_; }
  [[nodiscard]] const std::deque<WatchedNode>& nodes() const { return nodes_; }
  [[nodiscard]] const std::deque<LogLine>& log() const { return log_; }

  /// The first relay, or else the first node.
  [[nodiscard]] std::size_t main_node() const;

  /// One JSON object: the state of every node, and all that the page shows of one.
  [[nodiscard]] std::string json(std::size_t node);

 private:
  std::string title_;
  Spans spans_;
  std::deque<WatchedNode> nodes_;
  std::deque<LogLine> log_;
  Periodogram periodogram_;
};

}  // namespace lte_relay::monitor
