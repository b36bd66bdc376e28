#include "l1/phy/estimation/dmrs_estimator.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/signal.hpp"
#include "core/stage_timer.hpp"
#include "dsp/conjugate_product.hpp"
#include "l1/phy/estimation/beam_pooling.hpp"
#include "l1/phy/estimation/dmrs_layout.hpp"
#include "l1/phy/estimation/dmrs_misfit.hpp"
#include "l1/phy/estimation/pilot_phase.hpp"
#include "l1/phy/estimation/wiener_estimator.hpp"

namespace lte_relay::phy {

// Ports count from 7 here (or from 5), and include the unused partner of an odd one out.
class DmrsEstimator::Work {
 public:
  Work(const Cell& cell, int antennas)
      : cell_(cell),
        antennas_(antennas),
        pilots_(max_layers * antennas * 2, most_pilots_per_prb * cell.prb),
        sums_(3, pilots_.length()),
        coefficients_(max_layers * antennas * 2, cell.prb * row_multiple),
        means_(coefficients_.channels() * cell.prb),
        smooth_(2, cell.subcarriers() + row_multiple),
        ramp_(cell.subcarriers()),
        wiener_(cell, {.layouts = port_groups * (largest_bundle + 1),
                       .blocks = max_layers * antennas * cell.prb,
                       .pilots_in_block = 3 * most_pilots_per_prb,
                       .block_width = largest_bundle * subcarriers_per_prb}) {}

  void reconfigure(const Cell& cell) { cell_ = cell; }

  void estimate(const ResourceGrid& grid, Subframe subframe, const DmrsAllocation& allocation,
                const Amplitudes& amplitudes, const ChannelEstimate* crs, ChannelEstimate& estimate) {
    assert(grid.planes() >= antennas_ && estimate.antennas() == antennas_);
    lay_out(subframe, allocation);
    const float origin = (halves_[0].time + halves_[1].time) / 2;
    set_time_axis(cell_, origin, 0, estimate);
    despread(grid, allocation, amplitudes, estimate);
    const Measurement tilt = find_pilots();
    make_phase_ramp(tilt.significant(2), 1, ramp_);
    analyse();

    const bool has_both_halves = (halves_[0].prbs & halves_[1].prbs & present_).any();
    const auto frequency = has_both_halves ? frequency_between_halves() : frequency_within_half();
    // From one half alone the error is carried far beyond the pilots, so only a glaring one is corrected.
    const float correction = frequency ? frequency->significant(has_both_halves ? 2 : 4) : 0;
    const float pilot_gain = covered_ ? 2 : 1;
    const float despreading_gain = pilot_gain * std::pow(dmrs_boost(layers_), 2.0F);
    estimate.ports = layers_;
    const Scattering* known = crs != nullptr && crs->scattering ? &*crs->scattering : nullptr;
    if (wiener_.is_needed(known != nullptr || falls_short(crs, despreading_gain))) {
      despread(grid, allocation, amplitudes, estimate);
      WienerEstimator::Result result = estimate_by_wiener_filter(subframe, origin, known, estimate);
      if (!estimate.varies) set_time_axis(cell_, origin, correction, estimate);
      if (!result.frequency) result.frequency = frequency;
      return result.describe(cell_, despreading_gain, pilot_gain, estimate);
    }
    if (correction != 0) {
      set_time_axis(cell_, origin, correction, estimate);
      despread(grid, allocation, amplitudes, estimate);
      analyse();
    }

    const float signal = synthesise(estimate);
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      estimate.noise_power[antenna] = std::max(despreading_gain * noise_of_antenna_[antenna], least_noise * signal);
    }
    estimate.sync = make_sync_error(cell_, tilt, frequency, signal, pilot_gain * noise_);
  }

 private:
  using Block = DmrsBlock;

  /// Those of the whole band, side by side. analyse() takes the tilt out of them.
  std::span<Sample> pilots(int port, int antenna, int half) {
    return pilots_[(port * antennas_ + antenna) * 2 + half].first(layout(port, half).per_prb() * cell_.prb);
  }

