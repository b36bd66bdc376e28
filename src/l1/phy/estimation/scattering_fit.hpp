// Fits a Scattering to pilots by maximum likelihood.
//
// Pilots y have the covariance R, which is a sum of one term D for each delay (or each Doppler shift, or the noise),
// weighted by its power. A step multiplies each power by y^H R^-1 D R^-1 y / tr(R^-1 D), which is 1 on average when
// all the powers are right. Unlike a periodogram this resolves paths within a single PRB, and the pilots may lie
// anywhere.
#pragma once

#include <complex>

#include "core/cell.hpp"
#include "core/containers.hpp"
#include "l1/phy/estimation/scattering.hpp"

namespace lte_relay::phy {

/// The channel's correlation between two REs is the product of these two.
class Correlations {
 public:
  using Number = std::complex<double>;
  static constexpr int most_subcarriers = 72;
  static constexpr int most_half_symbols = 2 * max_symbols;

  Correlations() = default;
  Correlations(const Cell& cell, const Scattering& scattering);

  [[nodiscard]] Number in_frequency(int subcarriers) const { return at(in_frequency_, subcarriers); }
  [[nodiscard]] Number in_time(int half_symbols) const { return at(in_time_, half_symbols); }
  [[nodiscard]] double noise() const { return noise_; }

 private:
  static Number at(const auto& table, int lag) { return lag < 0 ? std::conj(table[-lag]) : table[lag]; }

  std::array<Number, most_subcarriers + 1> in_frequency_;
  std::array<Number, most_half_symbols + 1> in_time_;
  double noise_ = 0;
};

/// A Hermitian matrix over pilots, reduced to what gives its trace with each term of the covariance.
struct LagSums {
  /// Takes the conjugate of an entry below the diagonal, whose row's pilot lies so far from its column's.
  void add(Correlations::Number entry, int subcarriers, int half_symbols, const Correlations& correlations) {
    const auto add_at = [](auto& sums, int lag, auto value) {
      sums[std::abs(lag)] += lag < 0 ? std::conj(value) : value;
    };
    add_at(by_subcarriers, subcarriers, entry * correlations.in_time(half_symbols));
    add_at(by_half_symbols, half_symbols, entry * correlations.in_frequency(subcarriers));
  }

  double trace = 0;
  std::array<Correlations::Number, Correlations::most_subcarriers + 1> by_subcarriers;
  std::array<Correlations::Number, Correlations::most_half_symbols + 1> by_half_symbols;
};

/// The two sides of a step's ratio, summed over blocks of pilots.
struct Evidence {
  LagSums observed;  ///< Of R^-1 y y^H R^-1.
  LagSums expected;  ///< Of R^-1.
};

/// Where a fit starts. It has no power further than `reach_us` from the receiver's timing.
Scattering broad_scattering(const Cell& cell, float reach_us);

/// Moves each delay's power to its alias in the 22.2 us from delay number `first` on.
Scattering folded(const Scattering& scattering, int first);

/// The values of `first` that are worth a try: one in each gap between the paths and their aliases.
BoundedVector<int, Scattering::steps_between_aliases> fold_places(const Scattering& scattering);

/// Takes `share` of a step. A small one averages over subframes, and still lets a new path grow quickly.
void improve(const Cell& cell, const Evidence& evidence, float share, float reach_us, Scattering& scattering);

}  // namespace lte_relay::phy
