// The models that a virtual USRP can be.
#pragma once

#include <span>
#include <string_view>
#include <vector>

namespace lte_relay::radio {

/// Channels, oscillators, clocks and ranges are those of UHD's manual. Levels and delays are plausible figures of our
/// own, and were not measured.
struct Profile {
  enum class Family { ideal, b2xx, rfnoc };

  std::string_view model;
  Family family = Family::ideal;
  std::string_view board_name;
  std::string_view front_end_name;
  int channels = 0;
  int channels_per_oscillator = 1;
  std::vector<double> master_clocks_hz;  ///< The first is the default. With one or none, any can be chosen.
  double lowest_hz = 0;
  double highest_hz = 0;
  double highest_receive_gain_db = 0;
  double highest_transmit_gain_db = 0;
  double receive_full_scale_dbm = 0;  ///< Both at a gain of 0 dB.
  double transmit_full_scale_dbm = 0;
  double narrowest_filter_hz = 0;  ///< The analogue filters, which start at their widest.
  double widest_filter_hz = 0;
  int filter_delay = 0;  ///< In samples, from a transmit timestamp to the receive timestamp of its echo.
  double fixed_delay_s = 0;
  std::string_view receive_port = "RX2";
  std::string_view transmit_port = "TX/RX";
};

[[nodiscard]] std::span<const Profile> profiles();

}  // namespace lte_relay::radio
