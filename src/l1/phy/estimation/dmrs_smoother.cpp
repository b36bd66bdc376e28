#include "l1/phy/estimation/dmrs_smoother.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "l1/phy/estimation/beam_pooling.hpp"

namespace lte_relay::phy {
namespace {

// An antenna's noise is drawn toward the mean of all antennas, which counts as this many values. With few pilots the
// mean is the better estimate.
constexpr int noise_prior_values = 12;

// A slope in time is kept when the change between the halves has twice the power of its noise, from where it removes
// more error than it adds. The margin, divided by the number of values, keeps chance from reaching that with few.
constexpr float least_change_to_noise = 2;
constexpr float small_sample_margin = 3;

constexpr float most_snr_for_pooling = 630;  // 28 dB, above which pooling is not worth its time.

}  // namespace

DmrsSmoother::DmrsSmoother(const Cell& cell, const DmrsPilots& pilots)
    : pilots_(pilots),
      prb_(cell.prb),
      coefficients_(max_layers * pilots.antennas() * 2, cell.prb * row_multiple),
      means_(coefficients_.channels() * cell.prb),
      smooth_(2, cell.subcarriers() + row_multiple) {}

std::span<Sample> DmrsSmoother::coefficients(int port, int antenna, int h, DmrsBlock block) {
  return coefficients_[(port * pilots_.antennas() + antenna) * 2 + h].subspan(block.first * row_multiple, row_multiple);
}

const SmoothBasis& DmrsSmoother::basis(int port, int h, DmrsBlock block) const {
  return pilots_.layout(port, h).basis(block.prbs);
}

void DmrsSmoother::analyse() {
  const int antennas = pilots_.antennas();
  std::array<float, max_antennas> sums{};
  int count = 0;
  for (int port = 0; port < pilots_.ports(); ++port) {
    for (int h = 0; h < 2; ++h) {
      const int per_prb = pilots_.layout(port, h).per_prb();
      for (const DmrsBlock block : pilots_.half(h).blocks) {
        const int size = per_prb * block.prbs;
        const int first_noise = pilots_.present()[block.first] ? size - size / 3 : size;
        count += size - first_noise;
        for (int antenna = 0; antenna < antennas; ++antenna) {
          const auto c = coefficients(port, antenna, h, block);
          basis(port, h, block).analyse(pilots_.row(port, antenna, h).subspan(per_prb * block.first), c);
          for (int j = first_noise; j < size; ++j) sums[antenna] += std::norm(c[j]);
        }
      }
    }
  }
  noise_ = 0;
  for (const float sum : sums) noise_ += sum / std::max(count * antennas, 1);
  for (int antenna = 0; antenna < antennas; ++antenna) {
    noise_of_antenna_[antenna] = (sums[antenna] + noise_prior_values * noise_) / (count + noise_prior_values);
  }
}

// Calls `visit` with a block's mean in each half, and the variance of their difference.
template <typename Visit>
void DmrsSmoother::for_each_pair_of_means(Visit visit) {
  for (const DmrsBlock block : pilots_.half(0).blocks) {
    if (!pilots_.present()[block.first] || !pilots_.half(1).prbs[block.first]) continue;
    const std::array shares = {1.0F / basis(0, 0, block).size(), 1.0F / basis(0, 1, block).size()};
    pilots_.for_each_layer_link([&](int port, int antenna) {
      const auto mean = [&](int h) { return coefficients(port, antenna, h, block)[0] * std::sqrt(shares[h]); };
      visit(mean(0), mean(1), noise_ * (shares[0] + shares[1]));
    });
  }
}

std::optional<Measurement> DmrsSmoother::frequency_between_halves() {
  Sample sum;
  float variance = 0;  // Of the sum, at right angles to it: half the noise times the mean of the two powers.
  for_each_pair_of_means([&](Sample early, Sample late, float noise) {
    sum += std::conj(early) * late;
    variance += noise * (std::norm(early) + std::norm(late)) / 4;
  });
  if (!std::isnormal(variance / std::norm(sum))) return std::nullopt;
  return Measurement{std::arg(sum), std::sqrt(variance) / std::abs(sum)} /
         (pilots_.half(1).time - pilots_.half(0).time);
}

DmrsMisfit DmrsSmoother::misfit() {
  DmrsMisfit result;
  const bool has_unused_port = pilots_.has_cover_code() && pilots_.layers() == 1;
  for (const DmrsBlock block : pilots_.half(0).blocks) {
    if (!pilots_.present()[block.first]) continue;
    const auto of = [&](int port, int antenna, int h) {
      return coefficients(port, antenna, h, block)
          .first(pilots_.half(h).prbs[block.first] ? basis(port, h, block).size() : 0);
    };
    pilots_.for_each_layer_link([&](int port, int antenna) {
      result.add_layer(of(port, antenna, 0), of(port, antenna, 1), block.prbs);
      if (has_unused_port) result.add_unused_port(of(port ^ 1, antenna, 0));
    });
  }
  return result;
}

float DmrsSmoother::synthesise(std::span<const Sample> ramp, ChannelEstimate& estimate) {
  const float signal = set_gains();
  const float gain = slope_gain();
  estimate.varies = gain > 0;
  estimate.bends = false;
  estimate.scattering.reset();
  if (pilots_.has_cover_code() && signal < most_snr_for_pooling * noise_) pool_means();
  pilots_.for_each_layer_link([&](int port, int antenna) { synthesise_link(port, antenna, gain, ramp, estimate); });
  return signal;
}

// Sets the Wiener gains, from the faded blocks too, as the channel curves most there. Returns the channel's mean power
// in the other blocks.
float DmrsSmoother::set_gains() {
  float signal = 0;
  int blocks = 0;
  for (int h = 0; h < 2; ++h) {
    std::array<CoefficientPowers, largest_bundle> of_all;
    std::array<CoefficientPowers, largest_bundle> of_present;
    for (const DmrsBlock block : pilots_.half(h).blocks) {
      pilots_.for_each_layer_link([&](int port, int antenna) {
        const auto c = coefficients(port, antenna, h, block).first(basis(port, h, block).size());
        of_all[block.prbs - 1].add(c);
        if (pilots_.present()[block.first]) of_present[block.prbs - 1].add(c);
      });
    }
    for (int size = 0; size < largest_bundle; ++size) {
      gains_[h][size] = of_all[size].wiener_gains(noise_, true);
      signal += of_present[size].signal(of_present[size].wiener_gains(noise_, true)) * of_present[size].blocks();
      blocks += of_present[size].blocks();
    }
  }
  return signal / std::max(blocks, 1);
}

// The Wiener gain of the change from one half to the other.
float DmrsSmoother::slope_gain() {
  float change = 0;
  float expected = 0;
  int count = 0;
  for_each_pair_of_means([&](Sample early, Sample late, float noise) {
    change += std::norm(late - early);
    expected += noise;
    ++count;
  });
  const bool significant = count > 0 && change > expected * (least_change_to_noise + small_sample_margin / count);
  return significant ? 1 - expected / change : 0;
}

// Averages the mean of each PRB that is not in a bundle with those of the neighbours that share its beam.
void DmrsSmoother::pool_means() {
  PrbSet lone;
  for (const DmrsBlock block : pilots_.half(0).blocks) {
    lone[block.first] = block.prbs == 1 && pilots_.present()[block.first];
  }
  if ((lone & lone >> 1).none() || !std::isnormal(noise_)) return;
  const auto for_each_mean = [&](auto visit) {
    int row = 0;
    for (int h = 0; h < 2 && !pilots_.half(h).blocks.empty(); ++h) {
      pilots_.for_each_layer_link([&](int port, int antenna) {
        const float deviation = std::sqrt(noise_of_antenna_[antenna]);
        const auto means = std::span(means_).subspan(prb_ * row++, prb_);
        for (int n = 0; n < prb_; ++n) {
          if (lone[n]) visit(coefficients(port, antenna, h, {n, 1})[0], deviation, means[n]);
        }
      });
    }
    return row;
  };
  std::ranges::fill(means_, Sample{});
  const int rows = for_each_mean([](Sample mean, float deviation, Sample& scaled) { scaled = mean / deviation; });
  pool_shared_beams(lone, {means_.data(), rows, prb_, prb_});
  for_each_mean([](Sample& mean, float deviation, Sample scaled) { mean = scaled * deviation; });
}

void DmrsSmoother::synthesise_link(int port, int antenna, float slope_gain, std::span<const Sample> ramp,
                                   ChannelEstimate& estimate) {
  const int layer = port - pilots_.first_layer_port();
  const auto write = [&](int begin, int end) {
    const auto early = smooth_[0].subspan(begin, end - begin);
    const auto change = smooth_[1].subspan(begin, end - begin);
    if (!pilots_.half(1).blocks.empty()) {
      add_scaled_row(early, -1, change);
      add_scaled_row(change, 0.5F, early);
    }
    multiply_rows(early, ramp.subspan(begin), estimate.centre(layer, antenna).subspan(begin));
    if (!estimate.varies) return;
    scale_row(change, slope_gain / (pilots_.half(1).time - pilots_.half(0).time), change);
    multiply_rows(change, ramp.subspan(begin), estimate.slope(layer, antenna).subspan(begin));
  };
  // Adjacent blocks are written together.
  int begin = 0;
  int end = 0;
  for (int h = 0; h < 2; ++h) {
    for (const DmrsBlock block : pilots_.half(h).blocks) {
      if (h == 1 && pilots_.half(0).prbs[block.first]) continue;
      if (const int first = subcarriers_per_prb * block.first; first != end) {
        write(begin, end);
        begin = first;
      }
      synthesise_block(port, antenna, block);
      end = subcarriers_per_prb * (block.first + block.prbs);
    }
  }
  write(begin, end);
}

// Fills its part of `smooth_`, and a little beyond. A half without pilots there takes the other's channel.
void DmrsSmoother::synthesise_block(int port, int antenna, DmrsBlock block) {
  const int first = subcarriers_per_prb * block.first;
  const int width = subcarriers_per_prb * block.prbs;
  for (int h = 0; h < 2; ++h) {
    if (!pilots_.half(h).prbs[block.first]) continue;
    const auto& gains = gains_[h][block.prbs - 1];
    const auto kept = coefficients(port, antenna, h, block).first(gains.size());
    for (std::size_t j = 0; j < kept.size(); ++j) kept[j] *= gains[j];
    basis(port, h, block).synthesise(kept, 0, smooth_[h].subspan(first, padded_length(width)));
    if (!pilots_.half(1 - h).prbs[block.first] && !pilots_.half(1).blocks.empty()) {
      std::memcpy(&smooth_[1 - h][first], &smooth_[h][first], width * sizeof(Sample));
    }
  }
}

}  // namespace lte_relay::phy
