// Follows who serves whom in a layout, and what each link carries and measures.
#pragma once

#include <map>

#include "lab/network/layout_result.hpp"
#include "node/node.hpp"

namespace lte_relay::sim {

/// Nodes are numbered as they are added: the donor, the relays, and the UEs.
class LayoutMeter {
 public:
  LayoutMeter(const NetworkSettings& network, const Layout& layout, std::uint64_t seed);

  void add_node(std::string name, Address address);

  /// What a relay or UE has measured of its cell.
  void take(int node, const MeasurementEvent& measured);

  /// Call both for every node in turn, every few milliseconds. The bytes are all that an end has got and delivered.
  void take(int node, const node::NodeStatus& status);
  void take_traffic(int node, std::int64_t downlink_bytes, std::int64_t uplink_bytes);

  /// Forgets all that was counted.
  void restart(double time_s);

  [[nodiscard]] std::vector<NodePlace> places(double time_s) const;
  [[nodiscard]] LayoutResult result(double time_s) const;

 private:
  struct Tally {
    std::int64_t bytes = 0;
    double sinr_sum_db = 0;
    int sinrs = 0;

    void add_sinr(double db);
  };

  struct Tallies {
    Tally downlink;
    Tally uplink;
    std::map<int, int> turns;  // By end: the calls of take_traffic() that were counted here.
  };

  struct Member {
    std::string name;
    Address address;
    std::optional<int> cell;  // The last that served it.
    bool is_served = false;
    int cell_changes = 0;
    std::optional<double> rsrp_dbm;
    std::int64_t downlink_bytes = 0;
    std::int64_t uplink_bytes = 0;
    std::int64_t uplink_blocks = 0;
    int turns = 0;
    Tallies own;
  };

  [[nodiscard]] int cell_count() const { return static_cast<int>(pcis_.size()); }
  [[nodiscard]] int first_end() const { return std::ssize(members_) > cell_count() ? cell_count() : 1; }
  [[nodiscard]] Rate rate_of(const Tally& tally, double time_s) const;

  std::vector<Pci> pcis_;
  std::vector<Site> sites_;  // The neighbours' follow the nodes'.
  double spectrum_hz_;
  std::vector<Member> members_;
  std::map<std::pair<int, int>, Tallies> links_;  // By cell and user.
  std::optional<double> counted_from_s_;
};

}  // namespace lte_relay::sim
