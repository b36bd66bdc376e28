#include "l1/phy/estimation/pilot_filter.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/conjugate_product.hpp"

namespace lte_relay::phy {
namespace {

// The start of a row, rounded up to whole vectors.
std::span<Sample> head(PilotColumn& row, int length) { return std::span(row).first((length + 7) / 8 * 8); }

// Replaces a positive definite matrix L L^H by the inverse of L.
void invert_cholesky_factor(int size, PilotMatrix& m) {
  PilotColumn column{};  // Of L, conjugated. It is zero up to the diagonal.
  for (int k = 0; k < size; ++k) {
    const float inverse_root = 1 / std::sqrt(m[k][k].real());
    m[k][k] = inverse_root;
    column[k] = 0;
    for (int i = k + 1; i < size; ++i) column[i] = std::conj(m[i][k] *= inverse_root);
    const int skipped = (k + 1) / 8 * 8;
    for (int i = k + 1; i < size; ++i) {
      add_scaled_row(head(column, i + 1).subspan(skipped), -std::conj(column[i]), std::span(m[i]).subspan(skipped));
    }
  }
  for (int i = 0; i < size; ++i) {
    std::swap(column, m[i]);
    m[i] = {};
    m[i][i] = column[i];
    for (int k = 0; k < i; ++k) add_scaled_row(head(m[k], k + 1), -column[k] * column[i].real(), m[i]);
  }
}

}  // namespace

BlockLayout BlockLayout::at(const Cell& cell, int first, int width) {
  const int gap = cell.subcarriers() / 2 - first;
  return {.width = width, .gap = 0 < gap && gap < width ? gap : no_gap};
}

TimeFit::TimeFit(SymbolRange fitted, const ChannelEstimate& estimate, PilotMatrix& scratch) : symbols(fitted) {
  const int terms = std::min(estimate.terms(), symbols.size());
  std::array<std::array<float, ChannelEstimate::most_terms>, max_symbols> powers{};
  for (int l = symbols.begin; l < symbols.end; ++l) {
    for (int j = 0; j < terms; ++j) powers[l][j] = j == 0 ? 1 : powers[l][j - 1] * estimate.time[l];
  }
  for (int i = 0; i < terms; ++i) {
    scratch[i] = {};
    for (int j = 0; j <= i; ++j) {
      for (const auto& power : powers) scratch[i][j] += power[i] * power[j];
    }
  }
  invert_cholesky_factor(terms, scratch);
  for (int l = symbols.begin; l < symbols.end; ++l) {
    for (int i = 0; i < terms; ++i) {
      Sample orthonormal;
      for (int j = 0; j <= i; ++j) orthonormal += scratch[i][j] * powers[l][j];
      for (int j = 0; j <= i; ++j) weights[j][l] += scratch[i][j] * orthonormal * std::conj(estimate.rotation[l]);
    }
  }
}

PilotFilter::Rows::Rows(int most_rows, int most_columns)
    : stride_(padded_length(most_columns)), parts_(2 * most_rows * stride_ + row_multiple), weights_(2 * most_rows) {}

void PilotFilter::Rows::fill(int rows, int columns, auto entry) {
  rows_ = rows;
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      const Sample value(entry(row, column));
      parts_[row * stride_ + column] = value.real();
      parts_[(rows + row) * stride_ + column] = value.imag();
    }
  }
}

void PilotFilter::Rows::read(int row, std::span<Sample> values) const {
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = {parts_[row * stride_ + i], parts_[(rows_ + row) * stride_ + i]};
}

void PilotFilter::Rows::mix(std::span<const Sample> weights, int first, std::span<Sample> output) {
  for (int i = 0; i < rows_; ++i) {
    weights_[i] = weights[i];
    weights_[rows_ + i] = {-weights[i].imag(), weights[i].real()};
  }
  mix_rows(std::span(weights_).first(2 * rows_), std::span(parts_).subspan(first), stride_, output);
}

PilotFilter::PilotFilter(int most_pilots, int most_width)
    : first_factor_(most_pilots, most_pilots),
      second_factor_(most_pilots, most_pilots),
      in_frequency_(most_pilots, most_width) {}

