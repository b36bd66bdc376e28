// Everything that one configuration file says.
#pragma once

#include <vector>

#include "radio/settings.hpp"
#include "settings/interworking.hpp"
#include "settings/network.hpp"
#include "settings/s1.hpp"
#include "settings/sim.hpp"
#include "settings/threads.hpp"
#include "settings/traffic.hpp"
#include "settings/udp.hpp"
#include "settings/usim.hpp"

namespace lte_relay::settings {

struct Settings {
  std::string name;
  NetworkSettings network;
  SimSettings sim;
  InterworkingSettings interworking;
  ThreadSettings threads;
  std::vector<radio::TestbedSettings> radios;  ///< One for each relay. They differ only in `backhaul` and `access`.
  std::vector<TestbedTraffic> traffic;         ///< Likewise.
  std::vector<TestbedUdp> clients;             ///< Likewise.
  std::vector<TestbedUsims> usims;             ///< Likewise.
  TestbedS1 s1;
};

/// How much of the file must make sense together.
enum class Scope {
  network,  ///< All of it: the nodes are to run.
  plan,     ///< All but the guard times, which a plan shows whether they fit or not.
  link,     ///< Nor need the schedulers find room: no cell is to run.
  receiver  ///< Only what the backhaul receiver needs to follow a recording. The access cell is not checked.
};

}  // namespace lte_relay::settings
