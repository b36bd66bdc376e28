// Where a sounding reference signal lies, and what a receiver made of it.
#pragma once

#include <array>
#include <optional>

#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::phy {

/// One symbol of SRS (TS 36.211 5.5.3).
struct Srs {
  int symbol = max_symbols - 1;  ///< Of the subframe.
  int first_prb = 0;
  int prb_count = 4;
  int comb = 0;          ///< k_TC.
  int cyclic_shift = 0;  ///< n_SRS^cs.

  [[nodiscard]] constexpr int length() const { return prb_count * subcarriers_per_prb / 2; }
  [[nodiscard]] constexpr int subcarrier(int n) const { return subcarriers_per_prb * first_prb + comb + 2 * n; }
  bool operator==(const Srs&) const = default;
};

/// Powers are averaged over a PRB's twelve subcarriers, so that they are what a PUSCH of the same power would show.
struct Sounding {
  PrbSet prbs;
  std::array<float, max_prb> snr_db{};  ///< Of each PRB in `prbs`, averaged over the antennas.
  float power_db = 0;                   ///< Against amplitude 1.
  std::optional<Ticks> timing_error;    ///< Positive when it came late. Absent where noise would make it a guess.
};

}  // namespace lte_relay::phy
