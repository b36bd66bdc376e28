// What a running command does with a new file, or with new keys.
#pragma once

#include <functional>

#include "app/runtime/control_socket.hpp"
#include "node/controls.hpp"
#include "tools/command.hpp"

namespace lte_relay::tools {

/// Listens for SIGHUP and on --control while it lives. A change is made whole, or refused whole.
class LiveChanges {
 public:
  struct Nodes {
    node::Controls* donor = nullptr;  ///< If the command runs a donor with our own layers.

    /// Gives the radios their gains, and returns a line for each that changed. Empty if there are no radios.
    std::function<std::vector<std::string>(const config::Configuration&)> set_gains;

    std::string why_un_is_fixed = "no relay runs here";  ///< The answer to Un settings, without `donor`.
  };

  /// The arguments outlive this. `running` is what they gave at the start.
  LiveChanges(const Arguments& arguments, const config::Configuration& running, Nodes nodes);

 private:
  std::string change(std::span<const std::string> assignments);
  void refuse_un_settings(const config::Configuration& wanted, std::span<const std::string> assignments,
                          std::span<const std::string> keys);
  [[nodiscard]] std::vector<BackhaulSettings> backhauls_for(const config::Configuration& wanted,
                                                            const std::string& key) const;

  const Arguments& arguments_;
  config::Configuration started_;
  config::Configuration running_;
  Nodes nodes_;
  runtime::ControlSocket socket_;
};

}  // namespace lte_relay::tools
