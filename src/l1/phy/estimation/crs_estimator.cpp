#include "l1/phy/estimation/crs_estimator.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/signal.hpp"
#include "core/stage_timer.hpp"
#include "dsp/conjugate_product.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/estimation/channel_memory.hpp"
#include "l1/phy/estimation/crs_misfit.hpp"
#include "l1/phy/estimation/pilot_phase.hpp"
#include "l1/phy/estimation/smoothing.hpp"
#include "l1/phy/estimation/wiener_estimator.hpp"

namespace lte_relay::phy {
namespace {

constexpr int crs_spacing = 6;  // Subcarriers between the pilots of a port in a symbol (TS 36.211 6.10.1.2).
constexpr int most_crs_symbols = 4;
constexpr float slot_time = 0.5F;                                // In milliseconds.
constexpr float slope_noise_gain = 2 / (slot_time * slot_time);  // Of the difference of two REs, a slot apart.

// The coarse frequency picks among the fine one's aliases only if it would have to err by 8 deviations to pick wrongly.
constexpr float deviations_between_aliases = 16;

// A port that is not sent has data in its place, which looks like noise. So a port is left out of the means if its
// noise is 9 dB above that of the ports before it, plus 1% of its own power, which allows for the smoother's error.
// The noise that it is compared with is taken to be no more than 40 dB below the signal.
constexpr float absent_port_noise_ratio = 8;
constexpr float smoothing_error_share = 0.01F;
constexpr float least_usual_noise_share = 1e-4F;

// Where smoothing finds less, no path is near the receiver's timing. The carrier may then be 2 kHz off, which the
// Wiener filter would take for a path 11.1 us away, and lead the tracker to.
constexpr float least_snr_to_begin_db = -5;

/// The trusted symbols in which a port has its pilots on the same subcarriers. A port has two such combs, which
/// interleave; the lower one comes first.
struct Comb {
  int offset = 0;
  BoundedVector<int, 2> symbols;
  float time = 0;  // Their mean.
};
using Combs = std::array<Comb, 2>;

Combs combs_of(const Cell& cell, int port, SymbolRange trusted) {
  Combs combs = {{{cell.pci.value % 3}, {cell.pci.value % 3 + 3}}};
  for (int l = trusted.begin; l < trusted.end; ++l) {
    if (const auto offset = crs_offset(cell, port, l)) combs[*offset / 3].symbols.push_back(l);
  }
  for (Comb& comb : combs) {
    for (const int l : comb.symbols) comb.time += symbol_time(cell, l) / comb.symbols.size();
  }
  return combs;
}

float middle_of(const Cell& cell, SymbolRange symbols) {
  return (symbol_time(cell, symbols.begin) + symbol_time(cell, symbols.end - 1)) / 2;
}

}  // namespace

class CrsEstimator::Work {
 public:
  Work(const Cell& cell, int antennas)
      : cell_(cell),
        antennas_(antennas),
        crs_(cell),
        smoothers_{{{cell.subcarriers(), cell.pci.value % 3, crs_spacing},
                    {cell.subcarriers(), cell.pci.value % 3 + 3, crs_spacing},
                    {cell.subcarriers(), cell.pci.value % 3, crs_spacing / 2}}},
        pilots_(cell.ports * antennas * most_crs_symbols, 2 * cell.prb),
        series_(4 * cell.prb),
        ramp_(cell.subcarriers()),
        pilot_ramps_(3, 4 * cell.prb),
        smooth_(cell.subcarriers() + row_multiple),
        misfit_(cell),
        blocks_(band_blocks(cell.subcarriers())),
        wiener_(cell, {.layouts = 3 * cell.ports,
                       .blocks = cell.ports * antennas * static_cast<int>(blocks_.size()),
                       .pilots_in_block = BlockLayout::most_pilots,
                       .block_width = SmoothBasis::max_width}) {}

