// The keys of the UDP interface.
#pragma once

#include "config/section.hpp"
#include "external/settings.hpp"

namespace lte_relay::config {

void udp_keys(const Section& s, external::Settings& client);

/// `layers`, and the section `udp` beside it.
void layers_keys(const Section& s, external::Settings& client);

}  // namespace lte_relay::config
