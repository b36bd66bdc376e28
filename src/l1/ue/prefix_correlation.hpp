// Timing and carrier from the cyclic prefixes, which repeat the end of each symbol.
//
// Pilots tell timing only modulo 11 us and the carrier modulo 2 kHz. The prefixes tell them modulo a symbol and a
// subcarrier, though less precisely, and not whose signal it is.
#pragma once

#include <span>
#include <vector>

#include "core/cell.hpp"
#include "core/containers.hpp"
#include "l1/ue/tracker.hpp"

namespace lte_relay::ue {

inline constexpr double subcarrier_spacing_hz = 15e3;

/// Sums over pairs of samples that lie one transform apart.
struct PrefixCorrelation {
  Sample product;
  float energy = 0;

  /// Its magnitude is S / (S + N) if the timing is right, and it turns once for a carrier error of one subcarrier.
  [[nodiscard]] Sample coherence() const;
  [[nodiscard]] double high_hz() const;
};

/// At the place where the prefixes of `symbols` should be. `samples` is one antenna's subframe.
[[nodiscard]] PrefixCorrelation correlate_prefixes(const Cell& cell, std::span<const Sample> samples,
                                                   SymbolRange symbols);

/// The same for every timing error up to half a symbol either way, averaged over the last few subframes given.
class PrefixProfile {
 public:
  explicit PrefixProfile(const Cell& cell);

  void add(std::span<const Sample> samples, SymbolRange symbols);
  void clear();

  /// Where the coherence is highest. Absent if noise could explain it.
  [[nodiscard]] std::optional<SyncStep> peak() const;

 private:
  [[nodiscard]] int lead() const;

  Cell cell_;
  int chunk_;                       // The samples in one step of timing, which is 0.52 us.
  int reach_;                       // In steps, to either side.
  AlignedVector<Sample> products_;  // Of the subframe at hand, a sample apart.
  AlignedVector<float> energies_;
  std::vector<PrefixCorrelation> sums_;  // A step apart.
  float symbols_ = 0;                    // How many are in the sums.
};

}  // namespace lte_relay::ue
