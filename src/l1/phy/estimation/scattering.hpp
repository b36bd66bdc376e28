// The statistics of a downlink channel.
#pragma once

#include <array>

namespace lte_relay::phy {

/// How a channel's power is spread over delay and over Doppler shift, which are taken to be independent. Each of the
/// two profiles sums to 1.
struct Scattering {
  /// The delays reach 20.7 us to either side of the receiver's timing, since a path may be a whole extended prefix
  /// away from the centre of the others.
  static constexpr int delay_count = 161;
  static constexpr int steps_between_aliases = 86;  ///< The 22.2 us that pilots three subcarriers apart cannot tell.
  static constexpr float delay_step_us = 1e3F / (15 * 3 * steps_between_aliases);
  static constexpr float delay_us(int index) {
    return delay_step_us * static_cast<float>(2 * index + 1 - delay_count) / 2;
  }

  /// To the CRS, 2000 Hz looks like a delay of 11.1 us, so the shifts stay well short of it.
  static constexpr std::array<float, 15> dopplers_hz = {-1200, -950, -700, -475, -275, -125, -40, 0,
                                                        40,    125,  275,  475,  700,  950,  1200};

  std::array<float, delay_count> by_delay{};
  std::array<float, dopplers_hz.size()> by_doppler{};
  float noise = 0;  ///< In a pilot, against the channel's power.

  bool operator==(const Scattering&) const = default;
};

}  // namespace lte_relay::phy
