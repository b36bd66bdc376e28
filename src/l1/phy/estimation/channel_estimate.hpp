// What a receiver has learnt of the downlink channel in one subframe.
#pragma once

#include "l1/phy/common/grid.hpp"
#include "l1/phy/common/sync_error.hpp"
#include "l1/phy/estimation/scattering.hpp"

namespace lte_relay::phy {

/// The channel from each port (or each layer, with DM-RS) to each antenna. Through a subframe it is a straight line
/// that turns with the frequency error: H(k, l) = rotation(l) (centre(k) + time(l) slope(k)). So it stays in the cache,
/// and the equaliser evaluates it where it is needed. In fast fading the line has terms in time(l)^2 and time(l)^3 too.
class ChannelEstimate {
 public:
  static constexpr int most_terms = 4;

  ChannelEstimate(const Cell& cell, int antennas);

  [[nodiscard]] int antennas() const { return antennas_; }

  [[nodiscard]] Sample at(int port, int antenna, Re re) const {
    Sample sum;
    for (int power = terms() - 1; power >= 0; --power) {
      sum = sum * time[re.symbol] + term(port, antenna, power)[re.subcarrier];
    }
    return rotation[re.symbol] * sum;
  }

  [[nodiscard]] int terms() const { return !varies ? 1 : bends ? most_terms : 2; }

  /// What multiplies a power of the time.
  [[nodiscard]] std::span<Sample> term(int port, int antenna, int power) {
    return {&rows_[offset(port, antenna, power)], width_};
  }
  [[nodiscard]] std::span<const Sample> term(int port, int antenna, int power) const {
    return {&rows_[offset(port, antenna, power)], width_};
  }

  [[nodiscard]] std::span<Sample> centre(int port, int antenna) { return term(port, antenna, 0); }
  [[nodiscard]] std::span<Sample> slope(int port, int antenna) { return term(port, antenna, 1); }
  [[nodiscard]] std::span<const Sample> centre(int port, int antenna) const { return term(port, antenna, 0); }
  [[nodiscard]] std::span<const Sample> slope(int port, int antenna) const { return term(port, antenna, 1); }

  /// Takes all but the channel itself from another.
  void describe_as(const ChannelEstimate& other);

  int ports = 1;        ///< How many are filled in, and so how many a precoder on CRS is taken to have.
  bool varies = false;  ///< Otherwise the slopes count as zero, whatever they hold.
  bool bends = false;   ///< Likewise for the higher terms.
  std::array<Sample, max_symbols> rotation{};
  std::array<float, max_symbols> time{};
  std::array<float, max_antennas> noise_power{};  ///< Of an RE, with interference. Zero only in silence.
  SyncError sync;
  std::optional<Scattering> scattering;  ///< Measured only where long echoes or fast fading call for it.

 private:
  [[nodiscard]] std::size_t offset(int port, int antenna, int power) const {
    assert(0 <= port && port < max_ports && 0 <= antenna && antenna < antennas_);
    return ((power * max_ports + port) * antennas_ + antenna) * width_;
  }

  int antennas_;
  std::size_t width_;
  AlignedVector<Sample> rows_;
};

}  // namespace lte_relay::phy
