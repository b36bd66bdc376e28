// The unit of a link-level measurement: a few dozen trials on one draw of the channel, with fresh receivers.
#pragma once

#include <cstdint>

#include "lab/link/link_case.hpp"

namespace lte_relay::link_sim {

/// Trials and errors; for a shared channel, the bits offered and those not delivered.
struct BatchCount {
  std::int64_t trials = 0;
  std::int64_t errors = 0;

  void add(bool error) {
    ++trials;
    errors += error ? 1 : 0;
  }
  bool operator==(const BatchCount&) const = default;
};

/// Subframes that are not counted, while HARQ, reports and tracking settle; and those that are. Un has twice as many.
inline constexpr int warm_up_subframes = 20;
inline constexpr int counted_subframes = 60;

/// A seed gives the same data, fading and noise at every SNR.
[[nodiscard]] BatchCount run_downlink_batch(const LinkCase& link, double snr_db, std::uint64_t seed);
[[nodiscard]] BatchCount run_uplink_batch(const LinkCase& link, double snr_db, std::uint64_t seed);

/// For a case that has passed check().
[[nodiscard]] inline BatchCount run_batch(const LinkCase& link, double snr_db, std::uint64_t seed) {
  return link.is_uplink() ? run_uplink_batch(link, snr_db, seed) : run_downlink_batch(link, snr_db, seed);
}

}  // namespace lte_relay::link_sim
