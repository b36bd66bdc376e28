#include "l1/phy/estimation/wiener_estimator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "dsp/conjugate_product.hpp"
#include "l1/phy/estimation/delay_profile.hpp"

namespace lte_relay::phy {
namespace {

constexpr int hold_subframes = 40;  // Longer than a fade at the speeds that need the filter.

// Iterations of the fit in scattering_fit.hpp: for a new channel (with the aliases resolved part of the way through),
// and after a change. One a subframe follows while the fit settles, and from then on one now and then.
constexpr int first_steps = 10;
constexpr int steps_before_aliases = 5;
constexpr int steps_after_change = 2;
constexpr int subframes_to_settle = 8;
constexpr int subframes_between_steps = 8;

// Aliases are resolved again while the fit settles, and at this interval. A new choice must be 400 times as likely.
constexpr int subframes_between_aliases = 64;
constexpr float log_odds_to_change_alias = 6;

// However often the channel seems to change, as under bursts of interference, learning takes no more than this.
constexpr float steps_per_subframe = 0.25F;
constexpr float most_step_budget = 60;

// A step is taken whole with so many blocks. With fewer, a share of it averages over subframes.
constexpr float blocks_for_full_step = 24;
constexpr float least_share = 0.3F;

// The factors by which misfit() must have moved to count as a change, and as a new channel. With few blocks, fading
// alone moves it far.
constexpr float misfit_of_change = 2;
constexpr float misfit_to_restart = 3;
constexpr float misfit_to_restart_on_few = 10;

// Learnt profiles are a little broader than the channel's own, so the filter errs less than they predict.
constexpr float true_error_share = 0.7F;

// A port with 9 dB more noise than those before it is not sent: its place holds data.
constexpr float silent_port_noise_ratio = 8;

// Up to this Doppler spread, a straight line through a subframe is right to -40 dB.
constexpr float straight_up_to_hz = 70;

constexpr float radians_per_hertz = 2e-3F * std::numbers::pi_v<float>;  // In a millisecond.
constexpr float radians_per_us = 30e-3F * std::numbers::pi_v<float>;    // From one subcarrier to the next.

float energy(std::span<const Sample> values) { return dsp::inner_product(values, values).real(); }

/// The mean of a profile, and its standard deviation.
Measurement moments(std::span<const float> powers, auto place_of) {
  float mean = 0;
  float square = 0;
  for (int i = 0; i < std::ssize(powers); ++i) {
    mean += powers[i] * place_of(i);
    square += powers[i] * place_of(i) * place_of(i);
  }
  return {mean, std::sqrt(std::max(square - mean * mean, 0.0F))};
}

Measurement doppler_hz(const Scattering& scattering) {
  return moments(scattering.by_doppler, [](int i) { return Scattering::dopplers_hz[i]; });
}

// With room to spare, the window is centred on the paths.
float best_window_lead(const Cell& cell, const Scattering& scattering) {
  std::array<Path, Scattering::delay_count> paths;
  for (int i = 0; i < Scattering::delay_count; ++i) paths[i] = {Scattering::delay_us(i), scattering.by_delay[i]};
  const Window latest = Window::of(cell, 0);
  const float shift_us = latest.best_shift_us(paths, mean_delay_us(paths) - latest.latest_us / 2);
  return std::clamp(-shift_us / latest.latest_us, 0.0F, 1.0F);
}

}  // namespace

struct WienerEstimator::Sums {
  struct Link {
    float energy = 0;    // Of the pilots.
    float residual = 0;  // What the estimate leaves of them.
    float freedom = 0;   // In how many of their dimensions it leaves the noise.
    float error = 0;
    int pilots = 0;
  };
  std::array<std::array<Link, max_ports>, max_antennas> links;
  Sample across_subcarriers;  // The centre times the conjugate of its lower neighbour.
  Sample slope_by_centre;
  float centre_energy = 0;
};

void WienerEstimator::Result::describe(const Cell& cell, float data_gain, float pilot_gain,
                                       ChannelEstimate& estimate) const {
  float mean_noise = 0;
  for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
    estimate.noise_power[antenna] = std::max(data_gain * noise[antenna] + error[antenna], least_noise * signal);
    mean_noise += pilot_gain * noise[antenna] / estimate.antennas();
  }
  estimate.sync = make_sync_error(cell, phase_slope, frequency, signal, mean_noise);
  estimate.sync.window_lead = window_lead;
}

