// Everything that one configuration file says.
#pragma once

#include "node/settings.hpp"
#include "sim/settings.hpp"

namespace lte_relay::config {

struct Settings {
  node::NetworkSettings network;
  sim::Settings sim;
};

}  // namespace lte_relay::config
