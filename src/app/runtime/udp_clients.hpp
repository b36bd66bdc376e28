// The sockets of the UDP interface.
#pragma once

#include <memory>
#include <stop_token>
#include <vector>

#include "app/runtime/radios.hpp"
#include "radio/settings.hpp"
#include "settings/udp.hpp"
#include "upper/layers.hpp"
#include "upper/udp/session.hpp"

namespace lte_relay::runtime {

class UdpClients {
 public:
  /// Opens a socket for each side of the node that is external. No wait outlasts `stop`. Throws JobError if a socket
  /// cannot be bound.
  UdpClients(Role role, int relay, const TestbedUdp& settings, const radio::TestbedSettings& radios,
             std::stop_token stop);

  /// For those sides. This outlives the node that they are given to.
  [[nodiscard]] const upper::Layers& layers() const { return layers_; }

 private:
  void open(std::string_view key, udp::Side side, const UdpSettings& settings, const radio::Settings& radio);

  std::optional<int> relay_;
  std::stop_token stop_;
  std::vector<std::unique_ptr<udp::Port>> ports_;
  std::vector<std::unique_ptr<udp::Session>> sessions_;
  upper::Layers layers_;
};

}  // namespace lte_relay::runtime
