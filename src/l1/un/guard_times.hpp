// How a half-duplex relay's two links fit around each other in time (TS 36.216 5.3, 5.4).
#pragma once

#include <optional>
#include <string>

#include "core/cell.hpp"
#include "l1/un/config.hpp"

namespace lte_relay::un {

struct RelayGeometry {
  Ticks propagation{};  ///< One way, from the donor.
  Ticks switching{};    ///< Between transmitting and receiving, either way.
};

Ticks propagation_delay(double distance_m);

struct GuardTimes {
  /// How long after the donor's subframe arrives the access cell's begins. Time alignment makes it negative.
  Ticks access_delay{};

  /// The access cell's control region in a Un subframe.
  int control_symbols = 1;

  /// What is left, after switching, before the first Un symbol and after the last. Negative does not fit.
  Ticks margin_before{};
  Ticks margin_after{};

  /// The access uplink symbols that a Un uplink subframe spoils: the last of the subframe before it, and the first
  /// of the subframe after it.
  int uplink_symbols_lost_before = 0;
  int uplink_symbols_lost_after = 0;

  [[nodiscard]] bool fits() const { return margin_before >= Ticks{} && margin_after >= Ticks{}; }
};

/// With no `control_symbols` given, the control region is the longest that fits.
GuardTimes guard_times(const Cell& access, const UnConfig& un, RelayGeometry geometry,
                       std::optional<int> control_symbols);

/// What does not fit and what to change, or nothing if all fits.
std::optional<std::string> misfit(const Cell& access, const UnConfig& un, const GuardTimes& times);

}  // namespace lte_relay::un
