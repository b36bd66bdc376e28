// Where the nodes of a simulation stand, and what their radios can do.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "settings/network.hpp"
#include "settings/sim.hpp"

namespace lte_relay {

/// A place in metres, or a velocity in metres a second: x to the east and y to the north.
struct Point {
  double x = 0;
  double y = 0;

  [[nodiscard]] double length() const { return std::sqrt(x * x + y * y); }
  Point operator+(Point other) const { return {x + other.x, y + other.y}; }
  Point operator-(Point other) const { return {x - other.x, y - other.y}; }
  Point operator*(double factor) const { return {x * factor, y * factor}; }
};

struct AntennaPattern {
  double gain_dbi = 0;
  std::optional<double> beamwidth_deg;  ///< Between the half-power points. Absent: the same in all directions.
  double bearing_deg = 0;               ///< Clockwise from north.
  double front_to_back_db = 20;
};

/// The defaults are a UE's.
struct Site {
  Point at;  ///< At time 0.
  Point velocity;
  double power_dbm = 23;  ///< A cell's over all ports, with every RE in use. A UE's limit.
  AntennaPattern antenna;
  double noise_figure_db = 9;

  [[nodiscard]] Point place(double time_s) const { return at + velocity * time_s; }
};

struct RelaySite {
  Site site{.power_dbm = 30, .antenna = {5}, .noise_figure_db = 5};
  std::optional<double> backhaul_power_dbm;  ///< Its limit toward the donor. By default the power of its cell.
  AntennaPattern backhaul_antenna{7};        ///< It always points at the donor.
  double isolation_db = 80;                  ///< From either side's transmitter to the other side's receiver.
  double carrier_isolation_db = 45;          ///< More of that, if the sides have different carriers.

  // These two follow from other keys.
  CarrierPair carriers;  ///< Of its cell.
  int carrier = 0;       ///< Cells with the same number share the air. The donor has 0.
};

inline constexpr Site macro_site{.power_dbm = 46, .antenna = {14}, .noise_figure_db = 5};

/// A cell on the donor's carrier that serves none of our UEs.
struct NeighbourSite {
  Site site = macro_site;
  double load = 1;  ///< The share of its PRBs that are in use, each way.
  std::optional<int> pci;
  std::optional<Point> ues_at;  ///< Where its uplink comes from. By default a quarter of the way to the donor.
};

/// UEs at random places in a ring or a rectangle, whose centre is `ue.at`.
struct UeDrop {
  int count = 10;
  Site ue;
  double radius_m = 1000;
  double inner_radius_m = 0;
  std::optional<Point> size_m;  ///< A rectangle, in place of the ring.
  double speed_m_s = 0;         ///< Each in a random direction, on top of `ue.velocity`.
};

enum class PathLoss { tr36814, tr36814_los, tr36814_nlos, tr36814_likelier, free_space };

struct Layout {
  static constexpr int max_ues = 112;  ///< With 16 relays, they fill a cell.
  static constexpr int max_neighbours = 20;

  PathLoss path_loss = PathLoss::tr36814;
  bool shadowing = true;
  double correlation_m = 50;  ///< Over which shadowing and line of sight change.
  double penetration_db = 20;

  Site donor = macro_site;
  std::vector<RelaySite> relays;
  std::vector<Site> ues;
  std::optional<UeDrop> drop;
  std::vector<NeighbourSite> neighbours;

  double relay_bias_db = 0;
  double hysteresis_db = 3;
  double time_to_trigger_s = 0.16;

  bool baseline = true;  ///< Whether a run is repeated without the relays.
  CarrierPair carriers;  ///< The donor's.

  [[nodiscard]] int ue_count() const { return static_cast<int>(ues.size()) + (drop ? drop->count : 0); }
};

namespace settings {

class Given;
struct Settings;

/// Gives `sim` its carriers. With a layout, also the relays their distances and carriers, and the cells room for its
/// UEs.
void settle_layout(const Given& given, Settings& settings);

/// How far from a place the layout's UEs can be at time 0.
[[nodiscard]] double farthest_ue_m(const Layout& layout, Point from);

/// The listed UEs, and then those of the drop.
[[nodiscard]] std::vector<Site> place_ues(const Layout& layout, std::uint64_t seed);

/// What one port sends in an RE of the CRS, if the cell has `power_dbm` with every RE in use.
[[nodiscard]] double reference_signal_dbm(const CellSettings& cell, double power_dbm);

/// The nodes as they run in this layout: only the relays that it places, and each cell broadcasts its power.
[[nodiscard]] NetworkSettings placed_in(const Layout& layout, NetworkSettings network);

/// A warning if the user has given keys that the layout takes the place of.
[[nodiscard]] std::optional<std::string> keys_without_effect(const Settings& settings);

}  // namespace settings
}  // namespace lte_relay
