// A node on its configured radios, from start to stop.
#pragma once

#include <functional>
#include <optional>
#include <stop_token>

#include "app/runtime/gains.hpp"
#include "app/runtime/radios.hpp"
#include "node/nodes.hpp"
#include "settings/threads.hpp"

namespace lte_relay::runtime {

struct RunOptions {
  std::optional<double> duration_s;  ///< Of air time. Without it the node runs until it is stopped or a stream ends.
  std::stop_token stop;
  ThreadSettings threads;
  std::function<void(double air_time_s, const node::NodeStatus&)> each_second;
  std::function<void(std::span<const radio::Side>, radio::Radios&)> on_open;  ///< It may wrap the radios.
  Gains* gains = nullptr;                                                     ///< Holds the radios while the node runs.
};

struct RunResult {
  double air_time_s = 0;
  node::NodeStatus status;
  std::int64_t dropped_events = 0;     ///< That came faster than they were taken. Never in lock-step.
  std::optional<std::string> failure;  ///< If a relay or UE found a cell, but never attached to it.
};

/// Opens the radios of a node and runs it. Throws JobError if it ends, unless by `stop`, without having found a cell.
/// On the wall clock, the environment's events and `each_second` are called on another thread.
RunResult run_node(Role role, const NetworkSettings& network, int relay, const radio::TestbedSettings& radios,
                   upper::Layers layers, node::Environment environment, const RunOptions& options);

}  // namespace lte_relay::runtime
