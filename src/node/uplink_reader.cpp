#include "node/uplink_reader.hpp"

#include <tuple>
#include <utility>

#include "dsp/fft_plan.hpp"

namespace lte_relay::node {

UplinkReader::UplinkReader(radio::Radio& radio, const Cell& cell, int antennas, const frontend::HalfDuplexGate* gate,
                           Workers* workers)
    : cell_(cell),
      stream_(radio, cell, gate),
      demodulator_(cell),
      buffers_{{{{antennas, cell.samples_per_subframe()}, {cell, antennas}},
                {{antennas, cell.samples_per_subframe()}, {cell, antennas}}}},
      head_start_(workers, [this] { return advance(); }) {}

bool UplinkReader::fetch(Arrival arrival) {
  const Arrival used = next_.value_or(arrival);
  next_ = {arrival.start + subframe_duration, arrival.offset_hz};
  if (!std::exchange(is_expected_, false)) {
    head_start_.withdraw();
    progress_ = {};
    start_ = used.start;
    stream_.set_carrier_offset(used.offset_hz);
  }
  return head_start_.is_offered() || stream_.fetch(start_);
}

enb::UplinkSignal UplinkReader::read(enb::UplinkNeeds needs) {
  finish();
  if (needs.usable != progress_.needs.usable) progress_.symbols = 0;
  progress_.needs = needs;
  finish();
  return {buffers_[buffer_].samples.view(), buffers_[buffer_].grid};
}

void UplinkReader::expect(enb::UplinkNeeds needs) {
  finish();
  is_expected_ = true;
  progress_ = {needs};
  start_ = next_->start;
  stream_.set_carrier_offset(next_->offset_hz);
  if (!(needs.samples || needs.grid) || !head_start_.has_workers() || !stream_.fetch_if_arrived(start_)) return;
  buffer_ = 1 - buffer_;
  head_start_.offer();
}

// All that was expected is read even if it is not needed, since the stream learns its DC offset from what it reads.
void UplinkReader::finish() {
  head_start_.withdraw();
  for (bool goes_on = true; goes_on;) goes_on = advance();
}

// Does the next part of what is needed, if there is one.
bool UplinkReader::advance() {
  Buffer& buffer = buffers_[buffer_];
  if (progress_.needs.samples && !progress_.has_samples) {
    take(0, buffer.samples.view());
    progress_.has_samples = true;
    return true;
  }
  if (!progress_.needs.grid || progress_.symbols == cell_.symbols_per_subframe()) return false;
  const int symbol = progress_.symbols++;
  if (!progress_.needs.usable.contains(symbol)) {
    buffer.grid.clear(symbol);
  } else if (progress_.has_samples) {
    demodulator_.demodulate_symbol(buffer.samples.view(), demodulator_.window_start(symbol), symbol, buffer.grid);
  } else {
    read_symbol(symbol, buffer.grid);
  }
  return true;
}

// Its samples are on the stack, where they stay in the cache and never move between cores.
void UplinkReader::read_symbol(int symbol, phy::ResourceGrid& grid) {
  alignas(64) std::array<float, 2 * max_antennas * dsp::largest_symbol_fft> room;
  const SignalView window(reinterpret_cast<Sample*>(room.data()), grid.planes(), cell_.fft_size(), cell_.fft_size());
  take(demodulator_.window_start(symbol), window);
  demodulator_.demodulate_symbol(window, 0, symbol, grid);
}

void UplinkReader::take(int first, SignalView samples) {
  std::ignore = stream_.read(start_ + first * cell_.sample_period(), samples);
}

}  // namespace lte_relay::node
