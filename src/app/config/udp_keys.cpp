#include "app/config/udp_keys.hpp"

namespace lte_relay::config {

void udp_keys(const Section& s, UdpSettings& client) {
  s.key("address", client.address, Ipv4Address{},
        "The address on which the node listens for its UDP client. There is no authentication.");
  s.key("port", client.port, Integer{1, 65535}, "The port on which the node listens for its UDP client.");
  s.key("timeout_ms", client.timeout_s, Maybe{Number{0, 60'000, 1e-3}, "auto"},
        "How long the node waits in each subframe for the client's answer. Auto is 0.3 on a real USRP, and otherwise "
        "1000.");
}

void layers_keys(const Section& s, UdpSettings& client) {
  s.key("layers", client.enabled, Choice<bool>{{{"own", false}, {"external", true}}},
        "Own runs this program's layers above HARQ. External leaves them to a client of the UDP interface.");
  udp_keys(s["udp"], client);
}

}  // namespace lte_relay::config
