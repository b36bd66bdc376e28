#include "l1/phy/estimation/beam_estimator.hpp"

#include <algorithm>

#include "core/stage_timer.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/estimation/pilot_phase.hpp"

namespace lte_relay::phy {
namespace {

using PrbRow = std::array<Sample, subcarriers_per_prb>;

constexpr int largest_group = 3;  // PRBs in a precoding group (TS 36.213 Table 7.1.6.5-1).
constexpr float prb_middle = (subcarriers_per_prb - 1) / 2.0F;

/// What the CRS tell of any beam's channel within a PRB.
struct FrequencyShape {
  std::array<Sample, subcarriers_per_prb * largest_group> ramp;  // From the timing error.
  float selectivity = 0;  // The mean square of the change from one subcarrier to the next, against the power.
};

FrequencyShape frequency_shape_of(const ChannelEstimate& crs) {
  constexpr int lag = 6;  // The spacing of the CRS, in subcarriers.
  PilotPhase phase;
  for (int port = 0; port < std::min(crs.ports, 2); ++port) {
    for (int antenna = 0; antenna < crs.antennas(); ++antenna) {
      const auto h = crs.centre(port, antenna);
      phase.add(h.first(h.size() - lag), h.subspan(lag));
    }
  }
  const float phase_slope = phase.radians().value / lag;
  FrequencyShape shape{.selectivity = 2 * (1 - phase.coherence()) / (lag * lag)};
  for (int k = 0; k < std::ssize(shape.ramp); ++k) shape.ramp[k] = std::polar(1.0F, phase_slope * k);
  return shape;
}

/// A straight line through a PRB's pilots.
class Line {
 public:
  void add(int subcarrier, Sample pilot) {
    const float x = static_cast<float>(subcarrier) - prb_middle;
    ++count_;
    x_ += x;
    xx_ += x * x;
    y_ += pilot;
    xy_ += x * pilot;
    yy_ += std::norm(pilot);
  }

  [[nodiscard]] float count() const { return count_; }
  [[nodiscard]] Sample mean() const { return y_ / count_; }

  /// The pilots' scatter about their mean, against what noise and selectivity explain.
  [[nodiscard]] float misfit(const FrequencyShape& shape, float noise) const {
    const float expected = (count_ - 1) * noise + shape.selectivity * std::norm(mean()) * (xx_ - x_ * x_ / count_);
    return (yy_ - count_ * std::norm(mean())) / expected;
  }

  /// Through `mean`, with the gradient weighed against its noise.
  [[nodiscard]] PrbRow evaluate(Sample mean, const FrequencyShape& shape, float noise) const {
    const float centre = x_ / count_;
    const float expected = shape.selectivity * std::norm(mean);
    const float total = expected * (xx_ - centre * x_) + noise;
    const Sample gradient = total > 0 ? (xy_ - centre * y_) * (expected / total) : Sample{};
    PrbRow row;
    for (int k = 0; k < subcarriers_per_prb; ++k) {
      row[k] = mean + gradient * (static_cast<float>(k) - prb_middle - centre);
    }
    return row;
  }

 private:
  float count_ = 0;
  float x_ = 0;
  float xx_ = 0;
  float yy_ = 0;
  Sample y_;
  Sample xy_;
};

/// One half of one PRB, at each antenna.
using Lines = std::array<Line, max_antennas>;

/// The weight of another PRB's pilots in this PRB's estimate: the probability that the donor gave both one beam,
/// reduced by how much the channel changes over the `apart` PRBs between them.
float neighbour_weight(const Lines& own, const Lines& other, int apart, const FrequencyShape& shape,
                       const ChannelEstimate& crs) {
  constexpr float log_prior_odds = 1.5F;  // Assumes that four neighbours in five share a beam.
  const auto antennas = static_cast<float>(crs.antennas());
  float power = 0;  // Both in units of the noise of a mean.
  float difference = 0;
  float misfit = 0;
  for (int a = 0; a < crs.antennas(); ++a) {
    const float scale = own[a].count() / (2 * crs.noise_power[a]);
    power += scale * (std::norm(own[a].mean()) + std::norm(other[a].mean())) / antennas;
    difference += scale * std::norm(own[a].mean() - other[a].mean());
    misfit += other[a].misfit(shape, crs.noise_power[a]) / antennas;
  }
  // The other may hold someone's data and no DM-RS at all.
  const float log_odds_of_data = misfit > 1 ? antennas * (other[0].count() - 1) * (misfit - 1 - std::log(misfit)) : 0;
  power = std::max(power, 1.0F);
  const float drift = 1 + shape.selectivity * std::pow(subcarriers_per_prb * static_cast<float>(apart), 2.0F) * power;
  const float log_odds = log_prior_odds + antennas * std::log(power) - difference * (1 - 1 / power) - log_odds_of_data;
  const float weight = 1 / (1 + std::exp(-log_odds)) / drift;
  return weight > 0 ? weight : 0;
}

using AtAntennas = std::array<Sample, max_antennas>;

/// The spatial covariance of the first slot's data, less that of the noise and in units of it. The data come on the
/// pilots' beam and outnumber them, so they show its direction, though not its phase.
class DataCovariance {
 public:
  void add(const AtAntennas& received, int antennas) {
    for (int a = 0; a < antennas; ++a) {
      for (int b = 0; b < antennas; ++b) signal_[a][b] += received[a] * std::conj(received[b]);
      signal_[a][a] -= 1;
    }
    ++count_;
  }

