// lte-relay plan
#include "report/plan.hpp"

#include <iostream>

#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

void plan(const Arguments& arguments) {
  const node::NetworkSettings network = arguments.configuration().settings(config::Scope::plan).network;
  const int count = static_cast<int>(network.relays.size());
  const auto chosen = arguments.integer("--relay", 0, count - 1);
  if (arguments.has("--json")) {
    std::cout << report::plan_json(network, chosen.value_or(0)) << '\n';
  } else if (chosen) {
    std::cout << report::plan_text(network, *chosen);
  } else {
    for (int relay = 0; relay < count; ++relay) std::cout << (relay ? "\n" : "") << report::plan_text(network, relay);
  }
}

}  // namespace

Command plan_command() {
  return {"plan",
          "Check a file, and print its subframe, HARQ and R-PDCCH plan",
          {{"CONFIG", "", "A YAML file; without one, the defaults"},
           set_option(),
           {"--relay", "N", "Only this relay, counted from 0"},
           {"--json", "", "One JSON object, for the first relay unless --relay is given"}},
          plan};
}

}  // namespace lte_relay::tools
