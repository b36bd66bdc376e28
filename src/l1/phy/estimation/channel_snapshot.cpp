#include "l1/phy/estimation/channel_snapshot.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "dsp/conjugate_product.hpp"
#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/mimo/equaliser.hpp"

namespace lte_relay::phy {
namespace {

constexpr int max_points = ChannelSnapshot::points_per_prb * max_prb;
constexpr int point_spacing = subcarriers_per_prb / ChannelSnapshot::points_per_prb;
constexpr Cell cell_of_points{.prb = (max_points + subcarriers_per_prb - 1) / subcarriers_per_prb};

/// Moving averages of one pilot a PRB. Their phase ramp, which a timing error gives, is taken out and left out: it is
/// the same on all ports and antennas, so no SINR depends on it.
class PilotAverages {
 public:
  PilotAverages(std::span<const Sample> pilots, Sample phase_step) : size_(static_cast<int>(pilots.size())) {
    Sample back = 1;
    for (int m = 0; m < size_; ++m, back *= std::conj(phase_step)) sums_[m + 1] = sums_[m] + pilots[m] * back;
  }

  [[nodiscard]] Sample at(int m, int reach) const {
    return (sums_[end(m, reach)] - sums_[begin(m, reach)]) / static_cast<float>(end(m, reach) - begin(m, reach));
  }

  /// The noise that stays in the averages, summed over the band, for a noise of 1 in a pilot.
  [[nodiscard]] float noise_share(int reach) const {
    float share = 0;
    for (int m = 0; m < size_; ++m) share += 1.0F / static_cast<float>(end(m, reach) - begin(m, reach));
    return share;
  }

  /// The reach with the least expected error, by Stein's unbiased estimate of it.
  [[nodiscard]] int best_reach(float noise) const {
    int best = 0;
    float least = std::numeric_limits<float>::max();
    for (const int reach : {0, 1, 3, 8, max_prb}) {
      float error = 2 * noise * noise_share(reach);
      for (int m = 0; m < size_; ++m) error += std::norm(at(m, reach) - at(m, 0));
      if (error >= least) continue;
      least = error;
      best = reach;
    }
    return best;
  }

  /// Writes the best averages, scaled so that the noise left in them does not count as signal.
  void write(float noise, std::span<Sample> points) const {
    const int reach = best_reach(noise);
    float power = 0;
    for (int m = 0; m < size_; ++m) power += std::norm(at(m, reach));
    const float signal = power - noise * noise_share(reach);
    const float gain = signal > 0 ? std::sqrt(signal / power) : 0;
    constexpr int copies = ChannelSnapshot::points_per_prb;
    for (int m = 0; m < size_; ++m) std::ranges::fill(points.subspan(copies * m, copies), gain * at(m, reach));
  }

 private:
  [[nodiscard]] static int begin(int m, int reach) { return std::max(m - reach, 0); }
  [[nodiscard]] int end(int m, int reach) const { return std::min(m + reach + 1, size_); }

