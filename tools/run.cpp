#include "tools/commands.hpp"
#include "tools/live_node.hpp"

namespace lte_relay::tools {

Command run_command() {
  return {"run", "Run the relay node on its radios", live_node_options(runtime::Role::relay),
          [](const Arguments& arguments) { run_live_node(runtime::Role::relay, arguments); }};
}

}  // namespace lte_relay::tools
