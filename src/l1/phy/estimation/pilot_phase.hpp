// Timing and frequency errors as the phase between pairs of pilots, for both channel estimators.
#pragma once

#include "l1/phy/estimation/channel_estimate.hpp"

namespace lte_relay::phy {

/// A value and its standard deviation.
struct Measurement {
  float value = 0;
  float deviation = 0;

  Measurement operator/(float divisor) const { return {value / divisor, deviation / std::abs(divisor)}; }

  /// What is safe to correct for: zero within so many deviations of zero, and the whole value far beyond.
  [[nodiscard]] float significant(float deviations) const;
};

/// A timing or frequency error is corrected from this many standard deviations on, which noise passes one time in 20.
inline constexpr float deviations_to_correct = 2;

/// The phase by which the second of each pair leads the first.
class PilotPhase {
 public:
  void add(Sample first, Sample second) {
    sum_ += std::conj(first) * second;
    energy_ += (std::norm(first) + std::norm(second)) / 2;
    ++pairs_;
  }
  void add(std::span<const Sample> first, std::span<const Sample> second);
  void add(const PilotPhase& other);
  /// Takes the sums of conj(first) second, and of the mean of their powers, over so many pairs.
  void add_sums(Sample products, float energy, int pairs) {
    sum_ += products;
    energy_ += energy;
    pairs_ += pairs;
  }

  [[nodiscard]] bool empty() const { return pairs_ == 0; }

  /// From 0 for noise to 1 for pairs that all agree.
  [[nodiscard]] float coherence() const;

  [[nodiscard]] Measurement radians() const;

 private:
  Sample sum_;
  float energy_ = 0;
  int pairs_ = 0;
};

/// When a symbol's transform begins, in milliseconds from the start of the subframe.
float symbol_time(const Cell& cell, int symbol);

/// Sets `time` from an origin, and `rotation` from a frequency in radians a millisecond.
void set_time_axis(const Cell& cell, float origin, float frequency, ChannelEstimate& estimate);

/// `phase_slope` is what a timing error gives, in radians a subcarrier. `frequency` is in radians a millisecond.
SyncError make_sync_error(const Cell& cell, Measurement phase_slope, std::optional<Measurement> frequency, float signal,
                          float noise);

float to_hertz(float radians_per_millisecond);

/// No estimate of the noise is lower than this against the signal, which keeps the equaliser within a float's range.
inline constexpr float least_noise = 1e-6F;

}  // namespace lte_relay::phy