  int size_;
  std::array<Sample, max_prb + 1> sums_{};
};

}  // namespace

ChannelSnapshot::ChannelSnapshot(int antennas)
    : channel_(cell_of_points, antennas), silence_(cell_of_points, antennas), symbols_(max_layers * max_points) {
  channel_.rotation.fill(1);
  for (int i = 0; i < max_points; ++i) res_.push_back(Re::at(i, 0));
  for (auto& sinrs : sinrs_) sinrs.resize(max_layers * max_points);
}

// Keeps a running mean of the noise, which starts anew when the noise jumps.
void ChannelSnapshot::take_noise(const std::array<float, max_antennas>& noise_power) {
  constexpr float jump = 3;       // 5 dB, which is more than an estimate scatters.
  constexpr float weight = 0.2F;  // A mean over about five estimates.
  for (int antenna = 0; antenna < channel_.antennas(); ++antenna) {
    float& mean = channel_.noise_power[antenna];
    const float fresh = noise_power[antenna];
    const bool steady = !empty() && fresh < jump * mean && mean < jump * fresh;
    mean = steady ? std::lerp(mean, fresh, weight) : fresh;
  }
}

void ChannelSnapshot::take_crs(const Cell& cell, const ChannelEstimate& estimate) {
  take_noise(estimate.noise_power);
  points_ = points_per_prb * cell.prb;
  channel_.ports = estimate.ports;
  for (int port = 0; port < estimate.ports; ++port) {
    for (int antenna = 0; antenna < channel_.antennas(); ++antenna) {
      const auto row = estimate.centre(port, antenna).subspan(point_spacing / 2);
      const auto points = channel_.centre(port, antenna);
      for (int i = 0; i < points_; ++i) points[i] = row[point_spacing * i];
    }
  }
}

void ChannelSnapshot::take_csi_rs(const CellConfig& config, Subframe subframe, const ResourceGrid& grid,
                                  const std::array<float, max_antennas>& noise_power) {
  if (!config.csi_rs || config.csi_rs->ports > max_ports) return;
  take_noise(noise_power);
  const int prb = config.cell.prb;
  points_ = points_per_prb * prb;
  channel_.ports = config.csi_rs->ports;
  Sample lag;
  for (int port = 0; port < channel_.ports; ++port) {
    for (int antenna = 0; antenna < channel_.antennas(); ++antenna) {
      const auto pilots = channel_.centre(port, antenna).first(prb);
      despread_csi_rs(config, subframe, grid, port, antenna, pilots);
      for (int m = 1; m < prb; ++m) lag += pilots[m] * std::conj(pilots[m - 1]);
    }
  }
  const float radians = std::arg(lag);
  for (int port = 0; port < channel_.ports; ++port) {
    // The second pair of ports lies 6 subcarriers lower, or 3 with the extended prefix: this share of a PRB.
    const float lower = port < 2 ? 0 : config.cell.cyclic_prefix == CyclicPrefix::normal ? 0.5F : 0.25F;
    for (int antenna = 0; antenna < channel_.antennas(); ++antenna) {
      const auto row = channel_.centre(port, antenna);
      for (Sample& pilot : row.first(prb)) pilot *= std::polar(1.0F, radians * lower);
      PilotAverages(row.first(prb), std::polar(1.0F, radians)).write(channel_.noise_power[antenna] / 2, row);
    }
  }
}

float ChannelSnapshot::selectivity() const {
  Sample lag;
  float power = 0;
  for (int port = 0; port < channel_.ports; ++port) {
    for (int antenna = 0; antenna < channel_.antennas(); ++antenna) {
      const auto low = channel_.centre(port, antenna).first(points_ - points_per_prb);
      const auto high = channel_.centre(port, antenna).subspan(points_per_prb, low.size());
      lag += dsp::inner_product(high, low);
      power += (dsp::inner_product(low, low) + dsp::inner_product(high, high)).real() / 2;
    }
  }
  return std::abs(lag) < power ? 1 - std::abs(lag) / power : 0;
}

// The equaliser wants neighbouring subcarriers for diversity, and the points lie too far apart to pass for them.
void ChannelSnapshot::diversity_sinrs(float amplitude) {
  const int pairs = channel_.ports / 2;
  std::fill_n(sinrs_[0].begin(), points_, 0.0F);
  for (int antenna = 0; antenna < channel_.antennas(); ++antenna) {
    if (!(channel_.noise_power[antenna] > 0)) continue;
    const float weight = amplitude * amplitude / (2 * channel_.noise_power[antenna]);
    for (int port = 0; port < channel_.ports; ++port) {
      const auto h = channel_.centre(port, antenna);
      for (int i = port % pairs; i < points_; i += pairs) sinrs_[0][i] += weight * std::norm(h[i]);
    }
  }
}

ChannelSnapshot::Sinrs ChannelSnapshot::sinrs(const Precoding& precoding, float amplitude) {
  EqualisedCodewords output;
  for (int q = 0; q < precoding.codewords; ++q) {
    const int size = points_ * precoding.layers_of(q);
    output[q] = {std::span(symbols_).subspan(points_ * precoding.first_layer_of(q), size),
                 std::span(sinrs_[q]).first(size)};
  }
  if (precoding.scheme == Scheme::diversity) {
    diversity_sinrs(amplitude);
  } else {
    equalise(silence_, channel_, precoding, std::span(res_).first(points_), amplitude, output);
  }
  return {output[0].sinr, output[1].sinr};
}

}  // namespace lte_relay::phy
