#include "app/checkup/listener.hpp"

#include "dsp/mixer.hpp"
#include "dsp/reductions.hpp"
#include "dsp/resampler.hpp"
#include "frontend/cell_rate.hpp"
#include "l1/ue/cell_search.hpp"

namespace lte_relay::checkup {
namespace {

double decibels(double power) { return 10 * std::log10(std::max(power, 1e-20)); }

Sample mean_of(std::span<const Sample> samples) { return dsp::sum(samples) / static_cast<float>(samples.size()); }

bool pass_over(radio::Radio& radio, Millisecond until) {
  return radio.receive(count_at(radio, until) - 1, Signal(radio.receive_channels(), 1).view());
}

bool is_constant(std::span<const Sample> samples) {
  return std::ranges::adjacent_find(samples, std::not_equal_to{}) == samples.end();
}

}  // namespace

SampleCount count_at(const radio::Radio& radio, Millisecond time) {
  return std::llround(static_cast<double>(time.count()) * radio.sample_rate_hz() / 1e3);
}

Millisecond Listener::present() const {
  Millisecond latest = next_;
  for (const auto& radio : radios_) {
    while (count_at(*radio, latest) < radio->now()) ++latest;
  }
  return latest;
}

Signal Listener::capture(int side, Millisecond from, Millisecond length) {
  const SampleCount first = count_at(radio(side), from);
  Signal heard(radio(side).receive_channels(), static_cast<int>(count_at(radio(side), from + length) - first));
  for (next_ = std::min(present(), from); next_ < from + length; ++next_) {
    for (int each = 0; each < std::ssize(radios_); ++each) {
      const SampleCount begin = count_at(radio(each), next_);
      const SampleCount end = count_at(radio(each), next_ + Millisecond{1});
      const bool running = each == side && next_ >= from
                               ? radio(each).receive(begin, heard.view().slice(begin - first, end - begin))
                               : pass_over(radio(each), next_ + Millisecond{1});
      if (!running) throw Stopped();
    }
  }
  return heard;
}

void Listener::keep_others_up(int side, Ticks time) {
  const auto until = std::chrono::floor<Millisecond>(time);
  if (until <= next_) return;
  next_ = until;
  for (int each = 0; each < std::ssize(radios_); ++each) {
    if (each != side && !pass_over(radio(each), until)) throw Stopped();
  }
}

Level level_of(ConstSignalView samples) {
  Level level;
  for (int antenna = 0; antenna < samples.channels(); ++antenna) {
    const Sample dc = mean_of(samples[antenna]);
    double energy = 0;
    float peak = 0;
    for (const Sample sample : samples[antenna]) {
      energy += std::norm(sample - dc);
      peak = std::max({peak, std::abs(sample.real()), std::abs(sample.imag())});
    }
    level = {std::max(level.mean_dbfs, decibels(energy / samples.length())),
             std::max(level.peak_dbfs, decibels(peak * peak)), std::max(level.dc_dbfs, decibels(std::norm(dc))),
             level.dead_antennas + (is_constant(samples[antenna]) ? 1 : 0)};
  }
  return level;
}

std::vector<ue::Acquisition> cells_in(ConstSignalView samples, double rate_hz, double offset_hz) {
  constexpr double search_rate_hz = ue::search_band.sample_rate_hz();
  const dsp::Resampler resampler(rate_hz, search_rate_hz, frontend::passband_hz(ue::search_band));
  const SampleCount first = resampler.first_output(0);
  const SampleCount end = resampler.first_output(samples.length() - resampler.taps());
  Signal narrow(samples.channels(), static_cast<int>(end - first));
  AlignedVector<Sample> shifted(samples.length());
  for (int antenna = 0; antenna < samples.channels(); ++antenna) {
    std::ranges::transform(samples[antenna], shifted.begin(),
                           [dc = mean_of(samples[antenna])](Sample x) { return x - dc; });
    dsp::rotate(shifted, 1, 0, -offset_hz / rate_hz, shifted);
    resampler.resample(std::span(shifted).subspan(resampler.first_input(first)), first, narrow[antenna]);
  }
  std::vector<ue::Acquisition> cells = ue::search_cells(narrow.view());
  for (ue::Acquisition& found : cells) found.cfo_hz += offset_hz;
  return cells;
}

double loaded_dbfs(const ue::Acquisition& found) { return found.power_db + decibels(found.cell.subcarriers()); }

}  // namespace lte_relay::checkup
