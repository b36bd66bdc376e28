// The keys of a node's worker threads.
#pragma once

#include "config/section.hpp"
#include "runtime/thread_settings.hpp"

namespace lte_relay::config {

void thread_keys(const Section& s, runtime::ThreadSettings& settings);

}  // namespace lte_relay::config
