#include "tools/commands.hpp"
#include "tools/live_node.hpp"

namespace lte_relay::tools {

Command ue_command() {
  return {"ue", "Run a UE on its radio", live_node_options(runtime::Role::ue),
          [](const Arguments& arguments) { run_live_node(runtime::Role::ue, arguments); }};
}

}  // namespace lte_relay::tools
