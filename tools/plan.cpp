// lte-relay plan
#include "report/plan.hpp"

#include <iostream>

#include "core/errors.hpp"
#include "report/files.hpp"
#include "study/suggestion.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

constexpr double default_uplink_share = 0.25;

void plan(const Arguments& arguments) {
  const std::optional<std::string> svg = arguments.output("--svg");
  const std::optional<double> uplink_share = arguments.number("--uplink-share", 0, 1);
  if (uplink_share && !arguments.has("--suggest")) throw InputError("--uplink-share goes with --suggest");
  const config::Configuration configuration = arguments.configuration();
  node::NetworkSettings network = configuration.settings(config::Scope::plan).network;
  const int count = static_cast<int>(network.relays.size());
  const int relay = static_cast<int>(arguments.integer("--relay", 0, count - 1).value_or(0));

  if (arguments.has("--suggest")) {
    const auto suggestions = study::suggest(configuration, relay, uplink_share.value_or(default_uplink_share));
    std::cout << (arguments.has("--json") ? study::to_json(suggestions) + '\n' : study::to_text(suggestions));
    network = suggestions.front().network;
  } else if (arguments.has("--json")) {
    std::cout << report::plan_json(network, relay) << '\n';
  } else if (arguments.has("--relay")) {
    std::cout << report::plan_text(network, relay);
  } else {
    for (int each = 0; each < count; ++each) std::cout << (each ? "\n" : "") << report::plan_text(network, each);
  }
  if (svg) report::save(*svg, report::plan_svg(network, relay));
}

}  // namespace

Command plan_command() {
  return {"plan",
          "Check a file, and print its subframe, HARQ and R-PDCCH plan",
          {{"CONFIG", "", "A YAML file; without one, the defaults"},
           set_option(),
           {"--relay", "N", "Only this relay, counted from 0"},
           {"--json", "", "One JSON object, for the first relay unless --relay is given"},
           {"--svg", "FILE", "Draw the plan, or the best suggestion, for that relay"},
           {"--suggest", "", "Find the best Un subframes and symbols for backhaul.distance_m"},
           {"--uplink-share", "SHARE", "For --suggest: the part of all traffic that goes up, from 0 to 1 (0.25)"},
           overwrite_option()},
          plan};
}

}  // namespace lte_relay::tools
