#include "lab/generate/shaper.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/fir.hpp"
#include "dsp/mixer.hpp"
#include "frontend/cell_rate.hpp"
#include "frontend/channel_filter.hpp"

namespace lte_relay::generating {
namespace {

// Of a path's gains this far apart: 1 for a line of sight, and Clarke's for the taps that fade.
double correlation_of(const channel::FadingModel& model, double apart_s) {
  double total = 0;
  for (const channel::FadingTap& tap : model.taps) total += std::pow(10, tap.power_db / 10);
  const double steady = model.line_of_sight ? std::pow(10, model.taps.front().power_db / 10) / total : 0;
  return steady + (1 - steady) * std::cyl_bessel_j(0, 2 * std::numbers::pi * model.doppler_hz * apart_s);
}

}  // namespace

Shaper::Shaper(const Shape& shape) : shape_(shape), taps_{1}, noise_(shape.seed) {
  const Cell& cell = shape.cell;
  if (shape.filter) taps_ = dsp::least_squares_taps(frontend::channel_low_pass(cell));
  if (frontend::needs_resampling(shape.rate_hz(), cell)) {
    resampler_.emplace(cell.sample_rate_hz(), shape.rate_hz(), frontend::passband_hz(cell));
  }
  if (!shape.path) return;
  path_.emplace(*shape.path, channel::PathEnds{.sample_rate_hz = cell.sample_rate_hz(),
                                               .receive_antennas = shape.channels,
                                               .transmit_antennas = shape.transmit_antennas,
                                               .seed = shape.seed});
  path_margin_ = cell.fft_size() / 2;  // 33 microseconds, which is more than any echo and its interpolation.
  if (const auto model = channel::fading_model(shape.path->fading)) {
    fading_correlation_ = correlation_of(*model, shape.duration_s());
  }
}

// The middle subframe, with `margin` samples more on either side.
Signal Shaper::filtered(ConstSignalView around, int margin) const {
  const int length = shape_.cell.samples_per_subframe();
  const int reach = static_cast<int>(taps_.size() / 2);
  Signal output(around.channels(), length + 2 * margin);
  const ConstSignalView input =
      around.slice(length + shape_.early_samples - margin - reach, output.length() + 2 * reach);
  for (int channel = 0; channel < output.channels(); ++channel) {
    if (shape_.filter) {
      dsp::correlate(input[channel], taps_, output[channel]);
    } else {
      std::ranges::copy(input[channel], output[channel].begin());
    }
  }
  return output;
}

// Fading does not repeat. So the channel is that of one turn later at the file's start, and passes evenly over into
// that of the present at its end, where the two are the same. The weights keep its mean power.
void Shaper::join_fading(SampleCount at, ConstSignalView turn_later, SignalView heard) const {
  const double turn = 1.0 * shape_.subframes * shape_.cell.samples_per_subframe();
  for (int i = 0; i < heard.length(); ++i) {
    const double now = std::clamp(static_cast<double>(at + i) / turn, 0.0, 1.0);
    const double later = 1 - now;
    const double norm = std::sqrt(now * now + later * later + 2 * now * later * *fading_correlation_);
    for (int channel = 0; channel < heard.channels(); ++channel) {
      Sample& sample = heard[channel][i];
      sample = static_cast<float>(now / norm) * sample + static_cast<float>(later / norm) * turn_later[channel][i];
    }
  }
}

// What arrives from the sample `at` on. `sent` begins `path_margin_` earlier, and ends so much later.
Signal Shaper::propagated(SampleCount at, ConstSignalView sent) {
  const SampleCount length = shape_.cell.samples_per_subframe();
  const auto heard_from = [&](SampleCount first) {
    first += length;  // No count is negative.
    channel::Transmission transmission(sent.channels());
    transmission.write(first - path_margin_, sent);
    Signal heard(shape_.channels, sent.length() - 2 * path_margin_);
    path_->add(transmission, first, heard.view());
    return heard;
  };
  Signal heard = heard_from(at);
  if (fading_correlation_) join_fading(at, heard_from(at + shape_.subframes * length).view(), heard.view());
  return heard;
}

ConstSignalView Shaper::shape(int index, ConstSignalView around) {
  const int margin = resampler_ ? resampler_->taps() + 1 : 0;
  const SampleCount at = SampleCount{index} * shape_.cell.samples_per_subframe() - margin;
  output_ = filtered(around, margin + path_margin_);
  if (path_) output_ = propagated(at, output_.view());

  const SampleCount first = shape_.length * index / shape_.subframes;
  if (resampler_) {
    Signal resampled(shape_.channels, static_cast<int>(shape_.length * (index + 1) / shape_.subframes - first));
    for (int channel = 0; channel < shape_.channels; ++channel) {
      resampler_->resample(output_[channel].subspan(resampler_->first_input(first) - at), first, resampled[channel]);
    }
    output_ = std::move(resampled);
  }

  const double step = static_cast<double>(shape_.cfo_turns) / static_cast<double>(shape_.length);
  const dsp::Rotation rotation{static_cast<float>(shape_.gain), std::fmod(step * static_cast<double>(first), 1), step};
  const double noise_power =
      shape_.noise_power * shape_.gain * shape_.gain * shape_.rate_hz() / shape_.cell.sample_rate_hz();
  for (int channel = 0; channel < shape_.channels; ++channel) {
    dsp::rotate(output_[channel], rotation, output_[channel]);
    if (noise_power > 0) noise_.add(noise_power, output_[channel]);
  }
  return output_.view();
}

}  // namespace lte_relay::generating
