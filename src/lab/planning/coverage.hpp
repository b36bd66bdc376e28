// The rate that a UE can expect at a place, from the link budget and the measured curves, without a simulation.
#pragma once

#include <vector>

#include "lab/planning/capacity.hpp"
#include "lab/planning/link_budget.hpp"

namespace lte_relay::planning {

/// For a user with full buffers that has the network to itself, at time 0, on a channel that does not fade.
struct Expectation {
  static constexpr int no_cell = -1;

  int cell = no_cell;   ///< 0 is the donor, and the relays follow.
  double rsrp_dbm = 0;  ///< Of the cell that it would choose, even if that cannot serve it.
  double sinr_db = 0;   ///< Of that cell's PDSCH.
  double downlink_mbps = 0;
  double uplink_mbps = 0;
};

class Forecast {
 public:
  Forecast(const NetworkSettings& network, const Layout& layout, std::uint64_t seed);

  [[nodiscard]] Expectation at(const Site& ue) const;
  [[nodiscard]] const Expectation& backhaul(int relay) const { return backhauls_[relay]; }

  void move_relay(int relay, Point to);

 private:
  struct ServingCell {
    Station station;
    const CellSettings* settings;
    CarrierPair carriers;
    int carrier;
    Capacity peak;
    double uplink_noise_mw = 0;  // In an RE, with what the neighbours' UEs send.
  };

  /// One hop as its two ends have set it up.
  struct Link {
    const procedures::LinkConfig& config;
    int user_antennas;
    Capacity peak;
    double downlink_noise_mw;
    double uplink_noise_mw;
  };

  void update();
  [[nodiscard]] double neighbours_mw(const Station& user, int carrier) const;
  [[nodiscard]] double leak_mw(int relay, double sent_dbm) const;
  [[nodiscard]] Expectation hop(int cell, const Station& user, const Link& link) const;
  [[nodiscard]] Expectation backhaul_of(int relay) const;

  std::shared_ptr<const NetworkSettings> network_;
  Layout layout_;
  LinkBudget budget_;
  std::vector<ServingCell> cells_;
  std::vector<Capacity> backhaul_peaks_;
  std::vector<Expectation> backhauls_;
};

struct CoverageMap {
  Point low;  ///< The south-west corner.
  Point high;
  int columns = 0;
  int rows = 0;
  std::vector<Expectation> squares;  ///< At their centres, row by row from the south-west.
};

/// Over the nodes and the drop, with a margin, for a UE like those of the drop, or else like the first.
[[nodiscard]] CoverageMap coverage_map(const NetworkSettings& network, const Layout& layout, std::uint64_t seed,
                                       int columns = 96);

/// The geometric means of the UEs' expected rates.
struct Placement {
  Point at;
  Capacity there;
  Capacity as_placed;
  Capacity without_relays;
};

/// The place on the map at which a relay gives the highest product of those means. Shadowing is left out, and each
/// link is in sight if that is the likelier case, so that the answer does not rest on a lucky draw.
[[nodiscard]] Placement suggest_place(const NetworkSettings& network, const Layout& layout, int relay);

}  // namespace lte_relay::planning
