// Which sides of a testbed's nodes are given to clients, and where those reach them.
#pragma once

#include <cstdint>
#include <optional>

namespace lte_relay {

struct UdpSettings {
  int port = 0;
  std::uint32_t address = 0x7f000001;  ///< 127.0.0.1
  std::optional<double> timeout_s;     ///< For the answer to a tick. By default it suits the radio.
  bool enabled = false;
};

struct TestbedUdp {
  UdpSettings donor{2200};
  UdpSettings backhaul{2201};
  UdpSettings access{2202};
  UdpSettings ue{2203};
};

}  // namespace lte_relay