  void estimate(const ResourceGrid& grid, Subframe subframe, SymbolRange trusted, ChannelEstimate& estimate,
                ChannelMemory* memory) {
    assert(grid.planes() >= antennas_ && estimate.antennas() == antennas_);
    const float origin = middle_of(cell_, trusted);
    estimate_by_smoothing(grid, subframe, trusted, origin, estimate);
    if (misfit_.fades_fast()) misfit_.limit_noise(noise_on_one_comb());
    const bool falls_short = misfit_.falls_short(estimate);
    filtering_ = wiener_.is_needed(falls_short && (filtering_ || estimate.sync.snr_db > least_snr_to_begin_db));
    if (filtering_) {
      for (int port = 0; port < cell_.ports; ++port) add_blocks(grid, subframe, trusted, port);
      estimate_by_wiener_filter(trusted, origin, estimate);
    }
    for (int port = 0; port < cell_.ports && memory != nullptr; ++port) {
      memory->refine(port, estimate_noise_[port], estimate);
    }
  }

  void estimate_trial(const ResourceGrid& grid, Subframe subframe, SymbolRange trusted, ChannelEstimate& estimate) {
    estimate_by_smoothing(grid, subframe, trusted, middle_of(cell_, trusted), estimate);
    misfit_.forget_subframe();
  }

 private:
  using Powers = BandSmoother::Result;

  void estimate_by_smoothing(const ResourceGrid& grid, Subframe subframe, SymbolRange trusted, float origin,
                             ChannelEstimate& estimate) {
    for (int port = 0; port < cell_.ports; ++port) {
      combs_[port] = combs_of(cell_, port, trusted);
      extract_pilots(grid, subframe, port);
    }
    std::optional<Measurement> frequency = measure_frequency();
    set_time_axis(cell_, origin, frequency ? frequency->significant(deviations_to_correct) : 0, estimate);
    for (int port = 0; port < cell_.ports; ++port) {
      for (Comb& comb : combs_[port]) comb.time -= origin;
      take_mean_and_slope(port, estimate);
    }
    const Measurement phase_slope = measure_phase_slope();
    make_ramps(phase_slope.significant(deviations_to_correct));

    estimate.ports = cell_.ports;
    estimate.varies = estimate.bends = false;
    estimate.scattering.reset();
    estimate_noise_ = {};
    float signal = 0;
    float noise = 0;
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      const Powers powers = estimate_antenna(antenna, estimate);
      estimate.noise_power[antenna] = powers.noise;
      signal += powers.signal;
      noise += powers.noise;
    }
    for (float& power : estimate.noise_power) power = std::max(power, least_noise * signal);
    if (frequency) frequency->deviation = std::hypot(frequency->deviation, misfit_.frequency_scatter());
    estimate.sync = make_sync_error(cell_, phase_slope, frequency, signal, noise);
  }

