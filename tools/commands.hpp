// The commands of the program. Each is defined in the file of its name.
#pragma once

#include "tools/command.hpp"

namespace lte_relay::tools {

/// In the order of the help.
inline std::vector<Command> all_commands() { return {}; }

}  // namespace lte_relay::tools
