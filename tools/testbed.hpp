// What the commands that use radios without running a node share.
#pragma once

#include <span>
#include <stop_token>

#include "app/runtime/radios.hpp"
#include "radio/side.hpp"
#include "tools/command.hpp"

namespace lte_relay::tools {

/// CONFIG, --set and --relay.
[[nodiscard]] std::vector<Option> testbed_options();

/// The same and --side, and then `more`.
[[nodiscard]] std::vector<Option> side_options(const std::vector<Option>& more);

/// The file that those options name. A mistake in a radio's settings is an InputError at its line.
class Testbed {
 public:
  explicit Testbed(const Arguments& arguments, const char* default_side = "backhaul");

  [[nodiscard]] const config::Configuration& configuration() const { return configuration_; }
  [[nodiscard]] const settings::Settings& settings() const { return settings_; }
  [[nodiscard]] int relay() const { return relay_; }

  [[nodiscard]] std::vector<radio::Side> sides(runtime::Role role) const;

  /// That of --side.
  [[nodiscard]] radio::Side side() const;

  /// The same, refused unless it is on a USRP.
  [[nodiscard]] radio::Side usrp_side() const;

  /// Makes the checks that the node with that side makes before it transmits, and returns their warnings.
  [[nodiscard]] std::vector<std::string> check_side() const;

  [[nodiscard]] radio::Radios open(std::span<const radio::Side> sides, const std::stop_token& stop) const;

 private:
  config::Configuration configuration_;
  settings::Settings settings_;
  int relay_;
  std::string side_;
};

}  // namespace lte_relay::tools
