// What a run with a layout gives for each UE, each link and each kind of hop.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "settings/layout.hpp"

namespace lte_relay::sim {

/// One direction, in IP bytes.
struct Rate {
  double mbps = 0;
  double bits_per_hz = 0;               ///< Over all the spectrum that the network uses in this direction.
  std::optional<double> sinr_db;        ///< The mean of what the receiver measured.
  std::optional<double> baseline_mbps;  ///< What the same UEs got with no relay.

  /// The ratio of the two rates. Nothing if the baseline is absent or 0.
  [[nodiscard]] std::optional<double> gain() const;
};

/// A sum of rates, and how it is shared.
struct GroupRate : Rate {
  double mean_mbps = 0;
  double p5_mbps = 0;
  std::optional<double> fairness;  ///< Jain's index: 1 if all get the same, and 1/n if one of n gets all.
  std::optional<double> baseline_p5_mbps;

  [[nodiscard]] std::optional<double> p5_gain() const;
};

struct Group {
  std::string name;
  int members = 0;
  GroupRate downlink;
  GroupRate uplink;
};

struct NodePlace {
  std::string name;
  Point at;
  std::string cell;  ///< The node that serves it. Empty if none does.
};

struct PlacedEnd : NodePlace {
  std::optional<double> rsrp_dbm;  ///< What it last measured of the cell that it follows.
  int cell_changes = 0;
  Rate downlink;
  Rate uplink;
};

struct PlacedLink {
  std::string hop;  ///< "direct", "backhaul" or "access".
  std::string cell;
  std::string user;
  Rate downlink;
  Rate uplink;
  std::vector<double> end_shares;  ///< For each end, the part of the time in which its traffic took this link.
};

struct LayoutResult {
  double spectrum_hz = 0;  ///< Of each direction. In TDD both use the same.
  double ues_on_s = 0;
  std::optional<double> counted_from_s;
  std::vector<PlacedEnd> ends;  ///< In the order of Result::ends.
  std::vector<PlacedLink> links;

  /// Over the ends.
  [[nodiscard]] Group all() const;

  /// Over the links of each kind of hop that has any.
  [[nodiscard]] std::vector<Group> hops() const;

  /// Takes the baseline from a run of the same UEs.
  void compare_with(const LayoutResult& baseline);
};

/// By straight lines between the sorted values, the least of which is at 0 and the greatest at 100.
[[nodiscard]] double percentile(std::vector<double> values, double percent);

}  // namespace lte_relay::sim
