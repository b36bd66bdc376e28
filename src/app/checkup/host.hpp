// Whether the computer can keep a node's deadlines.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "app/checkup/examination.hpp"
#include "app/checkup/finding.hpp"
#include "app/runtime/radios.hpp"
#include "settings/threads.hpp"

namespace lte_relay::checkup {

struct HostReading {
  int cores = 1;  ///< That the node's workers may use.
  bool two_sides = false;
  std::optional<std::string> governor;

  /// The CPU time of a subframe at full load, without the driver's and the resampler's.
  double mean_us = 0;
  double p99_us = 0;
  std::string why_unmeasured;

  std::optional<int> priority;    ///< As configured.
  bool priority_granted = false;  ///< That one, or else a usual one.
  double wake_up_us = 0;          ///< How late an idle thread woke, at the 99th percentile.
};

/// Takes a few seconds, in which the network's first relay, its donor or its UE runs on simulated peers.
[[nodiscard]] HostReading examine_host(runtime::Role role, const NetworkSettings& network,
                                       const ThreadSettings& threads);
[[nodiscard]] Findings judge_host(const HostReading& host);

/// The lower of net.core.rmem_max and net.core.wmem_max, where they can be read.
[[nodiscard]] std::optional<double> socket_buffer_limit();

/// The USB frames of each B2xx, and the socket buffers for other USRPs.
[[nodiscard]] Findings judge_buffers(std::span<const SideReading> readings, std::optional<double> socket_limit);

}  // namespace lte_relay::checkup
