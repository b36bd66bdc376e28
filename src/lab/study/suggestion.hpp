// The Un subframes and symbols that suit a distance and a mix of traffic.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/config/configuration.hpp"
#include "lab/network/delay_meter.hpp"

namespace lte_relay::study {

struct Suggestion {
  std::vector<std::string> keys;  ///< Each is `key.path=value`.
  NetworkSettings network;        ///< With those keys.

  /// The most of this mix that both hops carry on the simulated channel, in transport block bits.
  double downlink_mbps = 0;
  double uplink_mbps = 0;

  /// From end to end, in a simulation at half of that load. Absent for a direction without traffic.
  std::optional<sim::Delays> downlink_delays;
  std::optional<sim::Delays> uplink_delays;
};

/// Tries each start and end symbol, and then each standard pattern that the cell's frame structure has, for one relay
/// of a file. `uplink_share` is of all traffic, from 0 to 1. Returns the best few of unlike throughput, best first.
/// Throws InputError if none fits, and JobError if the channel is too poor for a link.
[[nodiscard]] std::vector<Suggestion> suggest(const config::Configuration& configuration, int relay,
                                              double uplink_share);

/// For people: lines that each end with a newline.
[[nodiscard]] std::string to_text(const std::vector<Suggestion>& suggestions);

/// For programs: one JSON object, without a newline.
[[nodiscard]] std::string to_json(const std::vector<Suggestion>& suggestions);

}  // namespace lte_relay::study
