// Whether a cell hears a side's uplink, found out by making a random access.
#pragma once

#include "app/checkup/listener.hpp"
#include "settings/network.hpp"

namespace lte_relay::checkup {

/// How much weaker than the side's own signal the two trials are. Msg3 is small and often repeated, so a link needs a
/// few dB more than a random access does.
inline constexpr double wanted_uplink_margin_db = 10;
inline constexpr double least_uplink_margin_db = 4;

struct UplinkTrial {
  enum class Outcome {
    has_margin,  ///< The cell answered the weaker trial.
    answered,    ///< Only the stronger one, or with power control the only one.
    unanswered,
    undecided  ///< No random access could be made in time.
  };

  Outcome outcome = Outcome::undecided;
  std::string cause;  ///< Of the last two.
};

/// Connects to the cell as a UE on the first side, and then falls silent. `terminal` has its antennas and levels.
[[nodiscard]] UplinkTrial try_uplink(Listener& listener, const radio::Side& side, TerminalSettings terminal, Pci pci);

}  // namespace lte_relay::checkup
