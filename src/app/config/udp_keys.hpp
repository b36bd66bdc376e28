// The keys of the UDP interface.
#pragma once

#include "app/config/section.hpp"
#include "settings/udp.hpp"

namespace lte_relay::config {

void udp_keys(const Section& s, UdpSettings& client);

/// `layers`, and the section `udp` beside it.
void layers_keys(const Section& s, UdpSettings& client);

}  // namespace lte_relay::config
