#include "app/config/udp_keys.hpp"

namespace lte_relay::config {

void udp_keys(const Section& s, UdpSettings& client) {
  s.key("address", client.address, Ipv4Address{}, "Where the node listens for its client. There is no authentication.");
  s.key("port", client.port, Integer{1, 65535}, "Likewise.");
  s.key("timeout_ms", client.timeout_s, Maybe{Number{0, 60'000, 1e-3}, "auto"},
        "How long a tick waits for its answer. Auto is 0.3 on a real USRP, else 1000.");
}

void layers_keys(const Section& s, UdpSettings& client) {
  s.key("layers", client.enabled, Choice<bool>{{{"own", false}, {"external", true}}},
        "External leaves all above HARQ to a client of the UDP interface.");
  udp_keys(s["udp"], client);
}

}  // namespace lte_relay::config
