// The sockets of the UDP interface.
#pragma once

#include <memory>
#include <stop_token>
#include <vector>

#include "app/runtime/radios.hpp"
#include "node/stations.hpp"
#include "radio/settings.hpp"
#include "settings/udp.hpp"
#include "upper/udp/session.hpp"

namespace lte_relay::runtime {

class UdpClients {
 public:
  /// Opens a socket for each side of the node that is external, and enters it in `environment`, which it outlives.
  /// No wait outlasts `stop`. Throws JobError if a socket cannot be bound.
  UdpClients(Role role, const TestbedUdp& settings, const radio::TestbedSettings& radios, std::stop_token stop,
             node::Environment& environment);

 private:
  udp::Session* open(std::string_view key, udp::Side side, const UdpSettings& settings, const radio::Settings& radio);

  std::stop_token stop_;
  std::vector<std::unique_ptr<udp::Port>> ports_;
  std::vector<std::unique_ptr<udp::Session>> sessions_;
};

}  // namespace lte_relay::runtime
