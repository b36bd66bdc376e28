// Our own FFT, for sizes whose only prime factors are 2, 3 and 5. Fft and SubcarrierFft are its faces.
//
// With L lanes in a vector, sample L m + l goes to lane l of vector m. The first passes transform the M = N / L vectors
// by decimation in time, so all lanes share each twiddle factor. The last pass transposes L vectors at a time, and
// combines what were their lanes into the outputs k + M j, for j below L.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/containers.hpp"
#include "core/types.hpp"

namespace lte_relay::dsp {

inline constexpr int most_fft_lanes = 16;
inline constexpr int largest_symbol_fft = 2048;
inline constexpr int largest_planned_fft = 12 * largest_symbol_fft;  ///< A PRACH preamble's.

/// The first pass is of 16 wherever that divides M.
inline constexpr std::array first_fft_radices = {16, 15, 12, 8, 5, 3};
inline constexpr std::array later_fft_radices = {16, 12, 10, 8, 6, 5, 4, 3, 2};

/// The sample that a lane holds, of L in a row. These orders take the fewest shuffles on the way in and out.
constexpr int input_of_lane(int lane, int lanes) {
  return lanes == 16 ? lane / 4 + lane % 4 * 4 : lane / 2 + lane % 2 * lanes / 2;
}
constexpr int output_of_lane(int lane, int lanes) { return lane % 2 + lane / 4 * 2 + lane / 2 % 2 * lanes / 2; }

/// A factor for each output that is geometric in k, so that the last pass can make it as it goes.
struct FftRamp {
  /// For the first L values of k, in the order of output_of_lane(): L real parts, and L imaginary ones.
  alignas(64) std::array<float, 2 * most_fft_lanes> first;
  Sample turn;                                ///< From those to the next L.
  std::array<Sample, most_fft_lanes> groups;  ///< The further factor for each output of the last butterfly.
};

/// Where each vector of L bins lies in a row of subcarriers.
struct FftBand {
  /// A place below zero is ~place among the spare vectors. The first of those stands for all that are unused.
  static constexpr int unused = ~0;
  static constexpr int spare_vectors = 4;  ///< The others are those in partial use: at DC and at both edges.

  /// Subcarriers that lie side by side in a spare vector.
  struct SpareRun {
    int index;
    int subcarrier;
    int length;
  };

  std::vector<std::int16_t> places;
  std::vector<SpareRun> spare_runs;
  bool narrow = false;  ///< The middle three eighths of the bins are unused, as at the standard rates.
};

/// What one transform reads and writes.
struct FftJob {
  const Sample* input = nullptr;
  Sample* output = nullptr;
  const FftBand* input_band = nullptr;   ///< If the input is a row of subcarriers. M is then a multiple of 16.
  const FftBand* output_band = nullptr;  ///< If the output is. It needs a ramp, and the forward direction.
  const FftRamp* ramp = nullptr;
  const Sample* last_input = nullptr;  ///< The last L samples, if they lie elsewhere. M is then a multiple of 16.
};

struct FftPlan;

/// The passes as compiled for one instruction set.
struct FftKernel {
  int lanes = 1;
  void (*run)(const FftPlan&, const FftJob&) = nullptr;  ///< Null where there are no vectors.
};

/// That of the instruction set in use. Where its 16 lanes do not divide `length`, it is AVX2's, which has eight.
[[nodiscard]] FftKernel fft_kernel(int length);

struct FftPlan {
  struct Options {
    bool inverse = false;
    bool half_bins = false;  ///< Output k is the spectrum at k + 1/2. M is then a multiple of 16.
    double gain = 1;
  };

  /// Makes transforms of `radix` times `span` vectors out of those of `span`.
  struct Pass {
    int radix;
    int span;
    std::vector<Sample> twiddles;  ///< For each place in the span, those of the inputs after the first.
  };

  [[nodiscard]] static bool can_do(int size, const FftKernel& kernel);

  FftPlan(int size, const FftKernel& chosen, const Options& chosen_options);

  void run(const FftJob& job) const { kernel.run(*this, job); }

  FftKernel kernel;
  Options options;
  int vectors;  ///< M.
  std::vector<Pass> passes;
  std::vector<int> first_places;       ///< Where the first pass leaves each of its transforms.
  AlignedVector<float> last_twiddles;  ///< For each L values of k and each l: L real parts, and L imaginary ones.
};

}  // namespace lte_relay::dsp
