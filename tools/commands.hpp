// The commands of the program. Each is defined in the file of its name.
#pragma once

#include "tools/command.hpp"

namespace lte_relay::tools {

Command bench_command();
Command bler_command();
Command calibrate_command();
Command completion_command();
Command control_command();
Command decode_command();
Command doctor_command();
Command donor_command();
Command generate_command();
Command init_command();
Command keys_command();
Command manual_command();
Command plan_command();
Command play_command();
Command realtime_command();
Command record_command();
Command run_command();
Command scan_command();
Command sim_command();
Command sweep_command();
Command ue_command();

inline constexpr std::string_view program_summary =
    "An LTE Release 10 relay node (TS 36.216), with the donor and UE to test it.";
inline constexpr std::string_view exit_statuses = "0 done, 1 the job failed, 2 bad usage, configuration or input file.";

/// Those that every command has. Each has a short form of its first letter.
inline std::vector<Option> logging_options() {
  return {{"--quiet", "", "Log only warnings and errors"}, {"--verbose", "", "Also log details"}};
}

/// In the order of the help.
inline std::vector<Command> all_commands() {
  return {init_command(),      run_command(),       donor_command(),    ue_command(),     control_command(),
          doctor_command(),    calibrate_command(), scan_command(),     record_command(), sim_command(),
          sweep_command(),     decode_command(),    generate_command(), play_command(),   plan_command(),
          bler_command(),      bench_command(),     realtime_command(), keys_command(),   manual_command(),
          completion_command()};
}

}  // namespace lte_relay::tools
