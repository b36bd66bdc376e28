#include "frontend/channel_filter.hpp"

#include <algorithm>
#include <cstring>

#include "core/stage_timer.hpp"
#include "dsp/fir.hpp"
#include "frontend/cell_rate.hpp"

namespace lte_relay::frontend {
namespace {

// The standard's EVM window leaves only 2 to 4 samples at each end of the cyclic prefix, so the filter must ring as
// little as it can. It gets the whole gap up to the neighbour's first subcarrier for its slope, and only the 30 dB or
// so that the unfiltered signal lacks. The narrowest channel has over twice the gap, for its rate.
dsp::LowPass design(const Cell& cell) {
  const bool narrowest = cell.prb == 6;
  const double channel_hz = narrowest ? 1.4e6 : 200e3 * cell.prb;
  const double edge_hz = occupied_hz(cell) / 2;
  return {.reach = narrowest ? 7 : 16,
          .pass_edge = edge_hz / cell.sample_rate_hz(),
          .stop_edge = (channel_hz - edge_hz) / cell.sample_rate_hz(),
          .stop_weight = 0.005};
}

}  // namespace

ChannelFilter::ChannelFilter(const Cell& cell, int channels, int longest)
    : taps_(dsp::least_squares_taps(design(cell))), input_(channels, 2 * delay() + longest) {}

void ChannelFilter::push(ConstSignalView samples) {
  const StageTimer timer(Stage::transmit_filter);
  const SignalView room = input_.view().slice(2 * delay() + waiting_, samples.length());
  for (int channel = 0; channel < room.channels(); ++channel) {
    if (channel < samples.channels()) {
      std::memcpy(room[channel].data(), samples[channel].data(), samples[channel].size_bytes());
    } else {
      std::ranges::fill(room[channel], Sample{});
    }
  }
  waiting_ += samples.length();
}

void ChannelFilter::push_silence(int count) { push({nullptr, 0, count, 0}); }

void ChannelFilter::pull(SignalView output) {
  assert(output.length() == waiting_);
  const StageTimer timer(Stage::transmit_filter);
  for (int channel = 0; channel < input_.channels(); ++channel) {
    dsp::correlate(input_[channel], taps_, output[channel]);
    Sample* const samples = input_[channel].data();
    std::memmove(samples, samples + waiting_, (taps_.size() - 1) * sizeof(Sample));
  }
  waiting_ = 0;
}

}  // namespace lte_relay::frontend
