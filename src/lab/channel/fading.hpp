// The fading models of TS 36.101 Annex B.2 and TS 36.116 Annex A.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "core/types.hpp"

namespace lte_relay::channel {

struct FadingTap {
  double delay_ns = 0;
  double power_db = 0;
};

struct FadingModel {
  std::span<const FadingTap> taps;
  double doppler_hz = 0;
  bool line_of_sight = false;  ///< The first tap does not fade.
};

/// Knows `los`, `los-medium` and `nlos`, and `epa`, `eva` and `etu` followed by a Doppler frequency of up to 2000 Hz.
/// TS 36.116 gives no Doppler for the weak taps of the LOS models; they take the 2 Hz of NLOS.
[[nodiscard]] std::optional<FadingModel> fading_model(std::string_view name);

/// The names that the standards use.
[[nodiscard]] std::span<const std::string_view> fading_names();

/// The correlation of the outermost antennas at each end, below 1 (TS 36.101 B.2.3). The constants are a downlink's.
struct Correlation {
  double transmit = 0;
  double receive = 0;
};
inline constexpr Correlation low_correlation{0, 0};
inline constexpr Correlation medium_correlation{0.3, 0.9};
inline constexpr Correlation high_correlation{0.9, 0.9};

/// The gains of one tap between all antennas: Rayleigh, of mean power 1, with the classical Doppler spectrum. They are
/// a function of the seed and the time alone, so they may be asked for in any order.
class RayleighProcess {
 public:
  RayleighProcess(double doppler_hz, Correlation correlation, int receive_antennas, int transmit_antennas,
                  std::uint64_t seed);

  /// A row for each receive antenna and a column for each transmit antenna, row by row.
  void gains(double time_s, std::span<Sample> matrix);

 private:
  using Matrix = std::array<Sample, static_cast<std::size_t>(max_ports) * max_ports>;
  struct Wave {
    double turns_per_knot = 0;
    double turns = 0;
  };

  [[nodiscard]] Matrix at_knot(std::int64_t knot) const;

  int entries_;
  double knots_per_s_;
  std::vector<Wave> waves_;       // The same number for each entry.
  std::vector<float> colouring_;  // The Cholesky factor of the entries' correlation.
  std::int64_t knot_ = 0;
  std::array<Matrix, 2> ends_;  // At `knot_` and the next.
};

}  // namespace lte_relay::channel