  /// The noise of an RE, measured on the slope of port 0.
  float noise_on_one_comb() {
    const int c = combs_[0][0].symbols.size() == 2 ? 0 : 1;
    float sum = 0;
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      dsp::multiply_conjugate(pilots(0, antenna, c, 1), pilot_ramps_[c], series_);
      sum += smoothers_[c].smooth(series_, false, std::nullopt, smooth_).noise;
    }
    return sum / (antennas_ * slope_noise_gain);
  }

  /// Only the block that spans the unused DC subcarrier can tell a delay from its alias 22.2 us away. So the filter is
  /// trained on that block and on at most three others, which leaves it enough weight.
  void add_blocks(const ResourceGrid& grid, Subframe subframe, SymbolRange trusted, int port) {
    constexpr int width = SmoothBasis::max_width;
    constexpr int per_symbol = width / crs_spacing;
    const int training_step = (static_cast<int>(blocks_.size()) + 2) / 3;
    for (int b = 0; b < std::ssize(blocks_); ++b) {
      const auto [start, kept_begin, kept_end] = blocks_[b];
      BlockLayout layout = BlockLayout::at(cell_, start, width);
      for (int l = trusted.begin; l < trusted.end; ++l) {
        const auto offset = crs_offset(cell_, port, l);
        for (int m = 0; offset && m < per_symbol; ++m) layout.pilots.push_back({*offset + crs_spacing * m, 2 * l});
      }
      if (layout.pilots.empty()) return;
      const int middle = cell_.subcarriers() / 2;
      const bool has_gap = layout.gap != BlockLayout::no_gap;
      const bool trains = port < 2 && (has_gap ? kept_begin < middle && middle <= kept_end : b % training_step == 0);
      for (int antenna = 0; antenna < antennas_; ++antenna) {
        const auto z = wiener_.add_block(layout, {port, antenna, start, kept_begin, kept_end, trains});
        for (int i = 0; i < layout.size(); i += per_symbol) {
          const auto [offset, half_symbol] = layout.pilots[i];
          const auto of_symbol = z.subspan(i, per_symbol);
          copy_spaced(&grid.symbol(antenna, half_symbol / 2)[start + offset], crs_spacing, per_symbol, of_symbol.data(),
                      1);
          dsp::multiply_conjugate(of_symbol, crs_.sequence(subframe, half_symbol / 2).subspan(start / crs_spacing),
                                  of_symbol);
        }
      }
    }
  }

  void estimate_by_wiener_filter(SymbolRange trusted, float origin, ChannelEstimate& estimate) {
    const float reach_us = Scattering::delay_us(Scattering::delay_count - 1);
    const WienerEstimator::Result result = wiener_.estimate(
        {{trusted.begin, std::min(trusted.end, cell_.symbols_per_subframe())}, origin, reach_us}, estimate);
    result.describe(cell_, 1, 1, estimate);
    for (int port = 0; port < cell_.ports; ++port) {
      const auto pilots =
          static_cast<float>(2 * cell_.prb * (combs_[port][0].symbols.size() + combs_[port][1].symbols.size()));
      estimate_noise_[port] = {std::reduce(result.noise.begin(), result.noise.end()) * result.noise_kept,
                               result.noise_kept * pilots * antennas_};
      for (int antenna = 0; antenna < antennas_ && pilots == 0; ++antenna) {
        for (int power = 0; power < estimate.terms(); ++power)
          std::ranges::fill(estimate.term(port, antenna, power), Sample{});
      }
    }
  }

  /// At first the pilots of a comb's n-th symbol. After take_mean_and_slope(), their mean and their slope.
  std::span<Sample> pilots(int port, int antenna, int comb, int n) {
    return pilots_[(port * antennas_ + antenna) * most_crs_symbols + 2 * comb + n];
  }

  /// Time and frequency are measured on ports 0 and 1, which have twice the pilots.
  template <typename Visit>
  void for_each_main_link(Visit visit) {
    for (int port = 0; port < std::min(cell_.ports, 2); ++port) {
      for (int antenna = 0; antenna < antennas_; ++antenna) visit(port, antenna);
    }
  }

  void extract_pilots(const ResourceGrid& grid, Subframe subframe, int port) {
    for (int c = 0; c < 2; ++c) {
      const Comb& comb = combs_[port][c];
      for (std::size_t n = 0; n < comb.symbols.size(); ++n) {
        const auto r = crs_.sequence(subframe, comb.symbols[n]);
        for (int antenna = 0; antenna < antennas_; ++antenna) {
          const auto row = grid.symbol(antenna, comb.symbols[n]).subspan(comb.offset);
          const auto z = pilots(port, antenna, c, n);
          copy_spaced(row.data(), crs_spacing, std::ssize(z), z.data(), 1);
          dsp::multiply_conjugate(z, r, z);
        }
      }
    }
  }

  /// From the first symbol of one comb to that of the other, which is unambiguous up to 1.7 kHz at least. Each pilot
  /// is paired with both its neighbours, so that a timing error cancels.
  std::optional<Measurement> measure_coarse_frequency() {
    const Combs& combs = combs_[0];
    if (combs[0].symbols.empty() || combs[1].symbols.empty()) return std::nullopt;
    PilotPhase phase;
    for_each_main_link([&](int port, int antenna) {
      const auto low = pilots(port, antenna, 0, 0);
      const auto high = pilots(port, antenna, 1, 0);
      const auto add = [&](std::span<const Sample> a, std::span<const Sample> b) {
        if (port == 1) std::swap(a, b);  // Port 1 has its combs in the other order.
        phase.add(a, b);
      };
      add(low, high);
      add(low.subspan(1), high.first(high.size() - 1));
    });
    return phase.radians() / (symbol_time(cell_, combs[1].symbols[0]) - symbol_time(cell_, combs[0].symbols[0]));
  }

  std::optional<Measurement> measure_frequency() {
    PilotPhase phase;
    for_each_main_link([&](int port, int antenna) {
      for (int c = 0; c < 2; ++c) {
        if (combs_[port][c].symbols.size() == 2) phase.add(pilots(port, antenna, c, 0), pilots(port, antenna, c, 1));
      }
    });
    const std::optional<Measurement> coarse = measure_coarse_frequency();
    if (phase.empty()) return coarse;
    Measurement fine = phase.radians() / slot_time;
    constexpr float ambiguity = 2 * std::numbers::pi_v<float> / slot_time;
    if (coarse->deviation < ambiguity / deviations_between_aliases)
      fine.value += ambiguity * std::round((coarse->value - fine.value) / ambiguity);
    return fine;
  }

  void take_mean_and_slope(int port, const ChannelEstimate& estimate) {
    for (int c = 0; c < 2; ++c) {
      const auto& symbols = combs_[port][c].symbols;
      for (int antenna = 0; antenna < antennas_ && !symbols.empty(); ++antenna) {
        const auto first = pilots(port, antenna, c, 0);
        const auto second = pilots(port, antenna, c, 1);
        scale_row(first, std::conj(estimate.rotation[symbols[0]]), first);
        if (symbols.size() == 1) continue;
        scale_row(second, std::conj(estimate.rotation[symbols[1]]) / slot_time, second);
        add_scaled_row(first, -1 / slot_time, second);
        add_scaled_row(second, slot_time / 2, first);
      }
    }
  }

  Measurement measure_phase_slope() {
    PilotPhase phase;
    for_each_main_link([&](int port, int antenna) {
      for (int c = 0; c < 2; ++c) {
        const auto z = pilots(port, antenna, c, 0);
        if (!combs_[port][c].symbols.empty()) phase.add(z.first(z.size() - 1), z.subspan(1));
      }
    });
    return phase.radians() / crs_spacing;
  }

  void make_ramps(float phase_slope) {
    make_phase_ramp(phase_slope, 1, ramp_);
    for (int c = 0; c < 2; ++c)
      copy_spaced(&ramp_[combs_[0][c].offset], crs_spacing, 2 * cell_.prb, pilot_ramps_[c].data(), 1);
    copy_spaced(&ramp_[combs_[0][0].offset], crs_spacing / 2, 4 * cell_.prb, pilot_ramps_[2].data(), 1);
  }

  /// Smooths the combs that have a row, into `channel`. The phase slope is taken out first and put back after.
  Powers smooth(std::array<std::span<const Sample>, 2> rows, bool expect_signal, std::span<Sample> channel,
                std::optional<float> noise_elsewhere = std::nullopt) {
    const int which = rows[1].empty() ? 0 : rows[0].empty() ? 1 : 2;
    for (int c = 0; c < 2 && which == 2; ++c) copy_spaced(rows[c].data(), 1, std::ssize(rows[c]), &series_[c], 2);
    dsp::multiply_conjugate(which == 2 ? series_ : rows[which], pilot_ramps_[which], series_);
    const Powers powers = smoothers_[which].smooth(series_, expect_signal, noise_elsewhere, smooth_);
    if (powers.signal > 0) {
      multiply_rows(ramp_, smooth_, channel);
    } else {
      std::ranges::fill(channel, Sample{});
    }
    return powers;
  }

  /// Ports 2 and 3 never repeat a subcarrier, so their slope is taken between one comb and the other, smoothed.
  void estimate_slope_across_combs(int port, int antenna, std::span<Sample> slope) {
    const Combs& combs = combs_[port];
    smooth({pilots(port, antenna, 0, 0), {}}, true, slope);
    const auto high = pilots(port, antenna, 1, 0);
    const auto change = pilots(port, antenna, 1, 1);
    for (std::size_t m = 0; m < high.size(); ++m) {
      change[m] = (high[m] - slope[combs[1].offset + crs_spacing * m]) / (combs[1].time - combs[0].time);
    }
    smooth({{{}, change}}, false, slope);
  }

  /// Returns nothing if the port's pilots never repeat a subcarrier.
  std::optional<Powers> estimate_slope(int port, int antenna, ChannelEstimate& estimate) {
    const Combs& combs = combs_[port];
    const auto slope = estimate.slope(port, antenna);
    std::array<std::span<const Sample>, 2> rows;
    for (int c = 0; c < 2; ++c) {
      if (combs[c].symbols.size() == 2) rows[c] = pilots(port, antenna, c, 1);
    }
    if (!rows[0].empty() || !rows[1].empty()) {
      const Powers powers = smooth(rows, false, slope);
      estimate.varies |= powers.signal > 0;
      return powers;
    }
    if (port >= 2 && estimate.varies && !combs[0].symbols.empty() && !combs[1].symbols.empty()) {
      estimate_slope_across_combs(port, antenna, slope);
    } else {
      std::ranges::fill(slope, Sample{});
    }
    return std::nullopt;
  }

  std::optional<Powers> estimate_link(int port, int antenna, ChannelEstimate& estimate) {
    const std::optional<Powers> of_slope = estimate_slope(port, antenna, estimate);
    const auto slope = estimate.slope(port, antenna);
    std::array<std::span<const Sample>, 2> rows;
    int combs = 0;
    float noise_share = 0;
    for (int c = 0; c < 2; ++c) {
      const Comb& comb = combs_[port][c];
      if (comb.symbols.empty()) continue;
      const auto z = pilots(port, antenna, c, 0);
      for (std::size_t m = 0; m < z.size() && estimate.varies; ++m)
        z[m] -= comb.time * slope[comb.offset + crs_spacing * m];
      rows[c] = z;
      ++combs;
      noise_share += 1.0F / comb.symbols.size();
    }
    if (combs == 0) {
      std::ranges::fill(estimate.centre(port, antenna), Sample{});
      return std::nullopt;
    }
    const float noise_gain = noise_share / combs;
    const auto noise_in_slope =
        of_slope ? std::optional(of_slope->noise / slope_noise_gain * noise_gain) : std::nullopt;
    Powers powers = smooth(rows, true, estimate.centre(port, antenna), noise_in_slope);
    estimate_noise_[port].power += powers.noise * powers.noise_kept;
    estimate_noise_[port].dimensions += powers.noise_kept * combs * 2 * cell_.prb;
    if (port < 2) misfit_.add(antenna, {powers, of_slope, noise_gain, slope_noise_gain});
    powers.noise /= noise_gain;
    return powers;
  }

  /// Returns the means over the ports that are sent.
  Powers estimate_antenna(int antenna, ChannelEstimate& estimate) {
    Powers sum;
    int count = 0;
    for (int port = 0; port < cell_.ports; ++port) {
      const std::optional<Powers> link = estimate_link(port, antenna, estimate);
      const float usual_noise = std::max(sum.noise, least_usual_noise_share * sum.signal);
      if (!link) continue;
      const float most_noise = absent_port_noise_ratio * usual_noise + smoothing_error_share * link->signal * count;
      if (link->noise * count > most_noise) continue;
      sum.signal += link->signal;
      sum.noise += link->noise;
      ++count;
    }
    return count == 0 ? sum : Powers{sum.signal / count, sum.noise / count};
  }

  Cell cell_;
  int antennas_;
  Crs crs_;
  std::array<BandSmoother, 3> smoothers_;  // For the lower comb, the upper one, and both.
  std::array<Combs, max_ports> combs_;
  std::array<EstimateNoise, max_ports> estimate_noise_;
  Signal pilots_;
  AlignedVector<Sample> series_;
  AlignedVector<Sample> ramp_;
  Signal pilot_ramps_;  // `ramp_` at the pilots of each smoother.
  AlignedVector<Sample> smooth_;
  CrsMisfit misfit_;
  std::vector<BandBlock> blocks_;
  WienerEstimator wiener_;
  bool filtering_ = false;  // The last estimate was the Wiener filter's.
};

CrsEstimator::CrsEstimator(const Cell& cell, int antennas) : work_(std::make_unique<Work>(cell, antennas)) {}
CrsEstimator::CrsEstimator(CrsEstimator&&) noexcept = default;
CrsEstimator& CrsEstimator::operator=(CrsEstimator&&) noexcept = default;
CrsEstimator::~CrsEstimator() = default;

void CrsEstimator::estimate(const ResourceGrid& grid, Subframe subframe, SymbolRange trusted, ChannelEstimate& estimate,
                            ChannelMemory* memory) {
  const StageTimer timer(Stage::estimation);
  work_->estimate(grid, subframe, trusted, estimate, memory);
}

void CrsEstimator::estimate_trial(const ResourceGrid& grid, Subframe subframe, SymbolRange trusted,
                                  ChannelEstimate& estimate) {
  const StageTimer timer(Stage::estimation);
  work_->estimate_trial(grid, subframe, trusted, estimate);
}

}  // namespace lte_relay::phy
