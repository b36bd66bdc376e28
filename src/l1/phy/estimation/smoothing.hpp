// Wiener smoothing of pilots across frequency, with statistics measured on the pilots themselves.
//
// A block of pilots is turned into coefficients of ever less smooth functions. Noise spreads evenly over them, while a
// channel fills the first few, and more of them the longer its echoes are. So the last ones measure the noise, and
// each one's Wiener gain follows from its power. No delay spread or SNR has to be assumed.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "core/containers.hpp"
#include "core/types.hpp"
#include "l1/phy/common/rows.hpp"

namespace lte_relay::phy {

constexpr int padded_length(int length) { return (length + row_multiple - 1) / row_multiple * row_multiple; }

/// Functions of the subcarrier that are orthonormal on a block's pilots, the smoothest first.
class SmoothBasis {
 public:
  static constexpr int max_width = 72;
  static constexpr int max_pilots = 24;
  using Coefficients = std::array<Sample, padded_length(max_pilots)>;

  SmoothBasis() = default;
  /// `pilots` are rising subcarriers of the block. The band's unused centre lies below subcarrier `gap`.
  explicit SmoothBasis(std::span<const int> pilots, int gap = 0);

  [[nodiscard]] int size() const { return size_; }

  void analyse(std::span<const Sample> pilots, std::span<Sample> coefficients) const;

  /// Evaluates the sum of the first functions from subcarrier `first` on. `channel` has a padded length.
  void synthesise(std::span<const Sample> coefficients, int first, std::span<Sample> channel) const;

 private:
  static constexpr int analysis_stride = padded_length(max_pilots);
  static constexpr int synthesis_stride = padded_length(max_width + row_multiple);

  int size_ = 0;
  std::array<float, max_pilots * analysis_stride> analysis_{};    // By pilot and function.
  std::array<float, max_pilots * synthesis_stride> synthesis_{};  // By function and subcarrier.
};

/// A measurement of the noise's power, and the number of values that gave it.
struct NoiseSample {
  float power = 0;
  int values = 0;
};

/// The mean power of each coefficient over like blocks.
class CoefficientPowers {
 public:
  using Gains = BoundedVector<float, SmoothBasis::max_pilots>;

  void add(std::span<const Sample> coefficients);

  [[nodiscard]] int blocks() const { return blocks_; }

  /// The noise's power, from as many of the last coefficients as seem to hold nothing else.
  [[nodiscard]] float noise() const;

  /// What is left when so many coefficients are kept.
  [[nodiscard]] NoiseSample rest(std::size_t kept) const;

  /// The gains of the coefficients that are worth their noise. With `expect_signal` the first is always kept.
  [[nodiscard]] Gains wiener_gains(float noise, bool expect_signal) const;

  /// The power at a pilot of what `gains` let through.
  [[nodiscard]] float signal(const Gains& gains) const;

 private:
  int size_ = 0;
  int blocks_ = 0;
  std::array<float, SmoothBasis::max_pilots> sums_{};
};

/// One of the blocks of SmoothBasis::max_width subcarriers that cover a band. They overlap, since the edges, where a
/// fit is worst, are left to the neighbours.
struct BandBlock {
  int start;
  int kept_begin;
  int kept_end;
};

std::vector<BandBlock> band_blocks(int subcarriers);

/// Smooths evenly spaced pilots over a whole band. Owns scratch.
class BandSmoother {
 public:
  struct Result {
    float signal = 0;  ///< Both powers are those of a pilot.
    float noise = 0;
    float noise_kept = 0;  ///< The share of that noise which is still in the channel.
    NoiseSample rest;      ///< What the channel leaves of the pilots.
    int orders = 0;        ///< How many functions of a block were kept.
  };

  BandSmoother(int subcarriers, int first_pilot, int spacing);

  /// `channel` has `row_multiple` samples to spare. It means nothing if the result has no signal.
  /// `noise_elsewhere` is a second measurement of a pilot's noise, which steadies that of a narrow band.
  Result smooth(std::span<const Sample> pilots, bool expect_signal, std::optional<float> noise_elsewhere,
                std::span<Sample> channel);

 private:
  struct Block : BandBlock {
    int basis;
  };

  int spacing_;
  std::vector<SmoothBasis> bases_;
  std::vector<Block> blocks_;
  AlignedVector<SmoothBasis::Coefficients> coefficients_;
};

}  // namespace lte_relay::phy
