// The keys of a node's subscriber.
#pragma once

#include "app/config/section.hpp"
#include "settings/usim.hpp"

namespace lte_relay::config {

void usim_keys(const Section& s, UsimSettings& usim);

/// Those that a key file may hold too.
void subscriber_keys(const Section& s, SubscriberKeys& keys);

}  // namespace lte_relay::config
