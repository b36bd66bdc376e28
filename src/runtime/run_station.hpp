// A node on its configured radios, from start to stop.
#pragma once

#include <functional>
#include <optional>
#include <stop_token>

#include "node/stations.hpp"
#include "runtime/radios.hpp"

namespace boost::asio {
class io_context;  // NOLINT(readability-identifier-naming)
}

namespace lte_relay::runtime {

struct RunOptions {
  std::optional<double> duration_s;  ///< Of air time. Without it the node runs until it is stopped or a stream ends.
  std::stop_token stop;
  boost::asio::io_context* io = nullptr;  ///< Its ready handlers run between the steps, on the node's thread.
  std::function<void(double air_time_s, const node::StationStatus&)> each_second;
  std::function<void(std::span<const radio::Side>, radio::Radios&)> on_open;  ///< It may wrap the radios.
};

/// Steps the station, and returns the air time that it reached, in seconds.
double run_station(node::Station& station, const RunOptions& options);

struct RunResult {
  double air_time_s = 0;
  node::StationStatus status;
};

/// Opens the radios of a node and runs it. Throws JobError if it ends, unless by `stop`, without having found a cell.
RunResult run_node(Role role, const node::NetworkSettings& network, int relay, const radio::TestbedSettings& radios,
                   node::Environment environment, const RunOptions& options);

}  // namespace lte_relay::runtime
