#include "tools/testbed.hpp"

#include <fmt/format.h>

#include "app/runtime/radio_checks.hpp"
#include "core/in_quotes.hpp"

namespace lte_relay::tools {

using runtime::Role;

std::vector<Option> testbed_options() {
  return {{"CONFIG", "", "The YAML file that describes the network", Option::Count::required},
          set_option(),
          {"--relay", "N", "Which of the file's relays to use, counted from 0"}};
}

std::vector<Option> side_options(const std::vector<Option>& more) {
  std::vector<Option> options = testbed_options();
  options.push_back({"--side", "SIDE", "Whose radio to use: backhaul (the default), access, donor or ue"});
  options.insert(options.end(), more.begin(), more.end());
  return options;
}

Testbed::Testbed(const Arguments& arguments, const char* default_side)
    : configuration_(arguments.configuration()),
      settings_(configuration_.before_search(settings::Scope::network)),
      relay_(static_cast<int>(arguments.integer("--relay", 0, std::ssize(settings_.network.relays) - 1).value_or(0))),
      side_(arguments.text("--side").value_or(default_side)) {}

std::vector<radio::Side> Testbed::sides(Role role) const try {
  return runtime::plan_sides(role, settings_.network, relay_, settings_.radios[relay_]);
} catch (const radio::SettingError& error) {
  configuration_.refuse(error.keys(), error.text(), relay_);
}

radio::Side Testbed::side() const {
  if (side_ == "backhaul") return sides(Role::relay).front();
  if (side_ == "access") return sides(Role::relay).back();
  if (side_ == "donor") return sides(Role::donor).front();
  if (side_ == "ue") return sides(Role::ue).front();
  throw InputError(fmt::format("--side: {} will not do; give backhaul, access, donor or ue", in_quotes(side_)));
}

radio::Side Testbed::usrp_side() const {
  radio::Side chosen = side();
  if (chosen.settings.kind != radio::Kind::uhd) {
    configuration_.refuse(std::array{chosen.key + ".kind"}, "this command needs a USRP; give uhd", relay_);
  }
  return chosen;
}

std::vector<std::string> Testbed::check_side() const try {
  const Role role = side_ == "donor" ? Role::donor : side_ == "ue" ? Role::ue : Role::relay;
  return runtime::check_sides(role, sides(role), settings_.network, relay_);
} catch (const radio::SettingError& error) {
  configuration_.refuse(error.keys(), error.text(), relay_);
}

radio::Radios Testbed::open(std::span<const radio::Side> sides, const std::stop_token& stop) const try {
  return runtime::open_radios(sides, stop);
} catch (const radio::SettingError& error) {
  configuration_.refuse(error.keys(), error.text(), relay_);
}

}  // namespace lte_relay::tools
