// The lte-relay program: parses the command line, runs one command, and turns its end into an exit status.
#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>
#include <exception>
#include <iostream>

#include "app/report/log.hpp"
#include "app/runtime/interrupt.hpp"
#include "core/errors.hpp"
#include "settings/hidden_keys.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

constexpr int job_failed = 1;
constexpr int bad_input = 2;
constexpr int closed_pipe = 128 + SIGPIPE;

void declare(const Option& option, CLI::App& parser) {
  if (option.name.starts_with('-') && option.value.empty()) {
    parser.add_flag(option.name)->description(option.help)->disable_flag_override();
    return;
  }
  CLI::Option* declared = parser.add_option(option.name)->description(option.help)->type_name(option.value);
  if (option.count == Option::Count::required) declared->required();
  if (option.count == Option::Count::repeated) declared->take_all();
  if (option.count == Option::Count::many) declared->expected(1, -1)->allow_extra_args()->take_all();
}

Arguments arguments_of(const Command& command, const CLI::App& parser) {
  std::map<std::string, std::vector<std::string>> values;
  for (const Option& option : command.options) {
    const CLI::Option* parsed = parser.get_option(option.name);
    if (parsed->count() > 0) values[option.name] = parsed->results();
  }
  return Arguments(std::move(values));
}

void run_program(int argc, char** argv) {
  CLI::App program(std::string(program_summary), "lte-relay");
  program.set_version_flag("--version", "lte-relay " LTE_RELAY_VERSION);
  program.footer("Exit status: " + std::string(exit_statuses));
  program.require_subcommand(0, 1);
  const std::vector<Command> commands = all_commands();
  for (const Command& command : commands) {
    CLI::App* parser = program.add_subcommand(command.name, command.summary);
    for (const Option& option : command.options) declare(option, *parser);
    for (const Option& option : logging_options()) {
      parser->add_flag(option.name.substr(1, 2) + ',' + option.name)->description(option.help);
    }
  }

  try {
    program.parse(argc, argv);
  } catch (const CLI::Success& request) {
    program.exit(request);
    return;
  } catch (const CLI::ParseError& error) {
    const auto chosen = program.get_subcommands();
    throw InputError(error.what() + ("; see lte-relay " + (chosen.empty() ? "" : chosen[0]->get_name() + " ")) +
                     "--help");
  }

  for (const Command& command : commands) {
    const CLI::App& parser = *program.get_subcommand(command.name);
    if (!parser.parsed()) continue;
    report::start_logging(parser.count("--quiet")     ? report::Verbosity::quiet
                          : parser.count("--verbose") ? report::Verbosity::verbose
                                                      : report::Verbosity::normal);
    command.run(arguments_of(command, parser));
    if (!std::cout.flush()) throw JobError("cannot write to standard output");
    return;
  }
  throw InputError("give a command\n\n" + program.help());
}

int fail(const std::exception& error, int status) {
  std::cout.flush();
  std::cerr << "error: " << settings::without_keys(error.what()) << '\n';
  return status;
}

}  // namespace
}  // namespace lte_relay::tools

int main(int argc, char** argv) {
  using namespace lte_relay;
  try {
    tools::run_program(argc, argv);
    return 0;
  } catch (const InputError& error) {
    return tools::fail(error, tools::bad_input);
  } catch (const runtime::Interrupted& interrupted) {
    return interrupted.status;
  } catch (const std::exception& error) {
    const bool write_failed = !std::cout || std::ferror(stdout) != 0;
    return write_failed && runtime::output_closed() ? tools::closed_pipe : tools::fail(error, tools::job_failed);
  }
}
