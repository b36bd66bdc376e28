// lte-relay control
#include <iostream>

#include "app/runtime/control_socket.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {

Command control_command() {
  return {"control",
          "Make a running node read its file again, or change some of its keys",
          {{"SOCKET", "", "The path that the node was given with --control", Option::Count::required}, set_option()},
          [](const Arguments& arguments) {
            std::cout << runtime::request_change(*arguments.text("SOCKET"), arguments.all("--set")) << '\n';
          }};
}

}  // namespace lte_relay::tools
