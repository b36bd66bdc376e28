#include "app/checkup/echo.hpp"

#include <numbers>
#include <random>

#include "dsp/conjugate_product.hpp"
#include "dsp/fft.hpp"
#include "dsp/mixer.hpp"
#include "dsp/reductions.hpp"
#include "frontend/transmit_stream.hpp"
#include "settings/carriers.hpp"

namespace lte_relay::checkup {
namespace {

constexpr Millisecond burst_length{1};
constexpr Millisecond reach{1};
constexpr double least_peak = 25;  // Over the correlation's mean power. Noise gets there once in 1e11 lags.
constexpr int least_bursts = 3;

double burst_power(const Cell& cell) {
  return frontend::transmit_scale * frontend::transmit_scale * cell.subcarriers() / cell.fft_size();
}

// Tones of random phase, 1 kHz apart: a seed gives the same signal at any rate.
void make_burst(const Cell& cell, int seed, std::span<Sample> burst) {
  const int size = static_cast<int>(burst.size());
  const int tones = 15 * cell.subcarriers();
  const auto amplitude = static_cast<float>(std::sqrt(burst_power(cell) / tones));
  std::mt19937 random(seed);
  AlignedVector<Sample> spectrum(size);
  for (int k = -tones / 2; k <= tones / 2; ++k) {
    const float phase = 2 * std::numbers::pi_v<float> * static_cast<float>(random() % 4096) / 4096;
    if (k != 0) spectrum[floor_mod(k, size)] = std::polar(amplitude, phase);
  }
  dsp::Fft(size, dsp::Fft::Direction::inverse).transform(spectrum, burst);
}

int seed_of(int burst, int antenna) { return 1 + burst * max_ports + antenna; }

struct Path {
  double gain = 0;  // Of power.
  double lag = 0;   // In samples.
};

std::optional<Path> find_path(std::span<const Sample> heard, std::span<const Sample> burst) {
  const int size = static_cast<int>(heard.size());
  const dsp::Fft forward(size, dsp::Fft::Direction::forward);
  Signal work(3, size);
  std::ranges::copy(burst, work[0].begin());
  forward.transform(work[0], work[1]);
  forward.transform(heard, work[0]);
  dsp::multiply_conjugate(work[0], work[1], work[0]);
  dsp::Fft(size, dsp::Fft::Direction::inverse).transform(work[0], work[2]);

  const std::span<const Sample> correlation = work[2];
  const auto lags = correlation.subspan(1, size - burst.size());
  const auto peak = std::ranges::max_element(lags, {}, [](Sample x) { return std::norm(x); });
  if (!(std::norm(*peak) > least_peak * dsp::energy(lags) / lags.size())) return std::nullopt;

  // A parabola through the peak and its neighbours.
  const auto at = 1 + (peak - lags.begin());
  const double before = std::abs(correlation[at - 1]);
  const double middle = std::abs(correlation[at]);
  const double after = std::abs(correlation[at + 1]);
  const double fraction = 0.5 * (after - before) / (2 * middle - before - after);
  const double amplitude = (middle + 0.25 * (after - before) * fraction) / size / dsp::energy(burst);
  return Path{amplitude * amplitude, static_cast<double>(at) + fraction};
}

// The gain of all paths into the strongest antenna, and the lag of the strongest path.
std::optional<Path> find_burst(ConstSignalView heard, const Cell& cell, int burst, int senders, int length) {
  Signal sent(senders, length);
  for (int sender = 0; sender < senders; ++sender) make_burst(cell, seed_of(burst, sender), sent[sender]);
  Path strongest;
  double total = 0;
  for (int antenna = 0; antenna < heard.channels(); ++antenna) {
    double sum = 0;
    for (int sender = 0; sender < senders; ++sender) {
      const Path path = find_path(heard[antenna], sent[sender]).value_or(Path{});
      sum += path.gain;
      if (path.gain > strongest.gain) strongest = path;
    }
    total = std::max(total, sum);
  }
  return total > 0 ? std::optional(Path{total, strongest.lag}) : std::nullopt;
}

// Leaves out what lies far from the median, as a peak that another signal made by chance does.
std::optional<Echo> agree(std::vector<Path> paths, const Cell& cell, double rate_hz) {
  if (paths.empty()) return std::nullopt;
  std::ranges::sort(paths, {}, &Path::lag);
  const Path median = paths[paths.size() / 2];
  std::erase_if(paths, [&](const Path& path) { return std::abs(path.lag - median.lag) > 2e-6 * rate_hz; });
  if (paths.size() < least_bursts) return std::nullopt;
  const double spread_s = (paths.back().lag - paths.front().lag) / rate_hz;
  std::ranges::sort(paths, {}, &Path::gain);
  return Echo{10 * std::log10(paths[paths.size() / 2].gain * burst_power(cell)), median.lag / rate_hz, spread_s,
              static_cast<int>(paths.size())};
}

// The power on the strongest antenna within a cell's subcarriers, but for DC. A Hann window keeps its neighbours out.
double channel_power(ConstSignalView samples, const Cell& cell, double rate_hz) {
  constexpr double window_power = 3.0 / 8;
  constexpr int dc_bins = 2;  // Either side.
  const int size = samples.length();
  const int edge = std::min(static_cast<int>(settings::occupied_hz(cell) / 2 / rate_hz * size), size / 2 - 1);
  const dsp::Fft forward(size, dsp::Fft::Direction::forward);
  Signal work(2, size);
  double strongest = 0;
  for (int antenna = 0; antenna < samples.channels(); ++antenna) {
    for (int i = 0; i < size; ++i) {
      const float sine = std::sin(std::numbers::pi_v<float> * static_cast<float>(i) / static_cast<float>(size));
      work[0][i] = sine * sine * samples[antenna][i];
    }
    forward.transform(work[0], work[1]);
    const int count = edge - dc_bins;
    const double energy =
        dsp::energy(work[1].subspan(dc_bins + 1, count)) + dsp::energy(work[1].subspan(size - edge, count));
    strongest = std::max(strongest, energy / window_power / size / size);
  }
  return strongest;
}

// A cell's power follows its load, so the weakest burst must stand out from the loudest time between bursts.
class PowerRise {
 public:
  void add(double between, double during) {
    loudest_between_ = std::max(loudest_between_, between);
    weakest_during_ = std::min(weakest_during_, during);
  }