  void add(const DataCovariance& other, float weight) {
    for (int a = 0; a < max_antennas; ++a) {
      for (int b = 0; b < max_antennas; ++b) signal_[a][b] += weight * other.signal_[a][b];
    }
    count_ += weight * other.count_;
  }

  /// Moves the `mean` of so many `pilots` toward the maximum-likelihood channel for Gaussian data, by power iteration.
  /// The covariance is weighted by the share of the REs that seem to hold data.
  [[nodiscard]] AtAntennas steer(const AtAntennas& mean, float pilots) const {
    const float power = inner(mean, mean);
    AtAntennas h = mean;
    constexpr int iterations = 2;
    for (int iteration = 0; iteration < iterations; ++iteration) {
      AtAntennas next{};
      for (int a = 0; a < max_antennas; ++a) {
        for (int b = 0; b < max_antennas; ++b) next[a] += signal_[a][b] * h[b];
      }
      const float data_share = inner(h, next) / (count_ * power * power);
      if (!(data_share > 0)) break;
      for (int a = 0; a < max_antennas; ++a)
        next[a] = pilots * mean[a] + std::min(data_share, 1.0F) / (1 + power) * next[a];
      const float scale = std::sqrt(power / inner(next, next));
      for (int a = 0; a < max_antennas; ++a) h[a] = scale * next[a];
    }
    return h;
  }

 private:
  static float inner(const AtAntennas& x, const AtAntennas& y) {
    float sum = 0;
    for (int a = 0; a < max_antennas; ++a) sum += std::real(std::conj(x[a]) * y[a]);
    return sum;
  }

  std::array<AtAntennas, max_antennas> signal_{};
  float count_ = 0;
};

class BeamPilots {
 public:
  BeamPilots(const Cell& cell, Subframe subframe, const DmrsAllocation& allocation, const ChannelEstimate& crs)
      : port_(cell, subframe, allocation.config, allocation.config.first_port),
        crs_(crs),
        shape_(frequency_shape_of(crs)),
        prbs_(port_.prbs(allocation, 0)),
        not_data_(crs_pattern(cell, first_slot)) {
    constexpr unsigned dmrs_or_csi_rs = 0b1011'0100'1110;  // The subcarriers where they may be.
    not_data_.masks[5] = not_data_.masks[6] = dmrs_or_csi_rs;
    for (int a = 0; a < crs.antennas(); ++a)
      deviations_[a] = crs.noise_power[a] > 0 ? std::sqrt(crs.noise_power[a]) : 1;
    for (std::size_t i = 0; i < port_.symbols().size(); ++i) {
      const DmrsPort::Symbol& symbol = port_.symbols()[i];
      port_.generate(allocation, symbol, values_[i]);
      times_[symbol.half] += crs.time[symbol.symbol] / 2;
      if (symbol.half == 1 && crs.varies) halves_ = 2;  // They are kept apart only if the channel moves.
    }
  }

  void describe(ChannelEstimate& estimate) const {
    estimate.describe_as(crs_);
    estimate.ports = 1;
    estimate.varies = halves_ == 2;
    estimate.bends = false;
    for (int l = 0; l < max_symbols; ++l) estimate.time[l] = crs_.time[l] - times_[0];
  }

  void estimate_group(const ResourceGrid& grid, int first, int size, ChannelEstimate& estimate) const {
    std::array<Group, 2> lines;
    Covariances covariances;
    for (int i = 0; i < size; ++i) {
      if (!prbs_[first + i]) continue;
      gather(grid, first, i, lines);
      if (halves_ == 1 && is_weak(lines[0][i])) covariances[i] = covariance_of(grid, first + i);
    }
    for (int half = 0; half < halves_; ++half) {
      for (int i = 0; i < size; ++i) {
        if (lines[half][i][0].count() > 0) write(lines[half], covariances, first, i, half, estimate);
      }
    }
  }

