// Static propagation from one radio's antennas to another's.
#pragma once

#include <vector>

#include "channel/transmission.hpp"
#include "core/signal.hpp"
#include "core/time.hpp"

namespace lte_relay::channel {

inline constexpr double speed_of_light_m_s = 299'792'458;

/// A later copy of the direct ray. Its delay and gain are relative to that ray.
struct Echo {
  double delay_s = 0;
  double gain_db = 0;
  double phase_rad = 0;
};

struct PathSettings {
  double gain_db = 0;  ///< Of the direct ray, from each transmit antenna to each receive antenna.
  double delay_s = 0;
  std::vector<Echo> echoes;

  /// A row for each receive antenna and a column for each transmit antenna, row by row. Empty takes default_matrix().
  std::vector<Sample> matrix;
};

/// Entries of magnitude 1, with orthogonal rows or columns, and no null for any precoder of TS 36.211 6.3.4.2.3.
[[nodiscard]] std::vector<Sample> default_matrix(int receive_antennas, int transmit_antennas);

/// How the two ends of a path differ.
struct PathEnds {
  double sample_rate_hz = 0;
  int receive_antennas = 1;
  int transmit_antennas = 1;
  double clock_ratio = 1;        ///< The sender's samples for each of the receiver's.
  double clock_offset = 0;       ///< The sender's count at the receiver's sample 0.
  double carrier_offset_hz = 0;  ///< Where the sender's carrier appears at the receiver.
};

/// Gain, delay, echoes, antenna coupling, clock error and carrier error. Fractional delays are accurate to -55 dB for
/// signals within 60% of the sample rate, as those of LTE are at its standard rates.
class Path {
 public:
  Path(const PathSettings& settings, const PathEnds& ends);

  /// Adds what arrives of `sent` to the receiver's samples from `at` on.
  void add(const Transmission& sent, SampleCount at, SignalView received);

  /// Adds what arrives of a constant `amplitude` on the sender's first antenna.
  void add_carrier(float amplitude, SampleCount at, SignalView received);

  /// At one receive antenna, for independent signals of power 1 on all transmit antennas.
  [[nodiscard]] double power_gain() const { return power_gain_; }

  /// The first of the sender's samples that reaches the receiver's sample `at`.
  [[nodiscard]] SampleCount first_source(SampleCount at) const;

 private:
  struct Ray {
    double offset = 0;  // The sender's position at the receiver's sample 0.
    Sample gain;
  };

  void add_ray(const Ray& ray, const Transmission& sent, SampleCount at, SignalView received);
  void couple(Sample gain, SignalView sent, SampleCount at, SignalView received);

  PathEnds ends_;
  std::vector<Ray> rays_;
  std::vector<Sample> matrix_;
  double power_gain_ = 0;
  int steady_samples_ = 0;  // For how long a fractional delay can be taken as constant.
  Signal source_;
  Signal delayed_;
  AlignedVector<Sample> rotation_;  // The carrier offset through one block; empty if there is none.
};

}  // namespace lte_relay::channel
