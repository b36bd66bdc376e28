// Mapping to resource elements by runs of PRBs, which is far quicker than by a list of REs.
#pragma once

#include <bit>

#include "l1/phy/downlink/pdsch_config.hpp"
#include "l1/phy/mimo/precoder.hpp"

namespace lte_relay::phy {

inline constexpr unsigned whole_prb = 0xfff;

/// So that the symbols of a run, on their way through precoding, stay in the first-level cache.
inline constexpr int longest_run_prbs = max_prb / 2;

/// Neighbouring PRBs of one symbol, in each of which a channel has the same REs.
struct ReRun {
  int symbol = 0;
  int first_prb = 0;
  int prbs = 0;
  unsigned mask = 0;  ///< Bit k stands for a PRB's subcarrier k.

  [[nodiscard]] constexpr int size() const { return prbs * std::popcount(mask); }
};

/// Enough for every other PRB of a subframe, and the PRBs that the centre cuts in half.
using ReRuns = BoundedVector<ReRun, max_symbols*(max_prb / 2 + 4)>;

/// Appends those of `prbs`, by rising frequency.
void add_runs_of(int symbol, const PrbSet& prbs, unsigned mask, ReRuns& runs);

/// The REs of pdsch_res(), in the same order.
void pdsch_runs(const CellConfig& cell, const PdschConfig& pdsch, ReRuns& runs);

/// Adds each port's symbols to its plane, along the runs. It reads up to `row_slack` samples beyond them.
void add_along(std::span<const ReRun> runs, const PortSymbols& symbols, const Amplitudes& amplitudes,
               ResourceGrid& grid);

namespace plain {
void add_along(std::span<const ReRun> runs, const PortSymbols& symbols, const Amplitudes& amplitudes,
               ResourceGrid& grid);
}  // namespace plain

}  // namespace lte_relay::phy