void PilotFilter::factorise(const Correlations& correlations, PilotMatrix& scratch) {
  const int size = layout_.size();
  for (int i = 0; i < size; ++i) {
    scratch[i] = {};
    for (int j = 0; j <= i; ++j) {
      const auto [a, b] = std::pair(layout_.pilots[i], layout_.pilots[j]);
      scratch[i][j] =
          Sample(correlations.in_frequency(layout_.frequency(a.subcarrier) - layout_.frequency(b.subcarrier)) *
                 correlations.in_time(a.half_symbol - b.half_symbol));
    }
    scratch[i][i] += static_cast<float>(correlations.noise());
  }
  invert_cholesky_factor(size, scratch);
  first_factor_.fill(size, size, [&](int j, int i) { return scratch[i][j]; });
  second_factor_.fill(size, size, [&](int i, int j) { return std::conj(scratch[i][j]); });
  inverse_trace_ = log_determinant_ = 0;
  for (int i = 0; i < size; ++i) {
    log_determinant_ -= 2 * std::log(scratch[i][i].real());
    inverse_trace_ += dsp::inner_product(head(scratch[i], i + 1), scratch[i]).real();
  }
}

// Leaves the whitened pilots in `work_`.
float PilotFilter::whitened_energy(std::span<const Sample> pilots) {
  first_factor_.mix(pilots, 0, std::span(work_).first(padded_length(layout_.size())));
  return dsp::inner_product(std::span(work_).first(layout_.size()), work_).real();
}

float PilotFilter::solve(std::span<const Sample> pilots, PilotColumn& solution) {
  const float energy = whitened_energy(pilots);
  second_factor_.mix(work_, 0, std::span(solution).first(padded_length(layout_.size())));
  return energy;
}

void PilotFilter::invert(int index, PilotColumn& column) {
  first_factor_.read(index, std::span(work_).first(layout_.size()));
  second_factor_.mix(work_, 0, std::span(column).first(padded_length(index + 1)));
}

void PilotFilter::design(const Correlations& correlations, const TimeFit* fit) {
  in_frequency_.fill(layout_.size(), layout_.width, [&](int i, int k) {
    return correlations.in_frequency(layout_.frequency(k) - layout_.frequency(layout_.pilots[i].subcarrier));
  });
  in_time_ = {};
  if (fit == nullptr) in_time_[0].fill(1);
  for (int i = 0; i < layout_.size() && fit != nullptr; ++i) {
    for (int l = fit->symbols.begin; l < fit->symbols.end; ++l) {
      const Sample correlation(correlations.in_time(2 * l - layout_.pilots[i].half_symbol));
      for (int term = 0; term < ChannelEstimate::most_terms; ++term)
        in_time_[term][i] += fit->weights[term][l] * correlation;
    }
  }
  error_ = measure_error(correlations, fit);
}

// On one RE in each symbol, spread over the block, but for the edges that a wide one leaves to its neighbours.
float PilotFilter::measure_error(const Correlations& correlations, const TimeFit* fit) {
  const SymbolRange symbols = fit != nullptr ? fit->symbols : SymbolRange{0, subcarriers_per_prb};
  constexpr int step = 7;  // Has no factor in common with the pilots' spacing.
  const int margin = layout_.width == SmoothBasis::max_width ? subcarriers_per_prb : 0;
  float sum = 0;
  for (int l = symbols.begin; l < symbols.end; ++l) {
    const int frequency = layout_.frequency(margin + l * step % (layout_.width - 2 * margin));
    PilotColumn with_pilots;
    for (int i = 0; i < layout_.size(); ++i) {
      const BlockLayout::Pilot pilot = layout_.pilots[i];
      with_pilots[i] = Sample(correlations.in_frequency(layout_.frequency(pilot.subcarrier) - frequency) *
                              correlations.in_time(fit != nullptr ? pilot.half_symbol - 2 * l : 0));
    }
    sum += std::max(1 - whitened_energy(with_pilots), 0.0F);
  }
  return sum / symbols.size();
}

void PilotFilter::synthesise(const PilotColumn& solution, int term, int first, std::span<Sample> row) {
  multiply_rows(std::span(solution).first(layout_.size()), in_time_[term], work_);
  in_frequency_.mix(work_, first, std::span(row_).first(padded_length(static_cast<int>(row.size()))));
  std::copy_n(row_.begin(), row.size(), row.begin());
}

}  // namespace lte_relay::phy
