// Cell search (TS 36.213 4.1).
#pragma once

#include <optional>
#include <vector>

#include "core/signal.hpp"
#include "l1/ue/acquisition.hpp"
#include "l1/ue/pss_search.hpp"

namespace lte_relay::ue {

struct SearchOptions {
  std::optional<Pci> pci;  ///< Look for this cell alone.
  std::vector<Pci> avoid;
  double max_offset_hz = 100e3;   ///< The time that a search takes grows with this.
  double fallback_offset_hz = 0;  ///< How far to look if there is no cell within `max_offset_hz`.
};

/// The cells whose PSS, SSS and PBCH are all in these samples of `search_band`, strongest first, with arrivals counted
/// from the first sample. One subframe 0 (in TDD, with the PSS after it) is enough, and 20 ms is best: over more, clock
/// error blurs the PSS. Strong tones are cancelled first. If the wanted cell does not show, the cells that may hide it
/// are cancelled too, and antennas of unequal levels are searched one by one.
[[nodiscard]] std::vector<Acquisition> search_cells(ConstSignalView samples, const SearchOptions& options = {});

}  // namespace lte_relay::ue
