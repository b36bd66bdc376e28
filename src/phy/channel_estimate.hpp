// What a receiver has learnt of the downlink channel in one subframe.
#pragma once

#include "phy/grid.hpp"
#include "phy/sync_error.hpp"

namespace lte_relay::phy {

/// The channel from each port (or each layer, with DM-RS) to each antenna. Through a subframe it is a straight line
/// that turns with the frequency error: H(k, l) = rotation(l) (centre(k) + time(l) slope(k)). So it stays in the cache,
/// and the equaliser evaluates it where it is needed.
class ChannelEstimate {
 public:
  ChannelEstimate(const Cell& cell, int antennas);

  [[nodiscard]] int antennas() const { return antennas_; }

  [[nodiscard]] Sample at(int port, int antenna, Re re) const {
    const Sample change = varies ? time[re.symbol] * slope(port, antenna)[re.subcarrier] : Sample{};
    return rotation[re.symbol] * (centre(port, antenna)[re.subcarrier] + change);
  }

  [[nodiscard]] std::span<Sample> centre(int port, int antenna) { return {&rows_[offset(port, antenna, 0)], width_}; }
  [[nodiscard]] std::span<Sample> slope(int port, int antenna) { return {&rows_[offset(port, antenna, 1)], width_}; }
  [[nodiscard]] std::span<const Sample> centre(int port, int antenna) const {
    return {&rows_[offset(port, antenna, 0)], width_};
  }
  [[nodiscard]] std::span<const Sample> slope(int port, int antenna) const {
    return {&rows_[offset(port, antenna, 1)], width_};
  }

  int ports = 1;        ///< How many are filled in, and so how many a precoder on CRS is taken to have.
  bool varies = false;  ///< Otherwise the slopes count as zero, whatever they hold.
  std::array<Sample, max_symbols> rotation{};
  std::array<float, max_symbols> time{};
  std::array<float, max_antennas> noise_power{};  ///< Of an RE, with interference. Zero only in silence.
  SyncError sync;

 private:
  [[nodiscard]] std::size_t offset(int port, int antenna, int term) const {
    assert(0 <= port && port < max_ports && 0 <= antenna && antenna < antennas_);
    return ((port * antennas_ + antenna) * 2 + term) * width_;
  }

  int antennas_;
  std::size_t width_;
  AlignedVector<Sample> rows_;
};

}  // namespace lte_relay::phy