WienerEstimator::WienerEstimator(const Cell& cell, Limits limits)
    : cell_(cell),
      filters_(limits.layouts, {PilotFilter(limits.pilots_in_block, limits.block_width)}),
      scratch_(std::make_unique<PilotMatrix>()),
      step_budget_(most_step_budget) {
  entries_.reserve(limits.blocks);
  pilots_.reserve(static_cast<std::size_t>(limits.blocks) * limits.pilots_in_block);
}

bool WienerEstimator::is_needed(bool fell_short) {
  subframes_left_ = fell_short ? hold_subframes : std::max(subframes_left_ - 1, 0);
  step_budget_ = std::min(step_budget_ + steps_per_subframe, most_step_budget);
  return subframes_left_ > 0;
}

std::span<Sample> WienerEstimator::add_block(const BlockLayout& layout, const Block& block) {
  auto found = std::ranges::find_if(filters_, [&](const Filter& one) { return one.filter.layout() == layout; });
  if (found == filters_.end()) {
    found = std::ranges::find(filters_, false, &Filter::used);
    assert(found != filters_.end());
    found->filter.set_layout(layout);
    found->factorised = found->designed = false;
  }
  found->used = true;
  entries_.push_back({block, static_cast<int>(found - filters_.begin()), static_cast<int>(pilots_.size())});
  pilots_.resize(pilots_.size() + layout.size());
  return std::span(pilots_).last(layout.size());
}

WienerEstimator::Result WienerEstimator::estimate(const Task& task, ChannelEstimate& estimate) {
  if (task.known == nullptr) {
    update_statistics(task.reach_us);
  } else if (*task.known != scattering_) {
    adopt(*task.known);
  }
  design(task, estimate);
  Sums sums;
  for (const Entry& entry : entries_) filter(entry, estimate, sums);
  estimate.scattering = scattering_;
  const Result result = summarise(sums, estimate);
  entries_.clear();
  pilots_.clear();
  for (Filter& one : filters_) one.used = false;
  return result;
}

std::span<const Sample> WienerEstimator::pilots_of(const Entry& entry) const {
  return std::span(pilots_).subspan(entry.pilots, filters_[entry.filter].filter.layout().size());
}

void WienerEstimator::adopt(const Scattering& scattering) {
  scattering_ = scattering;
  correlations_ = {cell_, scattering};
  for (Filter& one : filters_) one.factorised = one.designed = false;
}

PilotFilter& WienerEstimator::factorised(int index) {
  Filter& one = filters_[index];
  if (!std::exchange(one.factorised, true)) one.filter.factorise(correlations_, *scratch_);
  return one.filter;
}

void WienerEstimator::update_statistics(float reach_us) {
  if (scattering_ && step_budget_ < 0) return;
  const auto blocks =
      static_cast<float>(std::ranges::count_if(entries_, [](const Entry& one) { return one.block.trains; }));
  const float share = std::clamp(blocks / blocks_for_full_step, least_share, 1.0F);
  const float settling_share = std::min(2 * share, 1.0F);
  const float change = scattering_ ? misfit() / settled_misfit_ : misfit_to_restart_on_few;
  const bool has_aliases = reach_us >= Scattering::delay_us(Scattering::delay_count - 1);
  ++age_;
  if (change >= (blocks >= blocks_for_full_step ? misfit_to_restart : misfit_to_restart_on_few)) {
    adopt(broad_scattering(cell_, reach_us));
    learn(steps_before_aliases, 1, reach_us);
    if (has_aliases) resolve_aliases(0);
    learn(first_steps - steps_before_aliases, 1, reach_us);
    age_ = 0;
  } else if (change > misfit_of_change || change < 1 / misfit_of_change) {
    learn(steps_after_change, settling_share, reach_us);
    age_ = 0;
  } else if (age_ < subframes_to_settle || age_ % subframes_between_steps == 0) {
    if (has_aliases && (age_ == 1 || age_ == 3 || age_ % subframes_between_aliases == 0))
      resolve_aliases(log_odds_to_change_alias);
    learn(1, age_ < subframes_to_settle ? settling_share : share, reach_us);
  } else {
    return;
  }
  const float settled = misfit();
  settled_misfit_ = std::isnormal(settled) ? settled : 1;
}

void WienerEstimator::learn(int steps, float share, float reach_us) {
  step_budget_ -= static_cast<float>(steps);
  for (int step = 0; step < steps; ++step) {
    Evidence evidence;
    for (int i = 0; i < std::ssize(filters_); ++i) add_evidence(i, evidence);
    Scattering better = *scattering_;
    improve(cell_, evidence, share, reach_us, better);
    adopt(better);
  }
}