  [[nodiscard]] const PilotLayout& layout(int port, int half) const { return halves_[half].layouts[port / 2]; }

  std::span<Sample> coefficients(int port, int antenna, int half, Block block) {
    return coefficients_[(port * antennas_ + antenna) * 2 + half].subspan(block.first * row_multiple, row_multiple);
  }

  [[nodiscard]] const SmoothBasis& basis(int port, int half, Block block) const {
    return layout(port, half).basis(block.prbs);
  }

  template <typename Visit>
  void for_each_layer_link(Visit visit) {
    for (int port = first_layer_; port < first_layer_ + layers_; ++port) {
      for (int antenna = 0; antenna < antennas_; ++antenna) visit(port, antenna);
    }
  }

  void lay_out(Subframe subframe, const DmrsAllocation& allocation) {
    const DmrsConfig& config = allocation.config;
    covered_ = config.first_port != 5;
    layers_ = allocation.layers;
    first_layer_ = config.first_port == 8 ? 1 : 0;
    ports_.clear();
    for (int port = 0; port < (covered_ ? (layers_ + 1) / 2 * 2 : 1); ++port) {
      ports_.emplace_back(cell_, subframe, config, config.first_port - first_layer_ + port);
    }
    const int bundle = covered_ ? config.bundle_prbs : 1;
    assert(1 <= bundle && bundle <= largest_bundle);
    for (int h = 0; h < 2; ++h) halves_[h].lay_out(cell_, as_span(ports_), allocation, h, bundle);
    if (halves_[1].half_symbol == 0) halves_[1].time = halves_[0].time;
  }

  void despread(const ResourceGrid& grid, const DmrsAllocation& allocation, const Amplitudes& amplitudes,
                const ChannelEstimate& estimate) {
    std::array<Sample, DmrsPort::max_values> values;
    for (std::size_t p = 0; p < ports_.size(); ++p) {
      const DmrsPort& port = ports_[p];
      for (const DmrsPort::Symbol& symbol : port.symbols()) {
        port.generate(allocation, symbol, values);
        const float amplitude = amplitudes.of_symbol[symbol.symbol] * dmrs_boost(layers_) * (covered_ ? 2 : 1);
        const auto heard = sums_[0].first(port.per_prb() * cell_.prb);
        scale_row(std::span(values).first(heard.size()), estimate.rotation[symbol.symbol] / amplitude, values);
        const PilotLayout& places = layout(p, symbol.half);
        for (int antenna = 0; antenna < antennas_; ++antenna) {
          const auto y = grid.symbol(antenna, symbol.symbol).subspan(symbol.first_subcarrier);
          for (int m = 0; m < port.per_prb(); ++m) {
            copy_spaced(&y[m * port.spacing()], subcarriers_per_prb, cell_.prb, &heard[m], port.per_prb());
          }
          dsp::multiply_conjugate(heard, values, heard);
          const auto z = pilots(p, antenna, symbol.half);
          if (covered_ && symbol.l_prime % 2 == 1) {
            add_scaled_row(heard, 1, z);
          } else {
            // The pilots of port 5 in two symbols interleave.
            copy_spaced(heard.data(), 1, std::ssize(heard), &z[places.below(symbol.first_subcarrier)],
                        places.per_prb() / port.per_prb());
          }
        }
      }
    }
  }

  /// Pairs each pilot of a half with the next one of its symbol and PRB.
  void add_neighbours(int h, std::array<PilotPhase, max_prb>& phases) {
    if (halves_[h].blocks.empty()) return;
    const int per_prb = layout(0, h).per_prb();
    const int step = per_prb / ports_[0].per_prb();
    sums_.view().clear();
    const auto [products, powers, terms] = std::array{sums_[0], sums_[1], sums_[2]};
    for (std::size_t port = 0; port < ports_.size(); ++port) {
      for (int antenna = 0; antenna < antennas_; ++antenna) {
        const auto z = pilots(port, antenna, h);
        dsp::multiply_conjugate(z.subspan(step), z, terms);
        add_scaled_row(terms.first(z.size()), 1, products);
        dsp::multiply_conjugate(z, z, terms);
        add_scaled_row(terms.first(z.size()), 1, powers);
      }
    }
    for (int n = 0; n < cell_.prb; ++n) {
      for (int i = per_prb * n; halves_[h].prbs[n] && i + step < per_prb * (n + 1); ++i) {
        phases[n].add_sums(products[i], (powers[i] + powers[i + step]).real() / 2, std::ssize(ports_) * antennas_);
      }
    }
  }

