// What a neighbouring cell, or its UEs, put on the air.
#pragma once

#include <optional>
#include <random>

#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "radio/radio.hpp"

namespace lte_relay::sim {

/// Sends random QPSK in each PRB of each subframe with the probability `load`, and in the downlink its CRS always. It
/// has no synchronization signals, so nobody finds it.
class Interferer {
 public:
  enum class Direction { downlink, uplink };

  /// `first` is the subframe at the radio's sample 0. The radio outlives this.
  Interferer(radio::Radio& radio, const Cell& cell, Direction direction, double load, Subframe first,
             std::uint64_t seed);

  /// Writes every subframe that begins before this time.
  void send_until(double time_s);

 private:
  void fill(Subframe subframe, int symbols);

  radio::Radio& radio_;
  Cell cell_;
  std::optional<phy::Crs> crs_;  // Absent in the uplink.
  double load_;
  Subframe first_;
  std::int64_t sent_ = 0;
  std::mt19937_64 random_;
  phy::ResourceGrid grid_;
  phy::OfdmModulator modulator_;
  Signal samples_;
};

}  // namespace lte_relay::sim
