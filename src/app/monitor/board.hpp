// All that is known of the watched nodes. It lives on the watcher's thread, and empties their probes.
#pragma once

#include <chrono>
#include <deque>
#include <map>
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

  /// The longest wait in any of the node's queues of each direction, if it has such.
  std::optional<double> downlink_delay_ms;
  std::optional<double> uplink_delay_ms;
};

struct TimedDeadlines {
  double time_s = 0;
  DeadlineReport report;
};

using WallClock = std::chrono::steady_clock;

struct WatchedNode {
  /// A node reports after each step, so one that is silent for this long has stalled.
  static constexpr double stale_after_s = 1;

  WatchedNode(std::string own_name, NodeKind own_kind, double span_s)
      : name(std::move(own_name)), kind(own_kind), meter(kind, span_s), step_meter(kind, 0) {}

  [[nodiscard]] bool is_stale() const { return silent_s >= stale_after_s; }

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
  std::optional<node::ReceiverSnapshot> search;

  WallClock::time_point last_report;
  double silent_s = 0;  ///< Since then, when the board last collected.

  /// The names of the watched nodes that have been at the far end of its links, by Link::peer.
  std::map<std::string, std::string> peer_names;

  bool is_recording = false;

  /// The band that a recording holds, in Hz from the cell's carrier.
  std::pair<double, double> heard_band_hz{-HUGE_VAL, HUGE_VAL};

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

  /// Adds the receiver of a recording, which holds this band around the cell's carrier.
  node::Probe& watch_recording(const std::string& name, NodeKind kind, std::pair<double, double> band_hz);

  /// Takes changes of state and deadlines, and ignores the other events.
  void note(const Event& event);

  /// Takes what area_json() has made.
  void show_area(std::string json) { area_ = std::move(json); }

  void collect_overviews(WallClock::time_point now = WallClock::now());

  /// A node whose pictures nobody collects spends nothing on them.
  void collect_pictures(std::size_t node);

  [[nodiscard]] const std::string& title() const { return title_; }
  [[nodiscard]] const std::deque<WatchedNode>& nodes() const { return nodes_; }
  [[nodiscard]] const std::deque<LogLine>& log() const { return log_; }

  /// The node of this name, or else the first relay, or else the first node.
  [[nodiscard]] std::size_t find_node(std::string_view name = {}) const;

  /// One JSON object: the state of every node, and all that the page shows of one.
  [[nodiscard]] std::string json(std::size_t node);

 private:
  void name_peers(WatchedNode& node) const;

  std::string title_;
  Spans spans_;
  std::deque<WatchedNode> nodes_;
  std::deque<LogLine> log_;
  std::string area_;
  Periodogram periodogram_;
};

}  // namespace lte_relay::monitor
