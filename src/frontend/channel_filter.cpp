#include "frontend/channel_filter.hpp"

#include <algorithm>
#include <cstring>

#include "core/stage_timer.hpp"
#include "frontend/cell_rate.hpp"

namespace lte_relay::frontend {

// The worst case is all the power in an edge PRB, which is up to 21 dB over the mask unfiltered. The filter must take
// that out within the guard band, and yet ring as little as it can: the standard's EVM window leaves only 2 to 4
// samples at each end of the cyclic prefix. The figures come from a search for the least EVM at 10 dB inside the mask.
dsp::LowPass channel_low_pass(const Cell& cell) {
  constexpr double flat_share = 0.15;  // Of the guard band. It keeps the gain at 1 up to the outermost subcarrier.
  const double channel_edge_hz = (cell.prb == 6 ? 1.4e6 : 200e3 * cell.prb) / 2;
  const double band_edge_hz = occupied_hz(cell) / 2;
  return {.reach = std::min(cell.fft_size() / 8, 48),
          .pass_edge = std::lerp(band_edge_hz, channel_edge_hz, flat_share) / cell.sample_rate_hz(),
          .stop_edge = channel_edge_hz / cell.sample_rate_hz(),
          .stop_weight = 0.002};
}

ChannelFilter::ChannelFilter(const Cell& cell, int channels)
    : cell_(cell), taps_(dsp::least_squares_taps(channel_low_pass(cell))), joint_(channels, 4 * delay()) {}

void ChannelFilter::filter(ConstSignalView samples, Content content, SignalView output) {
  assert(samples.channels() == 0 || samples.length() == output.length());
  const StageTimer timer(Stage::transmit_filter);
  const int memory = 2 * delay();
  for (int channel = 0; channel < joint_.channels(); ++channel) {
    const auto input = channel < samples.channels() ? samples[channel] : std::span<const Sample>();
    filter_joint(channel, input, output[channel].first(std::min(memory, output.length())));
    if (output.length() <= memory) continue;
    const auto rest = output[channel].subspan(memory);
    if (input.empty()) {
      std::ranges::fill(rest, Sample{});
      continue;
    }
    if (content == Content::symbols) {
      filter_steps(input, rest);
    } else {
      dsp::correlate(input, taps_, rest);
    }
    std::ranges::copy(input.last(memory), joint_[channel].begin());
  }
}

// The first outputs, which depend on the last call too. No samples stand for zeros.
void ChannelFilter::filter_joint(int channel, std::span<const Sample> samples, std::span<Sample> output) {
  const std::span<Sample> joint = joint_[channel];
  const std::size_t memory = joint.size() / 2;
  if (samples.empty()) {
    std::ranges::fill(joint.last(memory), Sample{});
  } else {
    std::ranges::copy(samples.first(output.size()), joint.last(memory).begin());
  }
  dsp::correlate(joint, taps_, output);
  std::memmove(joint.data(), joint.data() + output.size(), memory * sizeof(Sample));
}

// Inside a symbol the filter would change nothing, as the subcarriers lie where it is flat. output[i] belongs to
// samples[i + delay()].
void ChannelFilter::filter_steps(std::span<const Sample> samples, std::span<Sample> output) const {
  std::memcpy(output.data(), &samples[delay()], output.size_bytes());
  const int missing = cell_.samples_per_subframe() - static_cast<int>(samples.size());
  for (int l = 1; l < cell_.symbols_per_subframe(); ++l) {
    const int step = cell_.symbol_start(l) - missing;
    const int begin = std::max(step - 2 * delay(), 0);
    if (begin < step) dsp::correlate(samples.subspan(begin), taps_, output.subspan(begin, step - begin));
  }
}

}  // namespace lte_relay::frontend
