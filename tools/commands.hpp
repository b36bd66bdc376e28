// The commands of the program. Each is defined in the file of its name.
#pragma once

#include "tools/command.hpp"

namespace lte_relay::tools {

Command bench_command();
Command bler_command();
Command calibrate_command();
Command decode_command();
Command doctor_command();
Command donor_command();
Command keys_command();
Command plan_command();
Command realtime_command();
Command record_command();
Command run_command();
Command scan_command();
Command sim_command();
Command sweep_command();
Command ue_command();

/// In the order of the help.
inline std::vector<Command> all_commands() {
  return {run_command(),  donor_command(),  ue_command(),    doctor_command(),   calibrate_command(),
          scan_command(), record_command(), sim_command(),   sweep_command(),    decode_command(),
          plan_command(), bler_command(),   bench_command(), realtime_command(), keys_command()};
}

}  // namespace lte_relay::tools
