// Everything that one configuration file says.
#pragma once

#include <vector>

#include "external/settings.hpp"
#include "node/settings.hpp"
#include "radio/settings.hpp"
#include "runtime/interworking_settings.hpp"
#include "runtime/thread_settings.hpp"
#include "runtime/traffic_settings.hpp"
#include "sim/settings.hpp"

namespace lte_relay::config {

struct Settings {
  std::string name;
  node::NetworkSettings network;
  sim::Settings sim;
  runtime::InterworkingSettings interworking;
  runtime::ThreadSettings threads;
  std::vector<radio::TestbedSettings> radios;      ///< One for each relay. They differ only in `backhaul` and `access`.
  std::vector<runtime::TestbedTraffic> traffic;    ///< Likewise.
  std::vector<external::TestbedSettings> clients;  ///< Likewise.
};

/// How much of the file must make sense together.
enum class Scope {
  network,  ///< All of it: the nodes are to run.
  plan,     ///< All but the guard times, which a plan shows whether they fit or not.
  link,     ///< Nor need the schedulers find room: no cell is to run.
  receiver  ///< Only what the backhaul receiver needs to follow a recording. The access cell is not checked.
};

}  // namespace lte_relay::config
