// lte-relay keys
#include <iostream>

#include "config/reference.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {

Command keys_command() {
  return {"keys", "List every configuration key", {}, [](const Arguments&) { std::cout << config::reference_page(); }};
}

}  // namespace lte_relay::tools
