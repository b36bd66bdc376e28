#include "l1/phy/estimation/interference_rejector.hpp"

#include <algorithm>
#include <cmath>

#include "l1/phy/common/rows.hpp"
#include "l1/phy/downlink/dmrs.hpp"

namespace lte_relay::phy {
namespace {

constexpr int pilot_spacing = 6;
constexpr float harmless_snr_db = 28;  // Above this, whatever interference there is costs no rate.

// The least colour() at which to whiten. There, two antennas gain about what measuring the covariance on few pilots
// loses.
constexpr float least_colour = 0.15F;

// On white noise, colour() scatters by about this, divided by the pilots of a group and the root of the number of
// groups.
constexpr float colour_deviation = 1.5F;
constexpr float deviations_above_chance = 3;

constexpr int triangle(int row, int column) { return row * (row + 1) / 2 + column; }

// A covariance from n pilots loses about antennas / n of the SINR, so this keeps the loss near 1 dB.
constexpr int pilots_needed(int antennas) { return 4 * antennas + 4; }

// Whole precoding groups, with enough pilots in the three CRS symbols of a Un subframe.
int group_prbs(const Cell& cell, int antennas) {
  constexpr int pilots_per_prb = 6;  // Of a port: two in each of those symbols.
  const int step = std::max(precoding_group_prbs(cell), 2);
  return pilots_per_prb * cell.ports * step >= pilots_needed(antennas) ? step : 2 * step;
}

}  // namespace

InterferenceRejector::InterferenceRejector(const Cell& cell, int antennas)
    : cell_(cell),
      antennas_(antennas),
      group_prbs_(group_prbs(cell, antennas)),
      crs_(cell),
      residuals_(antennas, 2 * cell.prb),
      sums_((cell.prb + group_prbs_ - 1) / group_prbs_),
      weights_(triangle(antennas, 0), cell.subcarriers()),
      product_(cell.subcarriers()),
      grid_(cell, antennas),
      estimate_(cell, antennas) {}

template <typename Input, typename Output>
void InterferenceRejector::whiten(Input input, Output output) {
  for (int a = 0; a < antennas_; ++a) {
    multiply_rows(weights_[triangle(a, a)], input(a), output(a));
    for (int b = 0; b < a; ++b) {
      multiply_rows(weights_[triangle(a, b)], input(b), product_);
      add_scaled_row(product_, 1, output(a));
    }
  }
}

void InterferenceRejector::measure(Reception heard, Subframe subframe, SymbolRange trusted) {
  coloured_ = false;
  if (!(heard.estimate.sync.snr_db < harmless_snr_db)) return;
  int last = trusted.end - 1;
  while (last >= trusted.begin && !crs_offset(cell_, 0, last)) --last;
  if (last <= trusted.begin) return;
  if (!(colour(gather(heard, subframe, {last, last + 1}, 1)) > least_colour)) return;

  const int per_prb = gather(heard, subframe, trusted, cell_.ports);
  if (per_prb * group_prbs_ < pilots_needed(antennas_)) return;
  const float chance = colour_deviation / (per_prb * group_prbs_) / std::sqrt(static_cast<float>(sums_.size()));
  if (!(colour(per_prb) > least_colour + deviations_above_chance * chance)) return;

  coloured_ = true;
  whitened_.reset();
  make_weights(per_prb);
  const ChannelEstimate& raw = heard.estimate;
  estimate_.describe_as(raw);
  estimate_.noise_power.fill(1);
  for (int port = 0; port < cell_.ports; ++port) {
    for (int power = 0; power < raw.terms(); ++power) {
      whiten([&](int a) { return raw.term(port, a, power); }, [&](int a) { return estimate_.term(port, a, power); });
    }
  }
}

Reception InterferenceRejector::clean(Reception heard, SymbolRange symbols) {
  if (!coloured_) return heard;
  for (int l = symbols.begin; l < std::min(symbols.end, grid_.symbols()); ++l) {
    if (whitened_[l]) continue;
    whiten([&](int a) { return heard.grid.symbol(a, l); }, [&](int a) { return grid_.symbol(a, l); });
    whitened_.set(l);
  }
  return {grid_, estimate_};
}

int InterferenceRejector::gather(Reception heard, Subframe subframe, SymbolRange symbols, int ports) {
  const ChannelEstimate& estimate = heard.estimate;
  const int pilots = residuals_.length();
  std::ranges::fill(sums_, Matrix{});
  int per_prb = 0;
  for (int i = 0; i < symbols.size() * ports; ++i) {
    const int l = symbols.begin + i / ports;
    const int port = i % ports;
    const auto offset = crs_offset(cell_, port, l);
    if (!offset) continue;
    per_prb += 2;
    const auto sent = crs_.sequence(subframe, l);
    const Sample rotation = estimate.rotation[l];
    const float time = estimate.time[l];
    for (int a = 0; a < antennas_; ++a) {
      const auto row = heard.grid.symbol(a, l);
      const auto centre = estimate.centre(port, a);
      const auto slope = estimate.slope(port, a);
      const auto r = residuals_[a];
      for (int m = 0, k = *offset; m < pilots; ++m, k += pilot_spacing) {
        r[m] = row[k] - sent[m] * rotation * (estimate.varies ? centre[k] + time * slope[k] : centre[k]);
      }
      for (int power = 2; power < estimate.terms(); ++power) {
        const auto term = estimate.term(port, a, power);
        const Sample weight = rotation * std::pow(time, static_cast<float>(power));
        for (int m = 0; m < pilots; ++m) r[m] -= sent[m] * weight * term[*offset + pilot_spacing * m];
      }
      for (int b = 0; b <= a; ++b) {
        const auto other = residuals_[b];
        for (int m = 0, group = 0; m < pilots; ++group) {
          Sample sum;
          for (const int end = std::min(m + 2 * group_prbs_, pilots); m < end; ++m) sum += r[m] * std::conj(other[m]);
          sums_[group][a][b] += sum;
        }
      }
    }
  }
  return per_prb;
}

int InterferenceRejector::pilots_in(int group, int per_prb) const {
  return per_prb * std::min(group_prbs_, cell_.prb - group * group_prbs_);
}

// How far the noise's covariance R is from white: the mean of |R - I|^2 for each antenna, with the antennas scaled to
// power 1 over the band, less what chance gives.
float InterferenceRejector::colour(int per_prb) const {
  std::array<float, max_antennas> scale{};
  for (int a = 0; a < antennas_; ++a) {
    for (const Matrix& sum : sums_) scale[a] += sum[a][a].real();
    scale[a] = std::sqrt(per_prb * cell_.prb / scale[a]);
  }
  float excess = 0;
  for (int group = 0; group < std::ssize(sums_); ++group) {
    const float n = pilots_in(group, per_prb);
    float distance = 0;
    for (int a = 0; a < antennas_; ++a) {
      distance += std::norm(scale[a] * scale[a] * sums_[group][a][a].real() - n);
      for (int b = 0; b < a; ++b) distance += 2 * std::norm(scale[a] * scale[b] * sums_[group][a][b]);
    }
    excess += distance / n - antennas_ * antennas_;
  }
  return excess / (per_prb * cell_.prb * antennas_);
}

// The inverse Cholesky factor of each group's covariance: row a subtracts the part of antenna a's noise that the
// antennas before it predict, and scales the rest to 1.
void InterferenceRejector::make_weights(int per_prb) {
  constexpr float deepest_null = 1e-3F;  // Diagonal loading, which limits a null to 30 dB.
  float mean_power = 0;
  for (const Matrix& sum : sums_) {
    for (int a = 0; a < antennas_; ++a) mean_power += sum[a][a].real() / (per_prb * cell_.prb * antennas_);
  }
  for (int group = 0; group < std::ssize(sums_); ++group) {
    Matrix r = sums_[group];
    int n = pilots_in(group, per_prb);
    if (n < per_prb * group_prbs_) {  // The last group is short, and borrows from its neighbour.
      for (int i = 0; i < antennas_ * antennas_; ++i) {
        r[i / antennas_][i % antennas_] += sums_[group - 1][i / antennas_][i % antennas_];
      }
      n += per_prb * group_prbs_;
    }
    Matrix w{};
    for (int a = 0; a < antennas_; ++a) {
      const float loading = deepest_null * std::max(r[a][a].real(), n * mean_power);
      float rest = r[a][a].real() + loading;
      w[a][a] = 1;
      for (int b = 0; b < a; ++b) {
        Sample share;
        for (int c = 0; c <= b; ++c) share += r[a][c] * std::conj(w[b][c]);
        for (int c = 0; c <= b; ++c) w[a][c] -= share * w[b][c];
        rest -= std::norm(share);
      }
      for (int b = 0; b <= a; ++b) w[a][b] /= std::sqrt(std::max(rest, loading));
    }
    // Weights fit the pilots that they came from better than the data, by about one pilot for each antenna.
    const float gain = std::sqrt(static_cast<float>(n - antennas_));
    const int first = subcarriers_per_prb * group_prbs_ * group;
    const int width = std::min(subcarriers_per_prb * group_prbs_, cell_.subcarriers() - first);
    for (int a = 0; a < antennas_; ++a) {
      for (int b = 0; b <= a; ++b) std::ranges::fill(weights_[triangle(a, b)].subspan(first, width), gain * w[a][b]);
    }
  }
}

}  // namespace lte_relay::phy
