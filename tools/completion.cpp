// lte-relay completion: for bash, from the commands' own descriptions. zsh takes it after bashcompinit.
#include <fmt/core.h>

#include <iostream>

#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

// Keys are asked for when they are wanted, since there are hundreds.
constexpr std::string_view script =
    R"bash(# Completes lte-relay's commands, options and keys, and otherwise the names of files.
_lte_relay() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} words=
  if ((COMP_CWORD == 1)); then
    words="--help --version{}"
  elif [[ ${{COMP_WORDS[COMP_CWORD - 1]}} == --set ]]; then
    words=$("$1" keys | sed -nE 's/^\| .([a-zA-Z0-9_.]+). .*/\1=/p' | sed -E 's/^radio\./{{donor,backhaul,access,ue}}.&/')
    compopt -o nospace 2>/dev/null
  elif [[ $word == -* ]]; then
    case ${{COMP_WORDS[1]}} in
{}    esac
  fi
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}}
complete -o default -F _lte_relay lte-relay
)bash";

void print_completion(const Arguments& /*arguments*/) {
  std::string names;
  std::string cases;
  for (const Command& command : all_commands()) {
    names += ' ' + command.name;
    std::string words = "--help";
    for (const std::vector<Option>& options : {command.options, logging_options()}) {
      for (const Option& option : options) words += option.name.starts_with('-') ? ' ' + option.name : "";
    }
    cases += fmt::format("      {}) words=\"{}\" ;;\n", command.name, words);
  }
  std::cout << fmt::format(script, names, cases);
}

}  // namespace

Command completion_command() { return {"completion", "Print the completion script for bash", {}, print_completion}; }

}  // namespace lte_relay::tools
