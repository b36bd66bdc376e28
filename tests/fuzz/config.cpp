// A configuration file and its overrides, up to the settings that nodes run with.
#include "app/config/configuration.hpp"
#include "core/errors.hpp"
#include "fuzz/target.hpp"

namespace lte_relay::fuzz {
namespace {

// The file as a text, and then a text for each --set.
bool parse(Input input) {
  const std::string_view yaml = input.text();
  std::vector<std::string> overrides;
  while (!input.empty()) overrides.emplace_back(input.text());
  try {
    const auto configuration = config::Configuration::parse(yaml, "input", overrides);
    require(!configuration.before_search(settings::Scope::network).network.relays.empty(), "a network has a relay");
    return true;
  } catch (const InputError& error) {
    const std::string_view text = error.what();
    require(text.starts_with("input") || text.starts_with("--set"), "an error names its place");
    return false;
  }
}

const Target target("config", parse);

}  // namespace
}  // namespace lte_relay::fuzz
