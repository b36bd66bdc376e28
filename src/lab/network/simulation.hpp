// Donor, relays and UEs in lock-step, over simulated air.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "lab/network/delay_meter.hpp"
#include "lab/network/layout_result.hpp"
#include "lab/traffic/checked_traffic.hpp"
#include "node/nodes.hpp"
#include "settings/sim.hpp"

namespace lte_relay::settings {
struct Settings;
}

namespace lte_relay::sim {

/// What Options::record writes.
inline constexpr std::array<std::string_view, 3> recording_names = {"donor-downlink", "relay-downlink", "relay-uplink"};

/// "relay", or "relay1" and so on if there are several.
[[nodiscard]] std::string relay_name(int index, int count);

struct Options {
  std::uint64_t seed = 1;
  EventSink events;                             ///< Gets every node's StateEvents, and the PduEvents of the cells.
  std::optional<std::filesystem::path> record;  ///< A folder for what the donor and the first relay send.
  Subframe first_subframe{};                    ///< The donor's.
  node::Faults donor_faults;
  node::Faults relay_faults;
  std::shared_ptr<const settings::Draft> file;  ///< Over which the relays lay the Un settings that the donor gives.
  const settings::Settings* whole = nullptr;    ///< With `file`. If it has a built-in core, the nodes run `full`.
  node::Controls* controls = nullptr;           ///< The donor's.
  Workers* workers = nullptr;                   ///< For every node in turn. They change no result.
  bool measures_delays = true;                  ///< Which allocates for each packet under way.

  /// With a layout, when the UEs are switched on. By default that is once every relay's cell is, or after a second.
  std::optional<double> ues_on_s;

  /// Told of each packet to or from an end, when it arrives or proves to be lost. Needs `measures_delays`.
  std::function<void(std::string_view end, bool uplink, const PacketFate&)> packets;

  /// Called as each node is made, with its name: what it is to use in place of a radio, and what it is given, to
  /// change.
  std::function<radio::Radio&(std::string_view node, radio::Radio&)> wrap_radio;
  std::function<void(node::Environment&, node::Faults&)> adjust;
};

/// Traffic in one direction. Corrupt packets count from the start, all else from when the last UE attached.
/// A layout does not wait for UEs that take over a second, or have no coverage.
struct Flow : traffic::FlowCounters {
  double mbps = 0;
};

/// The far end of a flow: a UE, or a relay that has none.
struct EndResult {
  std::string name;
  Flow downlink;
  Flow uplink;
};

/// A link from a cell to a node that it serves now, counted from that node's random access.
struct LinkResult {
  std::string cell;
  std::string user;
  mac::LinkCounters counters;
  bool backhaul = false;  ///< The user is a relay.
  bool in_band_backhaul = false;
};

struct Result {
  double air_time_s = 0;
  std::optional<double> attached_s;  ///< When the last UE attached.
  Flow downlink;
  Flow uplink;
  std::optional<Delays> downlink_delays;  ///< Of the packets that were offered while traffic was counted.
  std::optional<Delays> uplink_delays;
  std::int64_t half_duplex_violations = 0;
  std::int64_t dropped_packets = 0;
  std::vector<EndResult> ends;
  std::vector<LinkResult> links;
  std::optional<LayoutResult> layout;
};

class Simulation {
 public:
  Simulation(const NetworkSettings& network, const SimSettings& settings, Options options = {});
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;
  ~Simulation();

  /// Runs on until this much air time has passed since the start, or until a stop is requested.
  void run_until(double seconds, const std::stop_token& stop = {});

  [[nodiscard]] Result result() const;

  /// The donor, the relays, the UEs and the neighbours. Empty without a layout.
  [[nodiscard]] std::vector<NodePlace> places() const;

  /// "donor", "relay" or "ue1", for example.
  [[nodiscard]] node::Node& node(std::string_view name);

  /// Ends the simulation, and every node but this one, for the caller to step.
  node::Node& keep_only(std::string_view name);

 private:
  struct World;
  std::unique_ptr<World> world_;
};

/// If the layout asks for it, runs the UEs of `result` again with no relay, and adds what they get then. `options` are
/// those of the first run, but nobody is told of this one. A stop leaves `result` as it is.
void add_baseline(const NetworkSettings& network, SimSettings settings, Options options, Result& result,
                  const std::stop_token& stop = {});

}  // namespace lte_relay::sim
