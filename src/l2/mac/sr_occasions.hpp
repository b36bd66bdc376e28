// Where the occasions of a scheduling request fall (TS 36.213 10.1.5).
#pragma once

#include <optional>

#include "l1/procedures/control_resources.hpp"

namespace lte_relay::mac {

/// Whether any occasion lies in a subframe of which `holds` is true. That must repeat every 80 subframes, as the
/// patterns of TDD and of Un do.
template <typename Predicate>
[[nodiscard]] bool any_sr_occasion(const std::optional<procedures::SrConfig>& sr, Predicate holds) {
  constexpr int longest_period = 80;
  for (Subframe subframe; sr && subframe.count < longest_period; ++subframe) {
    if (procedures::is_sr_occasion(*sr, subframe) && holds(subframe)) return true;
  }
  return false;
}

}  // namespace lte_relay::mac
