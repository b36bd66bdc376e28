#include "l1/phy/estimation/dmrs_pilots.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/conjugate_product.hpp"

namespace lte_relay::phy {
namespace {

// A PRB holds pilots if its SNR is within 11 dB of the best PRB's, or above 17 dB whatever the best one has.
constexpr float snr_range_of_present_prbs = 12;
constexpr float snr_surely_present = 50;

}  // namespace

DmrsPilots::DmrsPilots(const Cell& cell, int antennas)
    : cell_(cell),
      antennas_(antennas),
      rows_(max_layers * antennas * 2, most_pilots_per_prb * cell.prb),
      scratch_(3, rows_.length()) {}

std::span<Sample> DmrsPilots::writable_row(int port, int antenna, int h) {
  return rows_[row_number(port, antenna, h)].first(layout(port, h).per_prb() * cell_.prb);
}

void DmrsPilots::lay_out(Subframe subframe, const DmrsAllocation& allocation) {
  const DmrsConfig& config = allocation.config;
  has_cover_code_ = config.first_port != 5;
  layers_ = allocation.layers;
  first_layer_port_ = config.first_port == 8 ? 1 : 0;
  ports_.clear();
  for (int port = 0; port < (has_cover_code_ ? (layers_ + 1) / 2 * 2 : 1); ++port) {
    ports_.emplace_back(cell_, subframe, config, config.first_port - first_layer_port_ + port);
  }
  const int bundle = has_cover_code_ ? config.bundle_prbs : 1;
  assert(1 <= bundle && bundle <= largest_bundle);
  for (int h = 0; h < 2; ++h) halves_[h].lay_out(cell_, as_span(ports_), allocation, h, bundle);
  if (halves_[1].half_symbol == 0) halves_[1].time = halves_[0].time;
}

void DmrsPilots::despread(const ResourceGrid& grid, const DmrsAllocation& allocation, const Amplitudes& amplitudes,
                          const ChannelEstimate& estimate) {
  std::array<Sample, DmrsPort::max_values> values;
  for (int p = 0; p < ports(); ++p) {
    const DmrsPort& port = ports_[p];
    for (const DmrsPort::Symbol& symbol : port.symbols()) {
      port.generate(allocation, symbol, values);
      const float amplitude = amplitudes.of_symbol[symbol.symbol] * dmrs_boost(layers_) * (has_cover_code_ ? 2 : 1);
      const auto received = scratch_[0].first(port.per_prb() * cell_.prb);
      scale_row(std::span(values).first(received.size()), estimate.rotation[symbol.symbol] / amplitude, values);
      const PilotLayout& places = layout(p, symbol.half);
      for (int antenna = 0; antenna < antennas_; ++antenna) {
        const auto y = grid.symbol(antenna, symbol.symbol).subspan(symbol.first_subcarrier);
        for (int m = 0; m < port.per_prb(); ++m) {
          copy_spaced(&y[m * port.spacing()], subcarriers_per_prb, cell_.prb, &received[m], port.per_prb());
        }
        dsp::multiply_conjugate(received, values, received);
        const auto z = writable_row(p, antenna, symbol.half);
        if (has_cover_code_ && symbol.l_prime % 2 == 1) {
          add_scaled_row(received, 1, z);
        } else {
          // The pilots of port 5 in two symbols interleave.
          copy_spaced(received.data(), 1, std::ssize(received), &z[places.below(symbol.first_subcarrier)],
                      places.per_prb() / port.per_prb());
        }
      }
    }
  }
}

// Pairs each pilot of a half with the next one of its symbol and PRB.
void DmrsPilots::correlate_neighbours(int h, std::array<PilotPhase, max_prb>& phases) {
  if (halves_[h].blocks.empty()) return;
  const int per_prb = layout(0, h).per_prb();
  const int step = per_prb / ports_[0].per_prb();
  scratch_.view().clear();
  const auto [products, powers, terms] = std::array{scratch_[0], scratch_[1], scratch_[2]};
  for (int port = 0; port < ports(); ++port) {
    for (int antenna = 0; antenna < antennas_; ++antenna) {
      const auto z = row(port, antenna, h);
      dsp::multiply_conjugate(z.subspan(step), z, terms);
      add_scaled_row(terms.first(z.size()), 1, products);
      dsp::multiply_conjugate(z, z, terms);
      add_scaled_row(terms.first(z.size()), 1, powers);
    }
  }
  for (int n = 0; n < cell_.prb; ++n) {
    for (int i = per_prb * n; halves_[h].prbs[n] && i + step < per_prb * (n + 1); ++i) {
      phases[n].add_sums(products[i], (powers[i] + powers[i + step]).real() / 2, ports() * antennas_);
    }
  }
}

Measurement DmrsPilots::detect() {
  std::array<PilotPhase, max_prb> phases;
  std::array<float, max_prb> snr{};
  for (int h = 0; h < 2; ++h) correlate_neighbours(h, phases);
  for (int n = 0; n < cell_.prb; ++n) {
    const float coherence = phases[n].coherence();
    snr[n] = coherence / (1 - coherence);
  }
  const float threshold = std::min(std::ranges::max(snr) / snr_range_of_present_prbs, snr_surely_present);
  PilotPhase phase;
  for (int n = 0; n < cell_.prb; ++n) {
    present_[n] = snr[n] > threshold;
    if (present_[n]) phase.add(phases[n]);
  }
  // A bundle is sent whole or not at all.
  for (const DmrsBlock block : halves_[0].blocks) {
    bool any = false;
    for (int n = 0; n < block.prbs; ++n) any |= present_[block.first + n];
    for (int n = 0; n < block.prbs; ++n) present_[block.first + n] = any;
  }
  return phase.radians() / spacing();
}

void DmrsPilots::remove_phase_slope(std::span<const Sample> ramp) {
  const std::span<Sample> at_pilots = scratch_[0];
  for (int port = 0; port < ports(); ++port) {
    for (int h = 0; h < 2; ++h) {
      if (halves_[h].blocks.empty()) continue;
      const auto offsets = layout(port, h).offsets(1);
      for (std::size_t m = 0; m < offsets.size(); ++m) {
        copy_spaced(&ramp[offsets[m]], subcarriers_per_prb, cell_.prb, &at_pilots[m], std::ssize(offsets));
      }
      for (int antenna = 0; antenna < antennas_; ++antenna) {
        dsp::multiply_conjugate(row(port, antenna, h), at_pilots, writable_row(port, antenna, h));
      }
    }
  }
}

// A phase change theta between the two symbols of a cover code leaks -j tan(theta / 2) of each port into the other,
// with the sign of the cover. That sign alternates from pilot to pilot, which sets the leak apart from the other port's
// channel. So the (1, -2, 1) sum of a PRB's pilots on one port is regressed on the (1, 2, 1) sum on the other.
std::optional<Measurement> DmrsPilots::frequency_within_half() const {
  constexpr int per_prb = 3;                  // On ports 7 to 10 with the normal prefix, which are
  constexpr int first_symbol = 5;             // in this symbol and the next (TS 36.211 6.10.3.2).
  constexpr int degrees_of_freedom_lost = 3;  // One for the fitted slope, and two as in the variance of Student's t.
  if (!has_cover_code_ || cell_.cyclic_prefix != CyclicPrefix::normal) return std::nullopt;
  float leak = 0;
  float energy = 0;
  float alternating_energy = 0;
  int count = 0;
  for (int n = 0; n < cell_.prb; ++n) {
    for (int port = 0; port < ports() && present_[n]; ++port) {
      for (int antenna = 0; antenna < antennas_; ++antenna) {
        const auto z = [&](int of_port, int m) { return row(of_port, antenna, 0)[per_prb * n + m] / 4.0F; };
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
  const float residual = std::max(alternating_energy / energy - slope * slope, least_noise);
  const Measurement theta = {2 * std::atan(slope), 2 * std::sqrt(residual / (2 * count - degrees_of_freedom_lost))};
  return theta / (symbol_time(cell_, first_symbol + 1) - symbol_time(cell_, first_symbol));
}

}  // namespace lte_relay::phy
