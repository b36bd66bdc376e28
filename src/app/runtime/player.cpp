#include "app/runtime/player.hpp"

#include <cmath>

#include "dsp/fir.hpp"
#include "dsp/mixer.hpp"
#include "dsp/reductions.hpp"
#include "frontend/cell_rate.hpp"
#include "frontend/transmit_stream.hpp"

namespace lte_relay::runtime {
namespace {

// A node's strongest subframe has every RE at the highest P_A, 3 dB, on 60% of the bins of its transform.
constexpr double highest_power = 2 * 0.6 * frontend::transmit_scale * frontend::transmit_scale;

// As a node does, it writes each subframe three before its time. The first has longer, as the radio has just begun.
constexpr int lead_subframes = processing_subframes - 1;
constexpr int start_subframes = 20;

double mean_power(std::span<const Sample> samples) {
  const double energy = dsp::energy(samples);
  if (std::isfinite(energy)) return energy / static_cast<double>(samples.size());
  double sum = 0;  // Beyond a float's range.
  for (const Sample sample : samples) sum += std::norm(std::complex<double>(sample));
  return sum / static_cast<double>(samples.size());
}

}  // namespace

Player::Player(const radio::Recording& recording, const Cell& cell, const std::stop_token& stop)
    : cell_(cell), reader_(recording) {
  const double rate_hz = recording.info.sample_rate_hz;
  const int channels = recording.info.channels;
  if (frontend::needs_resampling(rate_hz, cell)) {
    resampler_.emplace(rate_hz, cell.sample_rate_hz(), frontend::passband_hz(cell));
    input_ = Signal(channels, static_cast<int>(rate_hz / 1e3) + resampler_->taps() + 2);
  }

  Signal block(channels, static_cast<int>(std::ceil(rate_hz / 1e3)));
  double strongest = 0;
  std::int64_t strongest_subframe = 0;
  int strongest_channel = 0;
  for (std::int64_t index = 0; index < 1e3 * recording.duration_s() && !stop.stop_requested(); ++index) {
    read_looped(static_cast<SampleCount>(index * rate_hz / 1e3), block.view());
    for (int channel = 0; channel < channels; ++channel) {
      const double power = mean_power(block[channel]);
      if (power > strongest)
        std::tie(strongest, strongest_subframe, strongest_channel) = std::tuple(power, index, channel);
    }
  }
  is_silent_ = strongest == 0;
  if (is_silent_) return;
  attenuation_db_ = std::max(10 * std::log10(strongest / highest_power), 0.0);

  Signal subframe(channels, cell.samples_per_subframe());
  read_subframe(strongest_subframe, subframe.view());
  const std::vector<float> taps = dsp::least_squares_taps(frontend::channel_low_pass(cell));
  std::vector<Sample> inside(subframe.length() - taps.size() + 1);
  dsp::correlate(subframe[strongest_channel], taps, inside);
  share_outside_ = 1 - mean_power(inside) / strongest;
}

void Player::read_looped(SampleCount at, SignalView samples) {
  const SampleCount length = reader_.length();
  for (int done = 0; done < samples.length();) {
    const SampleCount within = ((at + done) % length + length) % length;
    const int count = static_cast<int>(std::min<SampleCount>(samples.length() - done, length - within));
    reader_.read(within, samples.slice(done, count));
    done += count;
  }
}

void Player::read_subframe(std::int64_t index, SignalView samples) {
  const SampleCount at = index * samples.length();
  if (!resampler_) return read_looped(at, samples);
  read_looped(resampler_->first_input(at), input_.view());
  for (int channel = 0; channel < samples.channels(); ++channel)
    resampler_->resample(input_[channel], at, samples[channel]);
}

// The radio's receiver is the clock: each millisecond that it delivers makes room for one more.
double Player::play(radio::Radio& radio, std::optional<double> duration_s, const std::stop_token& stop) {
  frontend::TransmitStream stream(radio, cell_);
  const int channels = std::min(reader_.info().channels, radio.transmit_channels());
  const auto gain = static_cast<float>(std::pow(10, -attenuation_db_ / 20) / frontend::transmit_scale);
  const double samples_per_subframe = radio.sample_rate_hz() / 1e3;
  const auto count_at = [&](std::int64_t subframe) { return std::llround(subframe * samples_per_subframe); };
  Signal heard(radio.receive_channels(), static_cast<int>(samples_per_subframe) + 1);
  const auto wait_until = [&](std::int64_t subframe) {
    const SampleCount from = count_at(subframe - 1);
    return subframe < 1 || radio.receive(from, heard.view().slice(0, static_cast<int>(count_at(subframe) - from)));
  };

  const std::int64_t first =
      radio.has_deadlines() ? std::llround(radio.now() / samples_per_subframe) + start_subframes : 0;
  const std::int64_t subframes =
      duration_s ? std::llround(*duration_s * 1e3) : std::numeric_limits<std::int64_t>::max();
  std::int64_t sent = 0;
  for (; sent < subframes && !stop.stop_requested() && wait_until(first + sent - lead_subframes); ++sent) {
    const SignalView samples = stream.room(channels, cell_.samples_per_subframe());
    read_subframe(sent, samples);
    for (int channel = 0; channel < channels; ++channel) dsp::rotate(samples[channel], {gain}, samples[channel]);
    stream.send((first + sent) * subframe_duration, samples, frontend::Content::any);
  }
  stream.flush();
  for (int left = lead_subframes; left >= -1 && sent == subframes; --left) wait_until(first + sent - left);
  return 1e-3 * static_cast<double>(sent);
}

}  // namespace lte_relay::runtime
