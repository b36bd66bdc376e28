// lte-relay plan
#include "app/report/plan.hpp"

#include <spdlog/spdlog.h>

#include <iostream>
#include <limits>
#include <set>

#include "app/report/files.hpp"
#include "app/report/layout_report.hpp"
#include "app/runtime/radio_checks.hpp"
#include "core/errors.hpp"
#include "lab/study/suggestion.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

constexpr double default_uplink_share = 0.25;

// A node is checked if the file says anything of its radios. A file for `sim` or `decode` names no device, and may give
// no more than the donor's downlink.
std::vector<std::string> check_node(const config::Configuration& configuration, const settings::Settings& settings,
                                    runtime::Role role, int relay) {
  using runtime::Role;
  const auto gives = [&](const std::string& key) {
    return configuration.gives(key) || configuration.gives(fmt::format("relays.{}.{}", relay, key));
  };
  const auto gives_own = [&](const std::string& key) {
    if (role == Role::relay) return gives("backhaul." + key) || gives("access." + key);
    return gives((role == Role::donor ? "donor." : "ue.") + key);
  };
  if (!gives_own("radio")) return {};
  const bool names_device = gives_own("radio.uhd");
  try {
    const auto sides = runtime::plan_sides(role, settings.network, relay, settings.radios[relay]);
    if (!names_device && !gives("access.radio")) return {};
    // `run` lets a donor overrule this, but the plan of a file that says "outband" must work as it stands.
    const bool says_outband = (gives("backhaul.subframe_config_fdd") || gives("backhaul.subframe_config_tdd")) &&
                              !settings.network.relays[relay].backhaul.connection.un;
    if (role == Role::relay && says_outband) runtime::check_outband(sides, settings.network.donor.config.cell);
    return runtime::check_sides(role, sides, settings.network, relay);
  } catch (const runtime::MissingCarrier& error) {
    if (!names_device) return {};
    configuration.refuse(error.keys(), error.text(), relay);
  } catch (const radio::SettingError& error) {
    configuration.refuse(error.keys(), error.text(), relay);
  }
}

void check_radios(const config::Configuration& configuration, const settings::Settings& settings) {
  std::set<std::string> told;
  for (int relay = 0; relay < std::ssize(settings.network.relays); ++relay) {
    for (const runtime::Role role : {runtime::Role::donor, runtime::Role::relay, runtime::Role::ue}) {
      for (const std::string& warning : check_node(configuration, settings, role, relay)) {
        if (told.insert(warning).second) spdlog::warn("{}", warning);
      }
    }
  }
}

// Draws the map if asked to, and returns `text` with what the layout's nodes can expect.
std::string with_forecast(const Arguments& arguments, const settings::Settings& settings, int relay,
                          const std::string& text) {
  const Layout& layout = *settings.sim.layout;
  const auto seed = arguments.integer("--seed", 0, std::numeric_limits<std::int64_t>::max()).value_or(1);
  const report::LayoutPlan plan(settings.network, layout, seed, relay);
  if (const auto path = arguments.text("--map")) {
    report::save(*path, report::map_svg(planning::coverage_map(settings.network, layout, seed), layout, plan));
  }
  return arguments.has("--json") ? report::with_layout(text, plan) + '\n' : text + report::to_text(plan);
}

void plan(const Arguments& arguments) {
  arguments.check_apart({"--svg", "--map"});
  const bool draws_map = arguments.output("--map").has_value();
  const std::optional<std::string> svg = arguments.output("--svg");
  const std::optional<double> uplink_share = arguments.number("--uplink-share", 0, 1);
  if (uplink_share && !arguments.has("--suggest")) throw InputError("--uplink-share goes with --suggest");
  const config::Configuration configuration = arguments.configuration();
  const settings::Settings settings = configuration.settings(settings::Scope::plan);
  check_radios(configuration, settings);
  if ((draws_map || arguments.has("--seed")) && (!settings.sim.layout || arguments.has("--suggest"))) {
    throw InputError("--map and --seed need a file with sim.layout, and do not go with --suggest");
  }
  NetworkSettings network = settings.network;
  const int count = static_cast<int>(network.relays.size());
  const int relay = static_cast<int>(arguments.integer("--relay", 0, count - 1).value_or(0));

  std::string text;  // Printed after the file is written, as standard output may be closed.
  if (arguments.has("--suggest")) {
    const auto suggestions = study::suggest(configuration, relay, uplink_share.value_or(default_uplink_share));
    text = (arguments.has("--json") ? study::to_json(suggestions) + '\n' : study::to_text(suggestions));
    network = suggestions.front().network;
  } else if (arguments.has("--json")) {
    text = report::plan_json(network, relay) + '\n';
  } else if (arguments.has("--relay")) {
    text = report::plan_text(network, relay);
  } else {
    for (int each = 0; each < count; ++each) text += (each ? "\n" : "") + report::plan_text(network, each);
  }
  if (settings.sim.layout && !arguments.has("--suggest")) text = with_forecast(arguments, settings, relay, text);
  if (svg) report::save(*svg, report::plan_svg(network, relay));
  std::cout << text;
}

}  // namespace

Command plan_command() {
  return {"plan",
          "Check a file, and print its subframe, HARQ and R-PDCCH plan",
          {{"CONFIG", "", "The YAML file to check; by default, every key has its default"},
           set_option(),
           {"--relay", "N", "Print only this relay, counted from 0"},
           {"--json", "", "Print one JSON object, for the first relay unless --relay is given"},
           {"--svg", "FILE", "Draw that relay's plan, or the best suggestion, into this file"},
           {"--map", "FILE", "Draw the serving cell and the expected rates over the area of sim.layout, as SVG"},
           {"--seed", "N", "The seed of that layout's drop and shadowing, as for sim (default 1)"},
           {"--suggest", "", "Find the best Un subframes and symbols for backhaul.distance_m"},
           {"--uplink-share", "SHARE", "For --suggest: the uplink's share of all traffic, from 0 to 1 (default 0.25)"},
           overwrite_option()},
          plan};
}

}  // namespace lte_relay::tools
