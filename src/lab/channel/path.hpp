// Propagation from one radio's antennas to another's.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/signal.hpp"
#include "core/time.hpp"
#include "lab/channel/fading.hpp"
#include "lab/channel/transmission.hpp"

namespace lte_relay::channel {

inline constexpr double speed_of_light_m_s = 299'792'458;

/// A later copy of the direct ray. Its delay and gain are relative to that ray.
struct Echo {
  double delay_s = 0;
  double gain_db = 0;
  double phase_rad = 0;
};

/// What a path whose ends move adds to its gain and delay at one time.
struct Course {
  double gain_db = 0;
  double delay_s = 0;
};

struct PathSettings {
  double gain_db = 0;  ///< Of the direct ray, from each transmit antenna to each receive antenna.
  double delay_s = 0;
  std::vector<Echo> echoes;

  /// A row for each receive antenna and a column for each transmit antenna, row by row. Empty takes default_matrix().
  std::vector<Sample> matrix;

  /// A name that fading_model() knows, or empty. The model's taps take the place of the direct ray, and share its mean
  /// power. A line-of-sight tap has `matrix`, which the standard's tests fill with ones.
  std::string fading;
  Correlation correlation;

  /// How fast the path grows, from `delay_s` at the receiver's sample 0.
  double speed_m_s = 0;
  double carrier_hz = 0;  ///< For the Doppler shift of that speed. With 0 only the delay moves.

  /// Any other motion, in place of that speed, by the receiver's time. Within one read the speed and gain are constant.
  std::function<Course(double time_s)> course;
  double least_doppler_hz = 0;  ///< Raises that of the fading model.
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
  std::uint64_t seed = 0;        ///< Of the fading.
};

/// Gain, delay, echoes, fading, motion, antenna coupling, clock error and carrier error. Fractional delays are accurate
/// to -55 dB for signals within 60% of the sample rate, as those of LTE are at its standard rates.
class Path {
 public:
  /// Throws std::invalid_argument for an unknown fading model.
  Path(const PathSettings& settings, const PathEnds& ends);

  /// Adds what arrives of `sent` to the receiver's samples from `at` on.
  void add(const Transmission& sent, SampleCount at, SignalView received);

  /// Adds what arrives of a constant `amplitude` on the sender's first antenna.
  void add_carrier(float amplitude, SampleCount at, SignalView received);

  /// Adds the path's true gains at the receiver's sample `at` to `response`, for equally spaced frequencies from
  /// `first_hz` on. Its channels are in the order of PathSettings::matrix. Clock and carrier errors are left out.
  void add_response(SampleCount at, double first_hz, double step_hz, SignalView response);

  /// The mean at one receive antenna, for independent signals of power 1 on all transmit antennas.
  [[nodiscard]] double power_gain() const { return power_gain_ * std::norm(course_gain_); }

  /// The first of the sender's samples that reaches the receiver's sample `at`.
  [[nodiscard]] SampleCount first_source(SampleCount at) const;

 private:
  struct Ray {
    double offset = 0;  // The sender's position at the receiver's sample 0.
    Sample gain;
    std::optional<RayleighProcess> fading;
  };

  void follow_course(SampleCount at, int length);
  void set_steady_samples();

  [[nodiscard]] std::span<const Sample> matrix_of(Ray& ray, SampleCount at);

  void add_ray(Ray& ray, const Transmission& sent, SampleCount at, SignalView received);
  void couple(Ray& ray, SignalView sent, SampleCount at, SignalView received);

  PathEnds ends_;
  std::function<Course(double time_s)> course_;
  PathEnds ends_at_rest_;
  double carrier_hz_;
  double course_offset_ = 0;  // What the course adds to each ray's offset, and its factor on each ray's gain.
  Sample course_gain_ = 1;
  std::vector<Ray> rays_;
  std::vector<Sample> matrix_;
  std::vector<Sample> faded_;
  double power_gain_ = 0;
  int fading_samples_ = 0;  // For how long the fading can be taken as constant.
  int steady_samples_ = 0;  // For how long a fractional delay can be taken as constant.
  Signal source_;
  Signal delayed_;
  AlignedVector<Sample> rotation_;  // The carrier offset through one block; empty if there is none.
};

}  // namespace lte_relay::channel
