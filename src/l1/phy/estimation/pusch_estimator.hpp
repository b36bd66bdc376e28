#pragma once

#include "core/signal.hpp"
#include "l1/phy/common/grid.hpp"
#include "l1/phy/estimation/delay_profile.hpp"
#include "l1/phy/uplink/pusch_equaliser.hpp"
#include "l1/phy/uplink/transform_precoding.hpp"
#include "l1/phy/uplink/uplink_quality.hpp"
#include "l1/phy/uplink/uplink_sequences.hpp"

namespace lte_relay::phy {

/// Estimates the channel of a PUSCH from its two reference symbols. Owns scratch: one per thread.
///
/// It removes the mean delay and smooths in the cosine transform, whose mirrored edges leak far less than a DFT's. Each
/// coefficient gets the Wiener gain of the power seen around it, so no delay spread or Doppler need be assumed. Where
/// the coefficients show long echoes, it finds the paths, and asks for the timing that fits them into the window.
class PuschEstimator {
 public:
  struct Estimate {
    double false_alarm = 1;  ///< The probability that noise alone looks this much like the reference signal.
    UplinkQuality quality;
  };

  /// The channel in a symbol is `gain` times `line`, turned by phase().
  struct SymbolChannel {
    ChannelLine line;
    float gain = 1;
    float noise = 0;  ///< Per RE, with the estimate's own error.
  };

  PuschEstimator(const CellConfig& config, int antennas);

  Estimate estimate(const PuschConfig& pusch, Subframe subframe, const ResourceGrid& grid);

  [[nodiscard]] SymbolChannel channel(int symbol) const;
  [[nodiscard]] float phase(int symbol) const { return turn_ * time_of(symbol) / 2; }

 private:
  /// A run of coefficients, over both slots and all antennas.
  struct Band {
    [[nodiscard]] float mean() const { return energy / static_cast<float>(bins); }
    Band operator+(Band other) const { return {energy + other.energy, bins + other.bins}; }

    float energy = 0;
    int bins = 0;
  };

  /// They end at delays of 1.4, 4.2, 17, 25 and 33 us.
  struct Bands {
    Band centre, near, far, beyond, last;
  };

  struct Echoes {
    double centre_us = 0;  // The transform is taken about this delay,
    int bins = 0;          // and so many of its coefficients hold them.
    double timing_error_us = 0;
  };

  [[nodiscard]] float time_of(int symbol) const;
  [[nodiscard]] std::span<Sample> part(int which, int antenna) { return parts_[which][antenna].first(m_sc_); }
  void least_squares(const PuschConfig& pusch, Subframe subframe, const ResourceGrid& grid);
  [[nodiscard]] double mean_delay_us();
  void transform_about(double delay_us);
  [[nodiscard]] Bands measure_bands();
  [[nodiscard]] bool has_long_echoes(const Bands& bands) const;
  [[nodiscard]] std::optional<Echoes> find_echoes();
  void cosine_transform(std::span<Sample> values);
  void inverse_cosine_transform(std::span<Sample> values);
  [[nodiscard]] float energy(int first, int count);
  void separate_mean_and_slope(int signal_bins, float signal_energy, float noise);
  void measure_fading();
  [[nodiscard]] float effective_snr() const;
  [[nodiscard]] float smooth(int which, float noise);

  Cell cell_;
  int antennas_;
  UplinkSequences sequences_;
  PuschTransforms dft_;
  PathFinder finder_;
  std::vector<std::vector<Sample>> twiddles_;  // For each width, exp(-j pi k / 2M) / sqrt(2M).

  int m_sc_ = 0;
  bool hopping_ = false;
  bool varies_ = false;
  float signal_ = 0;
  float noise_ = 0;
  float shortfall_ = 0;          // From 1, of the correlation between the slots. Zero where a straight line will do.
  float turn_ = 0;               // From the first reference symbol to the second.
  std::array<Signal, 2> parts_;  // The two slots. Without hopping they become their mean and half their difference.
  AlignedVector<Sample> input_;
  AlignedVector<Sample> output_;
  AlignedVector<Sample> ramp_;  // From the mean delay.
};

}  // namespace lte_relay::phy
