// An equaliser for a channel that stays the same through a subframe, as that of a fixed relay's backhaul mostly does.
// Symbols that have the same subcarriers and amplitude then share their weights, and most need only a few products.
#pragma once

#include "l1/phy/mimo/equaliser.hpp"

namespace lte_relay::phy {

/// Gives what `Equaliser` does, but for rounding. Owns scratch: one per thread.
class SteadyEqualiser {
 public:
  SteadyEqualiser(const Cell& cell, int antennas);

  /// Whether the channel is steady, and there are at most two layers, or two ports with diversity.
  [[nodiscard]] static bool suits(const Equaliser& equaliser);

  /// Forgets the weights.
  void start();

  /// Takes all the REs of the next symbol. They and `equaliser` stay as they are until the next start().
  void operator()(const Equaliser& equaliser, std::span<const Re> res, EqualisedCodewords output);

 private:
  /// For the symbols that are like one that came before.
  struct Weights {
    std::span<const Re> res;  // Of that symbol.
    int cycle_place = 0;      // The precoder of its first RE.
    AlignedVector<float> values;
  };

  std::array<Weights, 3> kept_;  // With one port there are two kinds of symbol with CRS, and one without.
  std::size_t oldest_ = 0;
  int res_done_ = 0;
};

}  // namespace lte_relay::phy
