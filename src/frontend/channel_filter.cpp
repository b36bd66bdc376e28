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
    : cell_(cell),
      taps_(dsp::least_squares_taps(channel_low_pass(cell))),
      joint_(channels, 4 * delay()),
      head_(2 * delay()),
      patch_(2 * delay()) {}

void ChannelFilter::filter(SignalView run, Content content, int first) {
  const StageTimer timer(Stage::transmit_filter);
  const std::size_t memory = 2 * delay();
  for (int channel = 0; channel < joint_.channels(); ++channel) {
    const std::span<Sample> output = run[channel];
    const std::span<const Sample> input = output.subspan(delay());
    const auto head = std::span(head_).first(std::min(memory, input.size()));
    filter_joint(channel, input, head);
    if (input.size() > memory) {
      std::ranges::copy(input.last(memory), joint_[channel].begin());
      if (content == Content::symbols) {
        filter_steps(output, first);
      } else {
        const auto rest = output.first(input.size() - memory);
        dsp::correlate(input, taps_, rest);
        std::memmove(&output[memory], rest.data(), rest.size_bytes());
      }
    }
    std::ranges::copy(head, output.begin());
  }
}

void ChannelFilter::filter_silence(SignalView output) {
  output.clear();
  for (int channel = 0; channel < joint_.channels(); ++channel) {
    filter_joint(channel, output[channel], output[channel].first(std::min(2 * delay(), output.length())));
  }
}

// The first outputs, which depend on the last call too.
void ChannelFilter::filter_joint(int channel, std::span<const Sample> input, std::span<Sample> output) {
  const std::span<Sample> joint = joint_[channel];
  const std::size_t memory = joint.size() / 2;
  std::ranges::copy(input.first(output.size()), joint.last(memory).begin());
  dsp::correlate(joint, taps_, output);
  std::memmove(joint.data(), joint.data() + output.size(), memory * sizeof(Sample));
}

// Inside a symbol the filter would change nothing, as the subcarriers lie where it is flat. Output i is made of the
// inputs from i - 2 delay() to i. Steps lie too far apart for one's outputs to overwrite the inputs of the next.
void ChannelFilter::filter_steps(std::span<Sample> run, int first) {
  const int memory = 2 * delay();
  const std::span<const Sample> input = run.subspan(delay());
  for (int l = 1; l < cell_.symbols_per_subframe(); ++l) {
    const int step = cell_.symbol_start(l) - first;
    const int begin = std::max(step, memory);
    const int end = std::min<int>(step + memory, input.size());
    if (begin >= end) continue;
    const auto patch = std::span(patch_).first(end - begin);
    dsp::correlate(input.subspan(begin - memory), taps_, patch);
    std::ranges::copy(patch, &run[begin]);
  }
}

}  // namespace lte_relay::frontend
