// The Wiener filter for one block of pilots, in frequency and time at once.
#pragma once

#include "l1/phy/estimation/channel_estimate.hpp"
#include "l1/phy/estimation/scattering_fit.hpp"
#include "l1/phy/estimation/smoothing.hpp"

namespace lte_relay::phy {

/// Where the pilots lie in a block of adjacent subcarriers.
struct BlockLayout {
  static constexpr int most_pilots = 48;
  static constexpr int no_gap = Correlations::most_subcarriers;

  struct Pilot {
    int subcarrier = 0;
    int half_symbol = 0;  ///< Twice its symbol, or the sum of the two that it is spread over.
    bool operator==(const Pilot&) const = default;
  };

  /// An empty block of a cell's subcarriers from `first` on.
  static BlockLayout at(const Cell& cell, int first, int width);

  [[nodiscard]] int frequency(int subcarrier) const { return subcarrier < gap ? subcarrier : subcarrier + 1; }
  [[nodiscard]] int size() const { return static_cast<int>(pilots.size()); }
  [[nodiscard]] bool spans_time() const { return pilots.front().half_symbol != pilots.back().half_symbol; }
  bool operator==(const BlockLayout&) const = default;

  int width = 0;
  int gap = no_gap;                          ///< The band's unused centre lies below this subcarrier.
  BoundedVector<Pilot, most_pilots> pilots;  ///< The earliest first.
};

using PilotColumn = std::array<Sample, BlockLayout::most_pilots>;

/// Only its lower triangle is used.
using PilotMatrix = std::array<PilotColumn, BlockLayout::most_pilots>;

/// Turns the channel in each symbol into the terms of a ChannelEstimate.
struct TimeFit {
  /// The least-squares fit over `symbols`, with the estimate's time axis and number of terms.
  TimeFit(SymbolRange symbols, const ChannelEstimate& estimate, PilotMatrix& scratch);

  SymbolRange symbols;
  std::array<std::array<Sample, max_symbols>, ChannelEstimate::most_terms> weights{};
};

/// With R the covariance of the pilots y, the channel at an RE is its correlation with them times R^-1 y. Owns scratch.
class PilotFilter {
 public:
  PilotFilter(int most_pilots, int most_width);

  [[nodiscard]] const BlockLayout& layout() const { return layout_; }
  void set_layout(const BlockLayout& layout) { layout_ = layout; }

  /// Prepares all that uses R.
  void factorise(const Correlations& correlations, PilotMatrix& scratch);

  /// y^H R^-1 y
  float whitened_energy(std::span<const Sample> pilots);

  /// Returns that, and sets `solution` to R^-1 y.
  float solve(std::span<const Sample> pilots, PilotColumn& solution);

  /// Sets `column` to one of R^-1, down to the diagonal.
  void invert(int index, PilotColumn& column);

  /// The trace of R^-1.
  [[nodiscard]] float inverse_trace() const { return inverse_trace_; }
  [[nodiscard]] float log_determinant() const { return log_determinant_; }  ///< Of R.

  /// Prepares synthesise() and error(), after factorise(). With no `fit`, the channel is taken to stand still.
  void design(const Correlations& correlations, const TimeFit* fit);

  /// Writes a term of the estimate for the block's subcarriers from `first` on.
  void synthesise(const PilotColumn& solution, int term, int first, std::span<Sample> row);

  /// The mean square error of the estimate, against the channel's power.
  [[nodiscard]] float error() const { return error_; }

 private:
  /// A complex matrix as mix_rows() takes it: its real parts, and below them its imaginary ones.
  class Rows {
   public:
    Rows(int most_rows, int most_columns);
    void fill(int rows, int columns, auto entry);
    void read(int row, std::span<Sample> values) const;
    /// The sum of the rows by `weights`, from column `first` on. `output` has a padded length.
    void mix(std::span<const Sample> weights, int first, std::span<Sample> output);

   private:
    int stride_;
    int rows_ = 0;
    AlignedVector<float> parts_;
    AlignedVector<Sample> weights_;
  };

  [[nodiscard]] float measure_error(const Correlations& correlations, const TimeFit* fit);

  BlockLayout layout_;
  // R^-1 is applied as its two triangular factors, since single precision would not hold their product.
  Rows first_factor_;
  Rows second_factor_;
  Rows in_frequency_;                                             // By pilot and subcarrier.
  std::array<PilotColumn, ChannelEstimate::most_terms> in_time_;  // By term and pilot.
  PilotColumn work_;
  std::array<Sample, padded_length(Correlations::most_subcarriers)> row_;
  float inverse_trace_ = 0;
  float log_determinant_ = 0;
  float error_ = 0;
};

}  // namespace lte_relay::phy
