#include "tools/commands.hpp"
#include "tools/live_node.hpp"

namespace lte_relay::tools {

Command donor_command() {
  return {"donor", "Run our own donor eNB on its radio", live_node_options(runtime::Role::donor),
          [](const Arguments& arguments) { run_live_node(runtime::Role::donor, arguments); }};
}

}  // namespace lte_relay::tools
