// The mean gain between two antennas of a layout, by the relay models of TR 36.814.
#pragma once

#include <array>
#include <cstdint>
#include <map>

#include "settings/layout.hpp"

namespace lte_relay::planning {

/// A value for every place, nearly Gaussian with variance 1, whose correlation falls as exp(-distance /
/// `correlation_m`). It is a sum of plane waves, so any place may be asked for in any order.
class RandomField {
 public:
  RandomField(double correlation_m, std::uint64_t seed);
  [[nodiscard]] double at(Point place) const;

 private:
  struct Wave {
    Point turns_per_m;
    double turns = 0;
  };
  std::array<Wave, 32> waves_;
};

/// One antenna of a node.
struct Station {
  enum class Kind { macro, relay, ue };  ///< From the highest mast to the lowest.

  Kind kind = Kind::ue;
  int id = 0;  ///< Names the surroundings of a macro cell or relay, which are the same whatever else the layout has.
  Site site;
  std::optional<Point> points_at;  ///< In place of the antenna's bearing.
};

[[nodiscard]] Station donor_station(const Layout& layout);
[[nodiscard]] Station access_station(const Layout& layout, int relay);
[[nodiscard]] Station backhaul_station(const Layout& layout, int relay);
[[nodiscard]] Station neighbour_station(const Layout& layout, int neighbour);

/// Thermal noise in one RE.
[[nodiscard]] double noise_dbm(const Site& site);

class LinkBudget {
 public:
  LinkBudget(const Layout& layout, std::uint64_t seed);

  /// From connector to connector, either way: both antennas, less path loss, shadowing and penetration. At most one of
  /// the two is a UE.
  [[nodiscard]] double gain_db(const Station& a, const Station& b, double carrier_hz, double time_s = 0) const;

  /// The UEs of a neighbouring cell, as one. Its power is what they send over the whole band: enough to reach their
  /// cell as `cell`'s P_0 asks, but no more than one UE can.
  [[nodiscard]] Station neighbour_ues(const Layout& layout, int neighbour, const phy::CellConfig& cell) const;

 private:
  struct Surroundings {
    RandomField shadowing;
    RandomField sight;
  };

  PathLoss path_loss_;
  bool shadowing_;
  double penetration_db_;
  RandomField shared_shadowing_;
  std::map<int, Surroundings> surroundings_;  // By Station::id.
};

}  // namespace lte_relay::planning
