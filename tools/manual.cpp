// lte-relay manual: the man page, from the commands' own descriptions.
#include <fmt/core.h>

#include <iostream>

#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char letter : text) {
    escaped += letter == '-' ? "\\-" : letter == '\\' ? "\\e" : letter == '\n' ? "\n.br\n\\&" : std::string(1, letter);
  }
  return escaped;
}

std::string entry(const Option& option) {
  return fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", roff(option.name), roff(option.value), roff(option.help));
}

std::string section(const Command& command) {
  std::string usage = command.name;
  std::string entries;
  for (const Option& option : command.options) {
    entries += entry(option);
    if (option.name.starts_with('-')) continue;
    usage += option.count == Option::Count::required ? ' ' + option.name : " [" + option.name + ']';
  }
  return fmt::format(".SS {}\n{}.\n{}", usage, roff(command.summary), entries);
}

void print_manual(const Arguments& /*arguments*/) {
  std::cout << fmt::format(R"(.TH LTE-RELAY 1 "" "lte-relay {}" "User Commands"
.SH NAME
lte-relay \- an LTE relay node in software
.SH SYNOPSIS
.B lte-relay
.I COMMAND
[\fIOPTION\fR]...
.SH DESCRIPTION
{}
One YAML file describes all three.
LTE bands are licensed: transmit only into cables or a shielded box, unless you hold a licence.
.PP
Results go to standard output, and logs to standard error. Every command takes these:
)",
                           LTE_RELAY_VERSION, roff(program_summary));
  for (const Option& option : logging_options()) std::cout << entry(option);
  std::cout << ".SH COMMANDS\n";
  for (const Command& command : all_commands()) std::cout << section(command);
  std::cout << fmt::format(R"(.SH SIGNALS
SIGINT and SIGTERM end a node. SIGHUP has it read its file again.
.SH EXIT STATUS
{}
.SH SEE ALSO
The manual in
.IR /usr/share/doc/lte-relay .
)",
                           exit_statuses);
}

}  // namespace

Command manual_command() { return {"manual", "Print the man page, in roff", {}, print_manual}; }

}  // namespace lte_relay::tools
