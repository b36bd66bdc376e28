// lte-relay keys
#include <iostream>

#include "app/config/reference.hpp"
#include "app/config/schema.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {

Command keys_command() {
  return {"keys",
          "List every configuration key",
          {{"--schema", "", "Print the keys as a JSON Schema, for editors"}},
          [](const Arguments& arguments) {
            std::cout << (arguments.has("--schema") ? config::json_schema() : config::reference_page());
          }};
}

}  // namespace lte_relay::tools
