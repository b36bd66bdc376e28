#include "frontend/transmit_stream.hpp"

#include <algorithm>
#include <cstring>

#include "frontend/cell_rate.hpp"

namespace lte_relay::frontend {

TransmitStream::TransmitStream(radio::Radio& radio, const Cell& cell, HalfDuplexGate* gate)
    : radio_(radio),
      gate_(gate),
      sample_period_(cell.sample_period()),
      rate_hz_(cell.sample_rate_hz()),
      mixer_(cell.sample_rate_hz()) {
  int longest = cell.samples_per_subframe();
  if (needs_resampling(radio.sample_rate_hz(), cell)) {
    resampler_.emplace(rate_hz_, radio.sample_rate_hz(), passband_hz(cell));
    longest += 2 * resampler_->taps();
    output_ = Signal(radio.transmit_channels(), static_cast<int>(longest * radio.sample_rate_hz() / rate_hz_) + 2);
  }
  input_ = Signal(radio.transmit_channels(), longest);
}

void TransmitStream::write(Ticks start, ConstSignalView samples) {
  assert(samples.length() * sample_period_ <= subframe_duration);
  const SampleCount wanted = nearest_count(start, sample_period_);
  const SampleCount at = std::max(wanted, written_);
  const SampleCount length = wanted + samples.length() - at;
  if (length <= 0 || input_.channels() == 0) return;
  samples = samples.slice(at - wanted, length);
  written_ = at + length;
  if (gate_ != nullptr) gate_->count_violations(at, rate_hz_, samples);

  if (resampler_) {
    if (at - end_ > resampler_->taps()) flush();
    if (!holding_) {
      begin_ = end_ = at - resampler_->taps();
      sent_ = std::max(sent_, resampler_->first_output(begin_));
      holding_ = true;
    }
    append(at - end_).clear();
  }
  const SignalView mixed = resampler_ ? append(length) : input_.view().slice(0, length);
  for (int channel = 0; channel < mixed.channels(); ++channel) {
    if (channel < samples.channels()) {
      mixer_.mix(at, samples[channel], transmit_scale, mixed[channel]);
    } else {
      std::ranges::fill(mixed[channel], Sample{});
    }
  }
  resampler_ ? send_resampled() : send(at, mixed);
}

void TransmitStream::flush() {
  if (!holding_) return;
  append(resampler_->taps() - 1).clear();
  send_resampled();
  holding_ = false;
}

SignalView TransmitStream::append(SampleCount count) {
  const SignalView added = input_.view().slice(end_ - begin_, count);
  end_ += count;
  return added;
}

void TransmitStream::send_resampled() {
  const SampleCount ready = resampler_->first_output(end_ - resampler_->taps() + 1);
  if (ready > sent_) {
    const SignalView resampled = output_.view().slice(0, ready - sent_);
    for (int channel = 0; channel < resampled.channels(); ++channel) {
      resampler_->resample(input_[channel].subspan(resampler_->first_input(sent_) - begin_), sent_, resampled[channel]);
    }
    send(sent_, resampled);
    sent_ = ready;
  }

  const SampleCount needed = std::min(resampler_->first_input(sent_), end_);
  for (int channel = 0; channel < input_.channels(); ++channel) {
    Sample* const samples = input_[channel].data();
    std::memmove(samples, samples + (needed - begin_), (end_ - needed) * sizeof(Sample));
  }
  begin_ = needed;
}

void TransmitStream::send(SampleCount at, SignalView samples) {
  if (gate_ != nullptr) gate_->mute(at, radio_.sample_rate_hz(), samples);
  radio_.transmit(at, samples);
}

}  // namespace lte_relay::frontend
