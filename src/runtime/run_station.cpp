#include "runtime/run_station.hpp"

#include <fmt/core.h>

#include <utility>  // Asio 1.74 needs it first.

#include <boost/asio/io_context.hpp>

#include "core/errors.hpp"

namespace lte_relay::runtime {
namespace {

// One reference makes all of a node's carriers, so their errors are in proportion to their frequencies.
void scale_carrier_offsets(std::span<const radio::Side> sides, node::Environment& environment) {
  if (!std::ranges::all_of(sides, [](const auto& side) { return side.settings.kind == radio::Kind::uhd; })) return;
  const double followed_hz = sides.front().receive_hz;
  environment.backhaul_carrier_ratio = sides.front().transmit_hz / followed_hz;
  environment.access_downlink_ratio = sides.back().transmit_hz / followed_hz;
  environment.access_uplink_ratio = sides.back().receive_hz / followed_hz;
}

}  // namespace

double run_station(node::Station& station, const RunOptions& options) {
  const Ticks end = options.duration_s ? to_ticks(*options.duration_s) : Ticks::max();
  Ticks reached{};
  Ticks next_report = std::chrono::seconds(1);
  while (!options.stop.stop_requested() && station.next_wake() <= end) {
    const Ticks wake = station.next_wake();
    if (!station.step()) break;
    reached = std::max(reached, wake);
    if (options.io != nullptr) {
      options.io->restart();
      options.io->poll();
    }
    if (reached >= next_report && options.each_second) {
      options.each_second(to_seconds(reached), station.status());
      next_report = std::chrono::floor<std::chrono::seconds>(reached) + std::chrono::seconds(1);
    }
  }
  return to_seconds(reached);
}

RunResult run_node(Role role, const node::NetworkSettings& network, int relay, const radio::TestbedSettings& radios,
                   node::Environment environment, const RunOptions& options) {
  const std::vector<radio::Side> sides = plan_sides(role, network, relay, radios);
  scale_carrier_offsets(sides, environment);
  radio::Radios open = open_radios(sides, options.stop);
  if (options.on_open) options.on_open(sides, open);
  const std::unique_ptr<node::Station> station =
      role == Role::donor   ? node::make_donor(network, *open[0], std::move(environment))
      : role == Role::relay ? node::make_relay(network, relay, *open[0], *open[1], std::move(environment))
                            : node::make_terminal(network, *open[0], std::move(environment));
  const RunResult result{run_station(*station, options), station->status()};
  if (!result.status.found_cell && !options.stop.stop_requested()) {
    const radio::Side& side = sides.front();
    throw JobError(fmt::format("no cell was found{} in {:.2f} s; check the cell, and the frequency and gain of {}",
                               side.receive_hz > 0 ? fmt::format(" at {} MHz", side.receive_hz / 1e6) : "",
                               result.air_time_s, side.key));
  }
  return result;
}

}  // namespace lte_relay::runtime