// Only the pilots on both sides of the band's unused centre tell a delay from its alias, and with many paths they do so
// weakly. But all paths lie within one span of 22.2 us, so each place of that span is tried.
void WienerEstimator::resolve_aliases(float least_log_odds) {
  constexpr float penalty_per_us = 0.5F;  // Of spans that fit alike, the one nearest the receiver's timing wins.
  const Scattering unfolded = *scattering_;
  Scattering best = unfolded;
  const auto score_of = [&](const Scattering& candidate) {
    return log_likelihood_across_gap(candidate) -
           penalty_per_us * std::abs(moments(candidate.by_delay, Scattering::delay_us).value);
  };
  float best_score = least_log_odds > 0 ? score_of(best) + least_log_odds : -std::numeric_limits<float>::infinity();
  for (const int first : fold_places(unfolded)) {
    const Scattering candidate = folded(unfolded, first);
    const float score = score_of(candidate);
    if (!(score > best_score)) continue;
    best = candidate;
    best_score = score;
  }
  adopt(best);
}

// The log-likelihood of the blocks that span the DC subcarrier. Leaves `scattering` adopted.
float WienerEstimator::log_likelihood_across_gap(const Scattering& scattering) {
  if (scattering != scattering_) adopt(scattering);
  float sum = 0;
  for (const Entry& entry : entries_) {
    if (!entry.block.trains || filters_[entry.filter].filter.layout().gap == BlockLayout::no_gap) continue;
    PilotFilter& filter = factorised(entry.filter);
    const float energy = filter.whitened_energy(pilots_of(entry));
    if (std::isnormal(energy)) sum -= filter.log_determinant() + filter.layout().size() * std::log(energy);
  }
  return sum;
}

// Each block is scaled to fit the statistics (Tyler's estimator), so neither its level nor a block of noise matters.
void WienerEstimator::add_evidence(int index, Evidence& evidence) {
  const auto trains = [&](const Entry& entry) { return entry.filter == index && entry.block.trains; };
  if (std::ranges::none_of(entries_, trains)) return;
  PilotFilter& filter = factorised(index);
  const BlockLayout& layout = filter.layout();
  const int size = layout.size();
  PilotMatrix& observed = *scratch_;  // Conjugated, as are the rows of R^-1 that its columns give.
  std::fill_n(observed.begin(), size, PilotColumn{});
  PilotColumn u;
  float blocks = 0;
  for (const Entry& entry : entries_) {
    const float weight = trains(entry) ? size / filter.solve(pilots_of(entry), u) : 0;
    if (!std::isnormal(weight)) continue;
    ++blocks;
    for (int i = 0; i < size; ++i) add_scaled_row(std::span(u).first(i + 1), weight * std::conj(u[i]), observed[i]);
  }
  for (int i = 0; i < size; ++i) {
    filter.invert(i, u);
    evidence.observed.trace += observed[i][i].real();
    evidence.expected.trace += blocks * u[i].real();
    for (int j = 0; j < i; ++j) {
      const auto [a, b] = std::pair(layout.pilots[i], layout.pilots[j]);
      const int subcarriers = layout.frequency(a.subcarrier) - layout.frequency(b.subcarrier);
      evidence.observed.add(observed[i][j], subcarriers, a.half_symbol - b.half_symbol, correlations_);
      evidence.expected.add(blocks * u[j], subcarriers, a.half_symbol - b.half_symbol, correlations_);
    }
  }
}

// y^H R^-1 y against y^H y, in the geometric mean over the blocks. It jumps when power comes where none is expected.
float WienerEstimator::misfit() {
  float sum = 0;
  int count = 0;
  for (const Entry& entry : entries_) {
    if (!entry.block.trains) continue;
    const float ratio = factorised(entry.filter).whitened_energy(pilots_of(entry)) / energy(pilots_of(entry));
    if (!std::isnormal(ratio)) continue;
    sum += std::log(ratio);
    ++count;
  }
  return std::exp(sum / static_cast<float>(count));
}

// Pilots that share one symbol say nothing of the Doppler spectrum, so the channel is then taken to stand still.
void WienerEstimator::design(const Task& task, ChannelEstimate& estimate) {
  const auto spans_time = [](const Filter& one) { return one.used && one.filter.layout().spans_time(); };
  const Axis axis{task.symbols, task.origin, task.known == nullptr && std::ranges::none_of(filters_, spans_time)};
  const bool same_axis = std::exchange(axis_, axis) == axis;
  set_time_axis(cell_, task.origin, axis.still ? 0 : radians_per_hertz * doppler_hz(*scattering_).value, estimate);
  estimate.varies = !axis.still;
  estimate.bends = estimate.varies && doppler_hz(*scattering_).deviation > straight_up_to_hz;
  std::optional<TimeFit> fit;
  for (int i = 0; i < std::ssize(filters_); ++i) {
    Filter& one = filters_[i];
    one.designed &= same_axis;
    if (!one.used || one.designed) continue;
    if (!axis.still && !fit) fit.emplace(task.symbols, estimate, *scratch_);
    factorised(i).design(correlations_, fit ? &*fit : nullptr);
    one.designed = true;
  }
}

