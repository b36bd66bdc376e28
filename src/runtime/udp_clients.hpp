// The sockets of the UDP interface.
#pragma once

#include <memory>
#include <stop_token>
#include <vector>

#include "external/session.hpp"
#include "external/settings.hpp"
#include "node/stations.hpp"
#include "radio/settings.hpp"
#include "runtime/radios.hpp"

namespace lte_relay::runtime {

class UdpClients {
 public:
  /// Opens a socket for each side of the node that is external, and enters it in `environment`, which it outlives.
  /// No wait outlasts `stop`. Throws JobError if a socket cannot be bound.
  UdpClients(Role role, const external::TestbedSettings& settings, const radio::TestbedSettings& radios,
             std::stop_token stop, node::Environment& environment);

 private:
  external::Session* open(std::string_view key, external::Side side, const external::Settings& settings,
                          const radio::Settings& radio);

  std::stop_token stop_;
  std::vector<std::unique_ptr<external::Port>> ports_;
  std::vector<std::unique_ptr<external::Session>> sessions_;
};

}  // namespace lte_relay::runtime
