#pragma once

#include "dsp/fft.hpp"
#include "l1/phy/uplink/prach_preambles.hpp"

namespace lte_relay::phy {

/// Makes preambles (TS 36.211 5.7.3) with the power of six PRBs whose REs have a given amplitude, for a cell that has a
/// prach_cyclic_shift().
class PrachTransmitter {
 public:
  explicit PrachTransmitter(const CellConfig& config);

  /// Takes the place of any preamble that is still running.
  void start(const PrachOccasion& occasion, int index, float amplitude = 1);

  /// Adds the part of that preamble that falls in a subframe, and returns whether there is any.
  bool add(Subframe subframe, std::span<Sample> samples) const;

 private:
  PrachPreambles preambles_;
  dsp::Fft fft_;
  float gain_;
  std::optional<Subframe> first_subframe_;
  AlignedVector<Sample> bins_;
  AlignedVector<Sample> period_;
};

}  // namespace lte_relay::phy