 private:
  using Group = std::array<Lines, largest_group>;
  using Covariances = std::array<DataCovariance, largest_group>;

  static constexpr SymbolRange first_slot{3, 7};  // The symbols of it that every R-PDCCH has.

  [[nodiscard]] bool is_weak(const Lines& lines) const {
    constexpr float ample_snr = 10;  // Above 10 dB the pilots do well enough without the data.
    float snr = 0;
    for (int a = 0; a < crs_.antennas(); ++a) snr += std::norm(lines[a].mean()) / crs_.noise_power[a];
    return snr < ample_snr;
  }

  [[nodiscard]] DataCovariance covariance_of(const ResourceGrid& grid, int prb) const {
    DataCovariance covariance;
    AtAntennas received{};
    for (int l = first_slot.begin; l < first_slot.end; ++l) {
      for (int k = subcarriers_per_prb * prb; k < subcarriers_per_prb * (prb + 1); ++k) {
        if (not_data_.contains(k, l)) continue;
        for (int a = 0; a < crs_.antennas(); ++a) received[a] = grid.at(a, Re::at(k, l)) / deviations_[a];
        covariance.add(received, crs_.antennas());
      }
    }
    return covariance;
  }

  // Summing both symbols of a pair also despreads port 8 away.
  void gather(const ResourceGrid& grid, int first, int i, std::array<Group, 2>& lines) const {
    for (std::size_t s = 0; s < port_.symbols().size(); ++s) {
      const DmrsPort::Symbol& symbol = port_.symbols()[s];
      for (int m = 0; m < port_.per_prb(); ++m) {
        const int k = symbol.first_subcarrier + m * port_.spacing();
        const Sample sent = values_[s][port_.per_prb() * (first + i) + m] * crs_.rotation[symbol.symbol] *
                            shape_.ramp[subcarriers_per_prb * i + k];
        const Re re = Re::at(subcarriers_per_prb * (first + i) + k, symbol.symbol);
        for (int a = 0; a < crs_.antennas(); ++a) {
          lines[symbol.half % halves_][i][a].add(k, grid.at(a, re) * std::conj(sent));
        }
      }
    }
  }

  void write(const Group& lines, const Covariances& covariances, int first, int i, int half,
             ChannelEstimate& estimate) const {
    AtAntennas sums{};
    DataCovariance covariance;
    float weights = 0;
    for (int j = 0; j < largest_group; ++j) {
      if (lines[j][0].count() == 0) continue;
      const float weight = j == i ? 1 : neighbour_weight(lines[i], lines[j], j - i, shape_, crs_);
      for (int a = 0; a < crs_.antennas(); ++a) sums[a] += weight * lines[j][a].mean();
      covariance.add(covariances[j], weight);
      weights += weight;
    }
    for (int a = 0; a < crs_.antennas(); ++a) sums[a] /= weights * deviations_[a];
    const AtAntennas mean = covariance.steer(sums, weights * lines[i][0].count());
    for (int a = 0; a < crs_.antennas(); ++a) {
      const PrbRow row = lines[i][a].evaluate(mean[a] * deviations_[a], shape_, crs_.noise_power[a]);
      const auto centre = estimate.centre(0, a).subspan(subcarriers_per_prb * (first + i));
      const auto slope = estimate.slope(0, a).subspan(subcarriers_per_prb * (first + i));
      for (int k = 0; k < subcarriers_per_prb; ++k) {
        const Sample h = row[k] * shape_.ramp[subcarriers_per_prb * i + k];
        if (half == 0) centre[k] = h;
        if (half == 1) slope[k] = (h - centre[k]) / (times_[1] - times_[0]);
      }
    }
  }

  DmrsPort port_;
  const ChannelEstimate& crs_;
  FrequencyShape shape_;
  PrbSet prbs_;
  RePattern not_data_;
  std::array<float, max_antennas> deviations_{};
  int halves_ = 1;
  std::array<float, 2> times_{};
  std::array<std::array<Sample, DmrsPort::max_values>, 4> values_;
};

}  // namespace

void estimate_beam(const Cell& cell, Subframe subframe, const DmrsAllocation& allocation, const ResourceGrid& grid,
                   const ChannelEstimate& crs, ChannelEstimate& estimate) {
  const StageTimer timer(Stage::estimation);
  const BeamPilots pilots(cell, subframe, allocation, crs);
  pilots.describe(estimate);
  const int group = precoding_group_prbs(cell);
  for (int first = 0; first < cell.prb; first += group) {
    pilots.estimate_group(grid, first, std::min(group, cell.prb - first), estimate);
  }
}

}  // namespace lte_relay::phy
