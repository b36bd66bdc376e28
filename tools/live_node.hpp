// What `run`, `donor` and `ue` have in common.
#pragma once

#include "app/runtime/radios.hpp"
#include "tools/command.hpp"

namespace lte_relay::tools {

[[nodiscard]] std::vector<Option> live_node_options(runtime::Role role);
void run_live_node(runtime::Role role, const Arguments& arguments);

}  // namespace lte_relay::tools
