// Operating bands and channel numbers (TS 36.101 5.7.3).
#pragma once

#include <optional>
#include <span>
#include <vector>

namespace lte_relay::radio {

inline constexpr double channel_raster_hz = 100e3;

struct Band {
  int number = 0;
  double downlink_low_hz = 0;
  int first_earfcn = 0;
  int last_earfcn = 0;
  double uplink_low_hz = 0;
  int first_uplink_earfcn = 0;
  int last_uplink_earfcn = -1;  ///< Below the first where the band has only a downlink.

  [[nodiscard]] constexpr bool is_tdd() const { return uplink_low_hz == downlink_low_hz; }
  [[nodiscard]] constexpr double downlink_high_hz() const {
    return downlink_low_hz + channel_raster_hz * (last_earfcn - first_earfcn + 1);
  }

  /// The nearest channel, if the band holds that carrier.
  [[nodiscard]] std::optional<int> earfcn_at(double downlink_hz) const;
  [[nodiscard]] std::optional<int> uplink_earfcn_at(double uplink_hz) const;
};

[[nodiscard]] std::span<const Band> bands();
[[nodiscard]] std::optional<Band> find_band(int number);

/// An EARFCN is the downlink's unless it is called the uplink's. Each of these is empty for one that no band has.
[[nodiscard]] std::optional<Band> band_of_earfcn(int earfcn);
[[nodiscard]] std::optional<double> downlink_hz_of(int earfcn);
[[nodiscard]] std::optional<double> uplink_hz_of(int uplink_earfcn);

/// At the band's usual duplex spacing, if its uplink reaches that far.
[[nodiscard]] std::optional<int> paired_uplink_earfcn(int earfcn);

/// The bands of this duplex mode whose downlink holds a carrier, by number. Bands overlap, so there may be several.
[[nodiscard]] std::vector<Band> bands_at(double downlink_hz, bool tdd);

/// Those that hold the uplink too. If any has the two at its usual spacing, only these.
[[nodiscard]] std::vector<Band> fdd_bands_at(double downlink_hz, double uplink_hz);

}  // namespace lte_relay::radio