  [[nodiscard]] std::optional<double> dbfs() const {
    if (!(weakest_during_ > 2 * loudest_between_)) return std::nullopt;
    return 10 * std::log10(weakest_during_ - loudest_between_);
  }

 private:
  double loudest_between_ = 0;
  double weakest_during_ = HUGE_VAL;
};

}  // namespace

Probing probe(Listener& listener, int from, int to, const Cell& cell, double offset_hz) {
  radio::Radio& sender = listener.radio(from);
  const radio::Radio& receiver = listener.radio(to);
  const Millisecond lead{sender.has_deadlines() ? 20 : processing_subframes};
  const auto margin = static_cast<int>(count_at(receiver, reach));
  const auto length = static_cast<int>(count_at(receiver, burst_length));
  Signal sent(sender.transmit_channels(), static_cast<int>(count_at(sender, burst_length)));

  const double rate_hz = receiver.sample_rate_hz();
  Probing result;
  PowerRise rise;
  std::vector<Path> paths;
  for (int burst = 0; burst < probe_bursts; ++burst) {
    for (int antenna = 0; antenna < sent.channels(); ++antenna)
      make_burst(cell, seed_of(burst, antenna), sent[antenna]);
    Millisecond start = listener.present();
    while (count_at(sender, start) < sender.earliest_transmit()) ++start;
    start += lead;
    sender.transmit(count_at(sender, start), sent.view());
    sender.end_burst();

    Signal heard = listener.capture(to, start - reach, burst_length + 2 * reach);
    const Level level = level_of(heard.view().slice(margin, length));
    if (level.peak_dbfs > result.level.peak_dbfs) result.level = level;
    // Half a burst's length each, well clear of its edges.
    rise.add(channel_power(heard.view().slice(0, length / 2), cell, rate_hz),
             channel_power(heard.view().slice(margin + length / 4, length / 2), cell, rate_hz));
    if (std::abs(offset_hz) >= rate_hz) continue;
    for (int antenna = 0; antenna < heard.channels(); ++antenna) {
      dsp::rotate(heard[antenna], 1, 0, -offset_hz / rate_hz, heard[antenna]);
    }
    if (const auto path = find_burst(heard.view(), cell, burst, sent.channels(), length)) {
      paths.push_back({path->gain, path->lag - margin});
    }
  }
  result.echo = agree(paths, cell, rate_hz);
  result.in_channel_dbfs = rise.dbfs();
  return result;
}

}  // namespace lte_relay::checkup
