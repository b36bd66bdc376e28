#include "l1/phy/uplink/prach_detector.hpp"

#include <algorithm>
#include <bit>
#include <numbers>

#include "dsp/conjugate_product.hpp"
#include "l1/phy/common/detection.hpp"
#include "l1/phy/common/rows.hpp"

namespace lte_relay::phy {
namespace {

// For a lone peak, and as much again for one with its echoes.
constexpr double false_alarm_per_occasion = 1e-4;

// A lag is 0.95 us. Most of an urban channel's power arrives within the first, and all of it within the second.
constexpr int gathered_lags = 4;
constexpr int longest_echo_lags = 6;

// A frequency error of a quarter of a subcarrier repeats a peak one Doppler shift away with this amplitude.
constexpr float alias_amplitude = 0.35F;

// Whether the bins' power is spread evenly over the PRBs. Noise alone comes to 0.99, or 0.96 in format 4.
bool is_flat(std::span<const Sample> bins) {
  constexpr float least_flatness = 0.88F;
  const std::size_t width = bins.size() / prach_prb_count;
  float sum = 0;
  float sum_of_squares = 0;
  for (int prb = 0; prb < prach_prb_count; ++prb) {
    const auto part = bins.subspan(prb * width, width);
    const float energy = dsp::inner_product(part, part).real();
    sum += energy;
    sum_of_squares += energy * energy;
  }
  return sum * sum >= least_flatness * prach_prb_count * sum_of_squares;
}

// Powers are in the order of their bits as integers, and a search of those the compiler can do with vectors.
int strongest(std::span<const float> powers) {
  const auto as_integer = [](float power) { return std::bit_cast<std::int32_t>(power); };
  std::int32_t highest = as_integer(powers.front());
  for (const float power : powers) highest = std::max(highest, as_integer(power));
  return static_cast<int>(std::ranges::find(powers, highest, as_integer) - powers.begin());
}

}  // namespace

PrachDetector::PrachDetector(const CellConfig& config, int antennas)
    : config_(config),
      preambles_(config),
      n_zc_(preambles_.format().n_zc),
      reach_(static_cast<float>(prach_reach(config) / basic_time_unit) * n_zc_ / preambles_.format().period),
      fft_(preambles_.samples(preambles_.format().period), dsp::Fft::Direction::forward),
      correlation_fft_(std::bit_ceil(2U * n_zc_), dsp::Fft::Direction::inverse),
      root_spectra_(std::ssize(preambles_.roots()), n_zc_),
      window_(antennas, preambles_.format().repetitions * fft_.size()),
      spectra_(antennas * preambles_.format().repetitions, fft_.size()),
      branches_(spectra_.channels(), n_zc_),
      product_(correlation_fft_.size()),
      correlation_(correlation_fft_.size()),
      profile_(correlation_fft_.size()) {
  for (int root = 0; root < root_spectra_.channels(); ++root) {
    preambles_.spectrum(preambles_.roots()[root].first_index, root_spectra_[root]);
  }
}

bool PrachDetector::is_due(Subframe subframe, bool listen) const {
  return !occasions_.empty() || (listen && !prach_occasions(config_, subframe).empty());
}

void PrachDetector::receive(Subframe subframe, ConstSignalView samples, SymbolRange usable, bool listen,
                            DetectedPreambles& found) {
  const PrachFormat& format = preambles_.format();
  const Cell& cell = config_.cell;
  if (const PrachOccasions starting = prach_occasions(config_, subframe); listen && !starting.empty()) {
    occasions_ = starting;
  }
  if (occasions_.empty()) return;
  const auto elapsed = subframe - occasions_.front().subframe;
  const int last = prach_subframes(config_) - 1;
  if (0 <= elapsed && elapsed <= last) {
    const int window_start = preambles_.samples(format.start + format.prefix) - elapsed * cell.samples_per_subframe();
    const int begin = std::max(window_start, cell.symbol_start(usable.begin));
    const int end = std::min({window_start + window_.length(), cell.symbol_start(usable.end), samples.length()});
    // A window that lies whole in the last subframe is read in place.
    const bool in_place = elapsed == last && end - begin == window_.length();
    if (elapsed == 0 && !in_place) window_.view().clear();
    for (int antenna = 0; antenna < window_.channels() && begin < end && !in_place; ++antenna) {
      std::copy_n(&samples[antenna][begin], end - begin, &window_[antenna][begin - window_start]);
    }
    if (elapsed < last) return;
    const ConstSignalView window = in_place ? samples.slice(begin, end - begin) : ConstSignalView(window_.view());
    for (int branch = 0; branch < spectra_.channels(); ++branch) {
      fft_.transform(window[branch / format.repetitions].subspan(branch % format.repetitions * fft_.size()),
                     spectra_[branch]);
    }
    for (const PrachOccasion& occasion : occasions_) search(occasion, found);
  }
  occasions_.clear();
}

void PrachDetector::search(const PrachOccasion& occasion, DetectedPreambles& found) {
  const int first_bin = preambles_.bin(occasion.first_prb, 0);
  const int before_wrap = std::min(n_zc_, fft_.size() - first_bin);
  for (int branch = 0; branch < branches_.channels(); ++branch) {
    const auto rest = std::copy_n(&spectra_[branch][first_bin], before_wrap, branches_[branch].begin());
    std::copy_n(spectra_[branch].begin(), n_zc_ - before_wrap, rest);
  }
  const int branches = whiten();
  if (branches == 0) return;

  const double trials = 2 * preambles_per_cell * (reach_ + 2) * (config_.prach.high_speed ? 3 : 1);

  // A PUCCH or PUSCH on some of the PRBs makes neighbouring lags alike, so that a run of them is no more evidence than
  // one. The first branch holds all such signals.
  const bool gathers = is_flat(branches_[0]);
  for (int root = 0; root < root_spectra_.channels(); ++root) {
    correlate(root, branches);
    for (int peaks = 0; peaks < preambles_per_cell; ++peaks) {
      const int at = strongest(profile_);
      double chance = false_alarm_probability(profile_[at], branches, branches * n_zc_);
      if (gathers) chance = std::min(chance, chance_of_run(at, branches));
      if (trials * chance > false_alarm_per_occasion) break;
      report(occasion, preambles_.roots()[root], at, branches, found);
      suppress(preambles_.roots()[root], lag_of(at), profile_[at]);
    }
  }
}

float PrachDetector::power_at(int at, int lags_later) const {
  const int size = std::ssize(profile_);
  return profile_[floor_mod(at + std::lround(static_cast<float>(lags_later) * size / n_zc_), size)];
}

// The probability that noise gives such a run of lags around a peak. Echoes do not fade with the peak.
double PrachDetector::chance_of_run(int at, int branches) const {
  float gathered = 0;
  for (int first = 1 - gathered_lags; first <= 0; ++first) {
    float sum = 0;
    for (int lag = first; lag < first + gathered_lags; ++lag) sum += power_at(at, lag);
    gathered = std::max(gathered, sum);
  }
  return false_alarm_probability(gathered, gathered_lags * branches, branches * n_zc_);
}

float PrachDetector::lag_of(int at) const {
  const int size = std::ssize(profile_);
  const float before = profile_[(at + size - 1) % size];
  const float after = profile_[(at + 1) % size];
  const float vertex = (after - before) / std::max(2 * (2 * profile_[at] - before - after), 1e-6F);
  return (at + vertex) * n_zc_ / size;
}

// The strongest path may be an echo, and the timing advance should bring the first one to the start of the prefix.
// The nearest two lags are left out: a sidelobe with noise on it would pass for a path there.
float PrachDetector::lead_of_first_path(int at, int branches, float most) const {
  const int size = std::ssize(profile_);
  const float step = static_cast<float>(n_zc_) / size;
  for (int lead = static_cast<int>(std::min<float>(most, longest_echo_lags) / step); lead * step > 2; --lead) {
    const int place = floor_mod(at - lead, size);
    const float power = profile_[place];
    const bool is_summit = power >= profile_[(place + 1) % size] && power >= profile_[(place + size - 1) % size];
    if (is_summit && power > profile_[at] / 4 && false_alarm_probability(power, branches, branches * n_zc_) < 1e-5) {
      return lead * step;
    }
  }
  return 0;
}

// Other preambles and the edges of a PUSCH are alike in all branches, and would add up there as a preamble does. So
// the branches are made orthonormal. Returns how many are left; they come first.
int PrachDetector::whiten() {
  int kept = 0;
  for (int branch = 0; branch < branches_.channels(); ++branch) {
    const auto bins = branches_[branch];
    const float before = dsp::inner_product(bins, bins).real();
    for (int earlier = 0; earlier < kept; ++earlier) {
      const auto other = branches_[earlier];
      add_scaled_row(other, -dsp::inner_product(bins, other), bins);
    }
    const float energy = dsp::inner_product(bins, bins).real();
    if (!std::isnormal(energy) || energy < 1e-3F * before) continue;
    scale_row(bins, 1 / std::sqrt(energy), branches_[kept++]);
  }
  return kept;
}

// The power over all lags, whose mean is 1 for each branch.
void PrachDetector::correlate(int root, int branches) {
  std::ranges::fill(profile_, 0);
  for (int branch = 0; branch < branches; ++branch) {
    dsp::multiply_conjugate(branches_[branch], root_spectra_[root], product_);
    correlation_fft_.transform(product_, correlation_);
    for (std::size_t i = 0; i < profile_.size(); ++i) profile_[i] += std::norm(correlation_[i]);
  }
}

// Peaks come strongest first, so a second one of the same preamble is an echo. In the restricted set a preamble also
// owns the lags one Doppler shift to either side.
void PrachDetector::report(const PrachOccasion& occasion, const PrachPreambles::Root& root, int at, int branches,
                           DetectedPreambles& found) const {
  const float lag = lag_of(at);
  const PrachFormat& format = preambles_.format();
  const int aliases = config_.prach.high_speed ? 1 : 0;
  for (int v = 0; v < std::ssize(root.shifts); ++v) {
    for (int alias = -aliases; alias <= aliases; ++alias) {
      const float late = lag + root.shifts[v] + alias * root.inverse + format.early_margin;
      const float delay = std::fmod(late + n_zc_, static_cast<float>(n_zc_)) - format.early_margin;
      if (delay > reach_) continue;
      const int index = root.first_index + v;
      const auto same = [&](const DetectedPreamble& other) {
        return other.occasion == occasion && other.index == index;
      };
      if (found.size() == found.capacity() || std::ranges::any_of(found, same)) return;
      const float first_path = delay - lead_of_first_path(at, branches, delay + format.early_margin);
      const float in_ts = first_path * format.period / n_zc_;
      found.push_back({.occasion = occasion,
                       .index = index,
                       .timing_advance = std::max<int>(std::lround(in_ts / 16), 0),
                       .delay = Ticks{std::lround(in_ts * basic_time_unit.count())},
                       .peak_db = 10 * std::log10(profile_[at] / branches)});
      return;
    }
  }
}

// Takes the envelope of a peak's sidelobes and Doppler aliases off the profile, since they reach other preambles' lags.
void PrachDetector::suppress(const PrachPreambles::Root& root, float lag, float peak) {
  const int size = std::ssize(profile_);
  const float step = static_cast<float>(n_zc_) / size;
  const int span = static_cast<int>(12 / step);
  for (int alias = -2; alias <= 2; ++alias) {
    const float amplitude = 1.2F * std::sqrt(peak) * (alias == 0 ? 1 : alias_amplitude / std::abs(alias));
    const float centre = (lag + alias * root.inverse) / step;
    for (int i = std::lround(centre) - span; i <= std::lround(centre) + span; ++i) {
      const float envelope = amplitude / std::max(1.0F, std::numbers::pi_v<float> * std::abs(i - centre) * step);
      float& power = profile_[floor_mod(i, size)];
      const float rest = std::max(std::sqrt(power) - envelope, 0.0F);
      power = rest * rest;
    }
  }
}

}  // namespace lte_relay::phy
