#pragma once

#include "l1/phy/uplink/srs.hpp"
#include "l1/phy/uplink/transform_precoding.hpp"

namespace lte_relay::phy {

/// Measures sounding reference signals, of up to eight users on each comb. It tells a user from the one on the next
/// cyclic shift by delay, so each must arrive within 2 us of its time, and not much more than 10 dB below the rest of
/// its comb. Where both combs are crowded, four PRBs show no SNR above 20 dB. Owns scratch: one per thread.
class SrsReceiver {
 public:
  SrsReceiver(const CellConfig& config, int antennas);

  /// The grid has a plane for each antenna. Empty if the SRS is not there; noise passes about once in 10000 calls.
  [[nodiscard]] std::optional<Sounding> receive(const Srs& srs, Subframe subframe, const ResourceGrid& grid);

 private:
  [[nodiscard]] std::span<Sample> channel(int antenna, const Srs& srs);
  void despread(const Srs& srs, const ResourceGrid& grid);
  [[nodiscard]] float noise_of(const Srs& srs, const ResourceGrid& grid);
  void measure_prbs(const Srs& srs, double slope, float noise, Sounding& sounding);

  int antennas_;
  UplinkSequences sequences_;
  PuschTransforms dft_;
  AlignedVector<Sample> sequence_;
  AlignedVector<Sample> channels_;  // By antenna and RE.
  AlignedVector<Sample> windowed_;
  AlignedVector<Sample> delays_;
  std::vector<float> energies_;
  std::vector<float> window_;
};

}  // namespace lte_relay::phy
