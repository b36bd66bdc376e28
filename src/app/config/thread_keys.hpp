// The keys of a node's worker threads.
#pragma once

#include "app/config/section.hpp"
#include "settings/threads.hpp"

namespace lte_relay::config {

void thread_keys(const Section& s, ThreadSettings& settings);

}  // namespace lte_relay::config
