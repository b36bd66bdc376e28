// Keeps an antenna that carries only noise from drowning the others.
#pragma once

#include <array>

#include "core/signal.hpp"
#include "l1/ue/prefix_correlation.hpp"

namespace lte_relay::ue {

/// The equaliser weighs each antenna by its noise, but timing, carrier and SNR are measured on all of them alike. So an
/// antenna with little signal and much noise, as the cyclic prefixes show them, is turned down to the best one's noise.
class AntennaBalance {
 public:
  /// Learns from symbols in which the cell should be. Returns what the best antenna showed in them.
  PrefixCorrelation measure(const Cell& cell, ConstSignalView samples, SymbolRange symbols);

  void apply(SignalView samples) const;

  /// The antenna with the highest SNR of late. It is never turned down.
  [[nodiscard]] int best() const { return best_; }
  [[nodiscard]] float gain(int antenna) const;

 private:
  std::array<PrefixCorrelation, max_antennas> means_{};
  int count_ = 0;
  int best_ = 0;
};

}  // namespace lte_relay::ue