void WienerEstimator::filter(const Entry& entry, ChannelEstimate& estimate, Sums& sums) {
  const Block& block = entry.block;
  PilotFilter& filter = filters_[entry.filter].filter;
  const auto row = [&](int term) {
    return estimate.term(block.port, block.antenna, term).subspan(block.kept_begin, block.kept_end - block.kept_begin);
  };
  const auto pilots = pilots_of(entry);
  PilotColumn& u = scratch_->front();
  filter.solve(pilots, u);
  for (int term = 0; term < estimate.terms(); ++term)
    filter.synthesise(u, term, block.kept_begin - block.first, row(term));
  if (!block.present) return;

  const float noise = scattering_->noise;
  Sums::Link& link = sums.links[block.antenna][block.port];
  link.energy += energy(pilots);
  link.residual += noise * noise * energy(std::span(u).first(pilots.size()));
  link.freedom += noise * filter.inverse_trace();
  link.error += filter.error() * pilots.size();
  link.pilots += std::ssize(pilots);
  sums.across_subcarriers += dsp::inner_product(row(0).subspan(1), row(0));
  if (!filter.layout().spans_time() || block.port >= 2) return;
  sums.slope_by_centre += dsp::inner_product(row(1), row(0));
  sums.centre_energy += energy(row(0));
}

WienerEstimator::Result WienerEstimator::summarise(const Sums& sums, const ChannelEstimate& estimate) const {
  Result result{.window_lead = best_window_lead(cell_, *scattering_)};
  float links = 0;
  float pilots = 0;
  for (int antenna = 0; antenna < estimate.antennas(); ++antenna) {
    Sums::Link sent;
    for (const Sums::Link& link : sums.links[antenna]) {
      if (link.pilots == 0 || link.residual / link.freedom > silent_port_noise_ratio * sent.residual / sent.freedom)
        continue;
      sent = {sent.energy + link.energy, sent.residual + link.residual, sent.freedom + link.freedom,
              sent.error + link.error, sent.pilots + link.pilots};
      ++links;
    }
    if (sent.pilots == 0) continue;
    result.noise[antenna] = sent.residual / sent.freedom;
    const float signal = std::max(sent.energy / sent.pilots - result.noise[antenna], 0.0F);
    result.error[antenna] = true_error_share * signal * sent.error / sent.pilots;
    result.signal += signal / estimate.antennas();
    result.noise_kept += (1 - sent.freedom / sent.pilots) / estimate.antennas();
    pilots += sent.pilots;
  }

  // The deviations of the timing and the frequency have a part from the noise and a part from the fading.
  constexpr float draws_per_link = 4;              // About how many paths fade independently.
  constexpr float block_resolution_us = 1;         // The inverse of a block's 1.08 MHz.
  constexpr float pilot_spread_ms = 0.2F;          // Roughly the deviation of the pilots' times in a subframe.
  constexpr float most_timing_scatter_us = 0.15F;  // Below the 0.2 us up to which the tracker trusts a timing.
  constexpr float steady_below_hz =
      100;  // Slower fading moves the mean delay too little between subframes to count fully.
  const float by_noise = std::sqrt(scattering_->noise / std::max(pilots, 1.0F));
  const float by_fading = 1 / std::sqrt(draws_per_link * std::max(links, 1.0F));
  const float delay_spread_us = moments(scattering_->by_delay, Scattering::delay_us).deviation;
  const Measurement doppler = doppler_hz(*scattering_);
  const float scatter_us = std::min(by_fading * delay_spread_us, most_timing_scatter_us) *
                           std::min(doppler.deviation / steady_below_hz, 1.0F);
  result.phase_slope = {std::arg(sums.across_subcarriers),
                        radians_per_us * std::hypot(by_noise * (block_resolution_us + delay_spread_us), scatter_us)};
  if (std::isnormal(sums.centre_energy)) {
    result.frequency = {radians_per_hertz * doppler.value + sums.slope_by_centre.imag() / sums.centre_energy,
                        std::hypot(by_noise / pilot_spread_ms, radians_per_hertz * by_fading * doppler.deviation)};
  }
  return result;
}

}  // namespace lte_relay::phy
