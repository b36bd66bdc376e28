// Filtering of a channel estimate across subframes.
//
// The new estimate is split into what the last two explain, by least squares, and a rest. The fit absorbs a turn, a
// gain, a small slip in timing and the channel's own drift, over any gap. The rest is news and noise, and since the
// noise is known, it is shrunk as by James and Stein. So no Doppler has to be measured, and a channel that has nothing
// in common with its past is left as it is.
#pragma once

#include "l1/phy/estimation/channel_estimate.hpp"

namespace lte_relay::phy {

/// The noise in the estimate of one port, summed over the antennas.
struct EstimateNoise {
  float power = 0;       ///< At a subcarrier.
  float dimensions = 0;  ///< How many independent values it is made of.
};

class ChannelMemory {
 public:
  ChannelMemory(const Cell& cell, int antennas);

  /// Improves the centre of a port's estimate, and remembers it. Each estimate must be from new pilots.
  void refine(int port, EstimateNoise noise, ChannelEstimate& estimate);

 private:
  [[nodiscard]] std::span<float> past(int port, int which);

  std::size_t length_;                 // Of an estimate: the antennas one after the other, each padded with zeros.
  AlignedVector<float> past_;          // For each port, the last and the one before: real parts, then imaginary ones.
  std::array<int, max_ports> last_{};  // Which of the two that is.
  AlignedVector<float> frequency_;     // From -1 to 1 across the band.
};

}  // namespace lte_relay::phy
