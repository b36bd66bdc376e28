// The lte-relay library. All that is in this folder stays as it is in every later release.
//
// Settings go in by their keys and results come out as JSON, both as the program has them, so either can grow.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "lte_relay/errors.hpp"

namespace lte_relay {

/// A configuration whose keys are known and in range. Their combination is checked by the job that uses them.
class Configuration {
 public:
  /// The defaults, as when the program is given no file.
  Configuration();

  static Configuration from_file(const std::string& path);
  static Configuration from_yaml(std::string_view yaml);

  /// As `--set key=value`. If it throws, nothing has changed.
  Configuration& set(std::string_view key, std::string_view value);

 private:
  friend struct ConfigurationAccess;
  struct Contents;

  std::shared_ptr<const Contents> contents_;
};

/// Gets each event as one JSON object, on the caller's thread. The text holds only during the call. What a handler
/// throws ends the job and reaches the caller.
using EventHandler = std::function<void(std::string_view json)>;

/// The object of `lte-relay plan --json`, for one of the relays.
[[nodiscard]] std::string plan(const Configuration& configuration, int relay = 0);

/// Finds the cell in a SigMF recording, and decodes its broadcast.
void decode(const std::string& recording, const EventHandler& handler);

/// Decodes the configured backhaul's traffic too.
void decode(const std::string& recording, const Configuration& configuration, const EventHandler& handler);

struct SimulationOptions {
  double duration_s = 2;  ///< Of air time.
  std::uint64_t seed = 1;
  EventHandler handler;  ///< Gets each node's changes of state.
};

/// Runs donor, relays and UEs over simulated air. Returns the object of `lte-relay sim --json`.
[[nodiscard]] std::string simulate(const Configuration& configuration, const SimulationOptions& options = {});

}  // namespace lte_relay