  /// Marks the PRBs whose pilots agree with each other nearly as well as the best ones do. Only those tell of time,
  /// frequency and noise: the others are faded, empty, or hold someone's data. Returns the tilt.
  Measurement find_pilots() {
    std::array<PilotPhase, max_prb> phases;
    std::array<float, max_prb> snr{};
    for (int h = 0; h < 2; ++h) add_neighbours(h, phases);
    for (int n = 0; n < cell_.prb; ++n) {
      const float coherence = phases[n].coherence();
      snr[n] = coherence / (1 - coherence);
    }
    const float threshold = std::min(std::ranges::max(snr) / 12, 50.0F);
    PilotPhase phase;
    for (int n = 0; n < cell_.prb; ++n) {
      present_[n] = snr[n] > threshold;
      if (present_[n]) phase.add(phases[n]);
    }
    // A bundle is sent whole or not at all.
    for (const Block block : halves_[0].blocks) {
      bool any = false;
      for (int n = 0; n < block.prbs; ++n) any |= present_[block.first + n];
      for (int n = 0; n < block.prbs; ++n) present_[block.first + n] = any;
    }
    return phase.radians() / ports_[0].spacing();
  }

  void take_out_tilt(int port, int h) {
    const auto offsets = layout(port, h).offsets(1);
    for (std::size_t m = 0; m < offsets.size(); ++m) {
      copy_spaced(&ramp_[offsets[m]], subcarriers_per_prb, cell_.prb, &sums_[0][m], std::ssize(offsets));
    }
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      dsp::multiply_conjugate(pilots(port, antenna, h), sums_[0], pilots(port, antenna, h));
    }
  }

  /// Also measures the noise of a despread pilot, on the last third of the coefficients.
  void analyse() {
    std::array<float, max_antennas> sums{};
    int count = 0;
    for (std::size_t port = 0; port < ports_.size(); ++port) {
      for (int h = 0; h < 2; ++h) {
        if (!halves_[h].blocks.empty()) take_out_tilt(port, h);
        const int per_prb = layout(port, h).per_prb();
        for (const Block block : halves_[h].blocks) {
          const int size = per_prb * block.prbs;
          const int first_noise = present_[block.first] ? size - size / 3 : size;
          count += size - first_noise;
          for (int antenna = 0; antenna < antennas_; ++antenna) {
            const auto c = coefficients(port, antenna, h, block);
            basis(port, h, block).analyse(pilots(port, antenna, h).subspan(per_prb * block.first), c);
            for (int j = first_noise; j < size; ++j) sums[antenna] += std::norm(c[j]);
          }
        }
      }
    }
    // With few pilots, the other antennas know an antenna's noise better than it does.
    constexpr int weight_of_others = 12;
    noise_ = 0;
    for (const float sum : sums) noise_ += sum / std::max(count * antennas_, 1);
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      noise_of_antenna_[antenna] = (sums[antenna] + weight_of_others * noise_) / (count + weight_of_others);
    }
  }

  /// Calls `visit` with the mean of each half, and the variance of their difference.
  template <typename Visit>
  void for_each_pair_of_means(Visit visit) {
    for (const Block block : halves_[0].blocks) {
      if (!present_[block.first] || !halves_[1].prbs[block.first]) continue;
      const std::array shares = {1.0F / basis(0, 0, block).size(), 1.0F / basis(0, 1, block).size()};
      for_each_layer_link([&](int port, int antenna) {
        const auto mean = [&](int h) { return coefficients(port, antenna, h, block)[0] * std::sqrt(shares[h]); };
        visit(mean(0), mean(1), noise_ * (shares[0] + shares[1]));
      });
    }
  }

  std::optional<Measurement> frequency_between_halves() {
    Sample sum;
    float variance = 0;
    for_each_pair_of_means([&](Sample early, Sample late, float noise) {
      sum += std::conj(early) * late;
      variance += noise * (std::norm(early) + std::norm(late)) / 4;
    });
    if (!std::isnormal(variance / std::norm(sum))) return std::nullopt;
    return Measurement{std::arg(sum), std::sqrt(variance) / std::abs(sum)} / (halves_[1].time - halves_[0].time);
  }

  /// A turn by theta from one symbol of a pair to the next leaks -j tan(theta / 2) of each port into its partner,
  /// with the sign of the cover. That alternates from pilot to pilot, which sets it apart from the partner's channel.
  std::optional<Measurement> frequency_within_half() {
    if (!covered_ || cell_.cyclic_prefix != CyclicPrefix::normal) return std::nullopt;
    float leak = 0;
    float energy = 0;
    float alternating_energy = 0;
    int count = 0;
    for (int n = 0; n < cell_.prb; ++n) {
      for (std::size_t port = 0; port < ports_.size() && present_[n]; ++port) {
        for (int antenna = 0; antenna < antennas_; ++antenna) {
          const auto z = [&](int of_port, int m) { return pilots(of_port, antenna, 0)[3 * n + m] / 4.0F; };
          const Sample mean = z(port, 0) + 2.0F * z(port, 1) + z(port, 2);
          const Sample alternating = z(port ^ 1, 0) - 2.0F * z(port ^ 1, 1) + z(port ^ 1, 2);
          leak += (n % 2 == 0 ? -1 : 1) * (std::conj(mean) * alternating).imag();
          energy += std::norm(mean);
          alternating_energy += std::norm(alternating);
          ++count;
        }
      }
    }
    if (!std::isnormal(energy)) return std::nullopt;
    const float slope = leak / energy;
    const float misfit = std::max(alternating_energy / energy - slope * slope, least_noise);
    const Measurement theta = {2 * std::atan(slope), 2 * std::sqrt(misfit / (2 * count - 3))};
    return theta / (symbol_time(cell_, 6) - symbol_time(cell_, 5));
  }

  /// The Wiener gain of the change from one half to the other.
  float slope_gain() {
    float change = 0;
    float expected = 0;
    int count = 0;
    for_each_pair_of_means([&](Sample early, Sample late, float noise) {
      change += std::norm(late - early);
      expected += noise;
      ++count;
    });
    return count > 0 && change > expected * (2 + 3.0F / count) ? 1 - expected / change : 0;
  }

  /// Whether the smoothing would take echoes for noise, or a straight line miss the fading. Looks at every eighth
  /// subframe.
  bool falls_short(const ChannelEstimate* crs, float despreading_gain) {
    constexpr int subframes_between_checks = 8;
    if (until_check_-- > 0) return false;
    until_check_ = subframes_between_checks - 1;
    DmrsMisfit misfit;
    for (const Block block : halves_[0].blocks) {
      if (!present_[block.first]) continue;
      const auto of = [&](int port, int antenna, int h) {
        return coefficients(port, antenna, h, block)
            .first(halves_[h].prbs[block.first] ? basis(port, h, block).size() : 0);
      };
      for_each_layer_link([&](int port, int antenna) {
        misfit.add_layer(of(port, antenna, 0), of(port, antenna, 1), block.prbs);
        if (covered_ && layers_ == 1) misfit.add_unused_port(of(port ^ 1, antenna, 0));
      });
    }
    if (crs == nullptr) return misfit.falls_short(std::nullopt);
    return misfit.falls_short(std::ranges::max(std::span(crs->noise_power).first(antennas_)) / despreading_gain);
  }

  void add_to_wiener_filter(int port, Block block) {
    const int first = subcarriers_per_prb * block.first;
    const int width = subcarriers_per_prb * block.prbs;
    BlockLayout places = BlockLayout::at(cell_, first, width);
    for (int h = 0; h < 2; ++h) {
      if (!halves_[h].prbs[block.first]) continue;
      for (const int k : layout(port, h).offsets(block.prbs)) places.pilots.push_back({k, halves_[h].half_symbol});
    }
    const bool present = present_[block.first] || present_.none();
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      auto next =
          wiener_.add_block(places, {port - first_layer_, antenna, first, first, first + width, present, present})
              .begin();
      for (int h = 0; h < 2; ++h) {
        if (!halves_[h].prbs[block.first]) continue;
        const int per_prb = layout(port, h).per_prb();
        next = std::copy_n(&pilots(port, antenna, h)[per_prb * block.first], per_prb * block.prbs, next);
      }
    }
  }

  WienerEstimator::Result estimate_by_wiener_filter(Subframe subframe, float origin, const Scattering* known,
                                                    ChannelEstimate& estimate) {
    for (int h = 0; h < 2; ++h) {
      for (const Block block : halves_[h].blocks) {
        if (h == 1 && halves_[0].prbs[block.first]) continue;
        for (int port = first_layer_; port < first_layer_ + layers_; ++port) add_to_wiener_filter(port, block);
      }
    }
    // Half the span of delays that the pilots' spacing tells apart. The halves double it where they are staggered.
    const bool staggered = !halves_[1].blocks.empty() && layout(0, 0).offsets(1)[0] != layout(0, 1).offsets(1)[0];
    const float reach_us = (staggered ? 2.0F : 1.0F) * 1e3F / (2 * 15 * ports_[0].spacing());
    return wiener_.estimate({{1, cell_.downlink_symbols(subframe)}, origin, reach_us, known}, estimate);
  }

  /// Steadies the mean of each PRB that is not in a bundle.
  void pool_means() {
    PrbSet lone;
    for (const Block block : halves_[0].blocks) lone[block.first] = block.prbs == 1 && present_[block.first];
    if ((lone & lone >> 1).none() || !std::isnormal(noise_)) return;
    const auto for_each_mean = [&](auto visit) {
      int row = 0;
      for (int h = 0; h < 2 && !halves_[h].blocks.empty(); ++h) {
        for_each_layer_link([&](int port, int antenna) {
          const float deviation = std::sqrt(noise_of_antenna_[antenna]);
          const auto means = std::span(means_).subspan(cell_.prb * row++, cell_.prb);
          for (int n = 0; n < cell_.prb; ++n) {
            if (lone[n]) visit(coefficients(port, antenna, h, {n, 1})[0], deviation, means[n]);
          }
        });
      }
      return row;
    };
    std::ranges::fill(means_, Sample{});
    const int rows = for_each_mean([](Sample mean, float deviation, Sample& scaled) { scaled = mean / deviation; });
    pool_shared_beams(lone, {means_.data(), rows, cell_.prb, cell_.prb});
    for_each_mean([](Sample& mean, float deviation, Sample scaled) { mean = scaled * deviation; });
  }

  /// Fills in the channel, and returns its mean power.
  float synthesise(ChannelEstimate& estimate) {
    float signal = 0;
    int blocks = 0;
    for (int h = 0; h < 2; ++h) {
      // The gains serve the faded blocks too, where the channel bends most.
      std::array<CoefficientPowers, largest_bundle> of_all;
      std::array<CoefficientPowers, largest_bundle> of_present;
      for (const Block block : halves_[h].blocks) {
        for_each_layer_link([&](int port, int antenna) {
          const auto c = coefficients(port, antenna, h, block).first(basis(port, h, block).size());
          of_all[block.prbs - 1].add(c);
          if (present_[block.first]) of_present[block.prbs - 1].add(c);
        });
      }
      for (int size = 0; size < largest_bundle; ++size) {
        gains_[h][size] = of_all[size].wiener_gains(noise_, true);
        signal += of_present[size].signal(of_present[size].wiener_gains(noise_, true)) * of_present[size].blocks();
        blocks += of_present[size].blocks();
      }
    }
    const float gain = slope_gain();
    estimate.varies = gain > 0;
    estimate.bends = false;
    estimate.scattering.reset();
    signal /= std::max(blocks, 1);
    constexpr float ample_snr = 630;  // 28 dB, above which pooling is not worth its time.
    if (covered_ && signal < ample_snr * noise_) pool_means();
    for_each_layer_link([&](int port, int antenna) { synthesise_link(port, antenna, gain, estimate); });
    return signal;
  }

  void synthesise_link(int port, int antenna, float slope_gain, ChannelEstimate& estimate) {
    const auto write = [&](int begin, int end) {
      const auto early = smooth_[0].subspan(begin, end - begin);
      const auto change = smooth_[1].subspan(begin, end - begin);
      const auto ramp = std::span(ramp_).subspan(begin);
      if (!halves_[1].blocks.empty()) {
        add_scaled_row(early, -1, change);
        add_scaled_row(change, 0.5F, early);
      }
      multiply_rows(early, ramp, estimate.centre(port - first_layer_, antenna).subspan(begin));
      if (!estimate.varies) return;
      scale_row(change, slope_gain / (halves_[1].time - halves_[0].time), change);
      multiply_rows(change, ramp, estimate.slope(port - first_layer_, antenna).subspan(begin));
    };
    // Adjacent blocks are written together.
    int begin = 0;
    int end = 0;
    for (int h = 0; h < 2; ++h) {
      for (const Block block : halves_[h].blocks) {
        if (h == 1 && halves_[0].prbs[block.first]) continue;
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

  /// Fills its part of `smooth_`, and a little beyond. A half without pilots there takes the other's channel.
  void synthesise_block(int port, int antenna, Block block) {
    const int first = subcarriers_per_prb * block.first;
    const int width = subcarriers_per_prb * block.prbs;
    for (int h = 0; h < 2; ++h) {
      if (!halves_[h].prbs[block.first]) continue;
      const auto& gains = gains_[h][block.prbs - 1];
      const auto kept = coefficients(port, antenna, h, block).first(gains.size());
      for (std::size_t j = 0; j < kept.size(); ++j) kept[j] *= gains[j];
      basis(port, h, block).synthesise(kept, 0, smooth_[h].subspan(first, padded_length(width)));
      if (!halves_[1 - h].prbs[block.first] && !halves_[1].blocks.empty()) {
        std::memcpy(&smooth_[1 - h][first], &smooth_[h][first], width * sizeof(Sample));
      }
    }
  }

  Cell cell_;
  int antennas_;

  bool covered_ = true;  // Whether pairs of symbols carry two ports by a cover code, as all but port 5 do.
  int layers_ = 1;
  int first_layer_ = 0;
  BoundedVector<DmrsPort, max_layers> ports_;
  std::array<DmrsHalf, 2> halves_;

  Signal pilots_;
  Signal sums_;  // Scratch.
  Signal coefficients_;
  AlignedVector<Sample> means_;  // Scratch.
  Signal smooth_;                // The channel of one link in each half, without its tilt.
  AlignedVector<Sample> ramp_;
  PrbSet present_;
  float noise_ = 0;
  std::array<float, max_antennas> noise_of_antenna_{};
  std::array<std::array<CoefficientPowers::Gains, largest_bundle>, 2> gains_;
  WienerEstimator wiener_;
  int until_check_ = 0;
};

DmrsEstimator::DmrsEstimator(const Cell& cell, int antennas) : work_(std::make_unique<Work>(cell, antennas)) {}
DmrsEstimator::DmrsEstimator(DmrsEstimator&&) noexcept = default;
DmrsEstimator& DmrsEstimator::operator=(DmrsEstimator&&) noexcept = default;
DmrsEstimator::~DmrsEstimator() = default;

void DmrsEstimator::reconfigure(const Cell& cell) { work_->reconfigure(cell); }

void DmrsEstimator::estimate(const ResourceGrid& grid, Subframe subframe, const DmrsAllocation& allocation,
                             ChannelEstimate& estimate, const Amplitudes& amplitudes, const ChannelEstimate* crs) {
  const StageTimer timer(Stage::estimation);
  work_->estimate(grid, subframe, allocation, amplitudes, crs, estimate);
}

}  // namespace lte_relay::phy
