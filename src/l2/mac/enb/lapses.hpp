// The downlink subframes that a cell has scheduled, but did not get on the air in time.
#pragma once

#include <array>
#include <optional>

#include "core/time.hpp"

namespace lte_relay::mac {

/// Remembers them for longer than any answer to them takes.
class Lapses {
 public:
  void note_unsent(Subframe subframe) { unsent_[place_of(subframe)] = subframe; }
  [[nodiscard]] bool was_unsent(Subframe subframe) const { return unsent_[place_of(subframe)] == subframe; }

 private:
  static constexpr int remembered = 64;
  static int place_of(Subframe subframe) { return floor_mod(subframe.count, remembered); }

  std::array<std::optional<Subframe>, remembered> unsent_;
};

}  // namespace lte_relay::mac
