#include "frontend/transmit_stream.hpp"

#include <algorithm>
#include <utility>

#include "core/stage_timer.hpp"
#include "frontend/cell_rate.hpp"

namespace lte_relay::frontend {
namespace {

std::optional<dsp::Resampler> resampler_for(const radio::Radio& radio, const Cell& cell) {
  if (!needs_resampling(radio.sample_rate_hz(), cell)) return std::nullopt;
  return dsp::Resampler(cell.sample_rate_hz(), radio.sample_rate_hz(), passband_hz(cell));
}

// The same filter at `ratio` times the rate. Folding costs the square of the reach, which is therefore bounded.
dsp::LowPass at_rate(dsp::LowPass filter, double ratio) {
  constexpr int longest_reach = 128;
  filter.reach = std::min(static_cast<int>(filter.reach * ratio), longest_reach);
  filter.pass_edge /= ratio;
  filter.stop_edge = std::min(filter.stop_edge / ratio, 0.5);
  return filter;
}

void copy(ConstSignalView from, SignalView to) {
  for (int channel = 0; channel < to.channels(); ++channel) std::ranges::copy(from[channel], to[channel].begin());
}

// So that the room begins on a cache line.
constexpr int aligned(int samples) { return (samples + 7) / 8 * 8; }

}  // namespace

TransmitStream::TransmitStream(radio::Radio& radio, const Cell& cell, HalfDuplexGate* gate)
    : radio_(radio),
      packed_radio_(dynamic_cast<radio::PackedRadio*>(&radio)),
      gate_(gate),
      sample_period_(cell.sample_period()),
      rate_hz_(cell.sample_rate_hz()),
      gain_(transmit_scale / transform_gain(cell)),
      mixer_(cell.sample_rate_hz()),
      resampler_(resampler_for(radio, cell)),
      filter_(cell, radio.transmit_channels()),
      folder_(channel_low_pass(cell)),
      headroom_(aligned(history_length() + longest_filled_gap() + filter_.delay())),
      buffer_(std::max(radio.transmit_channels(), 1), headroom_ + cell.samples_per_subframe()) {
  if (!resampler_) return;
  const double ratio = radio.sample_rate_hz() / rate_hz_;
  resampled_folder_.emplace(at_rate(channel_low_pass(cell), ratio));
  history_ = Signal(buffer_.channels(), history_length());
  resampled_ = Signal(buffer_.channels(), static_cast<int>(buffer_.length() * ratio) + 2);
}

// The index counts from the start of the room.
SignalView TransmitStream::part(int index, int length) { return buffer_.view().slice(headroom_ + index, length); }

SignalView TransmitStream::room(int channels, int length) {
  assert(channels <= buffer_.channels());
  const SignalView all = part(0, length);
  return {all[0].data(), channels, length, channels > 1 ? static_cast<int>(all[1].data() - all[0].data()) : 0};
}

void TransmitStream::write(Ticks start, ConstSignalView samples, Content content) {
  const StageTimer timer(Stage::frontend);
  const SignalView filled = room(std::min(samples.channels(), buffer_.channels()), samples.length());
  copy(samples, filled);
  send(start, filled, content);
}

void TransmitStream::send(Ticks start, SignalView filled_room, Content content) {
  assert(filled_room.channels() == 0 || filled_room[0].data() == part(0, 0)[0].data());
  const StageTimer timer(Stage::frontend);
  const SampleCount wanted = nearest_count(start, sample_period_);
  const SampleCount at = std::max(wanted, written_);
  if (at >= wanted + filled_room.length() || radio_.transmit_channels() == 0) return;
  const int first = static_cast<int>(at - wanted);
  const int length = filled_room.length() - first;
  for (int channel = filled_room.channels(); channel < buffer_.channels(); ++channel) {
    std::ranges::fill(part(first, length)[channel], Sample{});
  }
  violating_ = gate_ != nullptr && gate_->count_violations(at, rate_hz_, part(first, length));

  if (at - written_ > longest_filled_gap()) flush();
  const int gap = holding_ ? static_cast<int>(at - written_) : 0;
  if (!holding_) begin_burst(at);
  written_ = at + length;
  const int lead = filter_.delay();
  if (gap > 0) filter_.filter_silence(part(first - lead - gap, gap));
  filter_.filter(part(first - lead, lead + length), content, first);
  send_filtered(first - lead - gap, gap + length);
}

void TransmitStream::flush() {
  if (holding_) {
    const int length = longest_filled_gap();
    filter_.filter_silence(part(-length, length));
    send_filtered(-length, length);
    holding_ = false;
  }
  radio_.end_burst();
}

// After this much silence both filters hold nothing but zeros.
int TransmitStream::longest_filled_gap() const { return 2 * filter_.delay() + history_length(); }

void TransmitStream::begin_burst(SampleCount at) {
  holding_ = true;
  mixer_.advance_to(at, 1);  // A new offset counts from the burst itself, not from its lead.
  filtered_ = at - filter_.delay();
  if (!resampler_) return;
  history_.view().clear();
  sent_ = std::max(sent_, resampler_->first_output(filtered_ - history_length()));
}

// The filter comes first, as a carrier offset would move the band's edge onto its slope.
void TransmitStream::send_filtered(int index, int length) {
  const SignalView added = part(index, length);
  const SampleCount at = std::exchange(filtered_, filtered_ + length);
  if (gate_ != nullptr && !violating_) gate_->fold_tails(at, rate_hz_, folder_, added);
  const dsp::Rotation rotation = mixer_.advance_to(at, gain_);
  if (resampler_) {
    for (int channel = 0; channel < added.channels(); ++channel) dsp::rotate(added[channel], rotation, added[channel]);
    return send_resampled(part(index - history_length(), history_length() + length));
  }

  // A burst's lead may reach back before sample 0, or into the tail of the last.
  const SampleCount first = std::max(at, sent_);
  if (first < filtered_) hand_over(first, added.slice(first - at, filtered_ - first), rotation.from(first - at));
  sent_ = std::max(sent_, filtered_);
}

// The samples end at `filtered_`, and begin with room for the history.
void TransmitStream::send_resampled(SignalView with_history) {
  copy(history_.view(), with_history);
  copy(with_history.slice(with_history.length() - history_length(), history_length()), history_.view());
  const SampleCount ready = resampler_->first_output(filtered_ - history_length() + 1);
  if (ready <= sent_) return;
  const SignalView resampled = resampled_.view().slice(0, ready - sent_);
  const SampleCount skipped = resampler_->first_input(sent_) - (filtered_ - with_history.length());
  for (int channel = 0; channel < resampled.channels(); ++channel) {
    resampler_->resample(with_history[channel].subspan(skipped), sent_, resampled[channel]);
  }
  if (gate_ != nullptr && !violating_) gate_->fold_tails(sent_, radio_.sample_rate_hz(), *resampled_folder_, resampled);
  hand_over(std::exchange(sent_, ready), resampled, {});
}

void TransmitStream::hand_over(SampleCount at, SignalView samples, const dsp::Rotation& rotation) {
  if (gate_ != nullptr) gate_->mute(at, radio_.sample_rate_hz(), samples);
  if (packed_radio_ != nullptr) return packed_radio_->transmit_rotated(at, samples, rotation);
  for (int channel = 0; !resampler_ && channel < samples.channels(); ++channel) {
    dsp::rotate(samples[channel], rotation, samples[channel]);
  }
  radio_.transmit(at, samples);
}

}  // namespace lte_relay::frontend
