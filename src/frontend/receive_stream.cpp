#include "frontend/receive_stream.hpp"

#include <algorithm>
#include <cstring>

#include "core/stage_timer.hpp"

namespace lte_relay::frontend {

ReceiveStream::ReceiveStream(radio::Radio& radio, const Cell& cell, const HalfDuplexGate* gate, double centre_hz)
    : radio_(radio),
      gate_(gate),
      sample_period_(cell.sample_period()),
      radio_rate_hz_(radio.sample_rate_hz()),
      mixer_(cell.sample_rate_hz()),
      unread_(std::max<SampleCount>(radio.now(), 0)) {
  int longest = cell.samples_per_subframe();
  if (needs_resampling(radio_rate_hz_, cell)) {
    resampler_.emplace(radio_rate_hz_, cell.sample_rate_hz(), passband_hz(cell));
    longest = static_cast<int>(radio_rate_hz_ / 1e3) + resampler_->taps() + 2;
    if (std::abs(centre_hz) > passed_offset_hz) early_shift_hz_ = centre_hz;
  }
  set_carrier_offset(centre_hz);
  buffer_ = Signal(std::min(radio.receive_channels(), max_antennas), longest);
  dc_removers_.assign(buffer_.channels(), DcRemover(radio_rate_hz_));
}

SampleCount ReceiveStream::input_end(SampleCount output_end) const {
  return resampler_ ? resampler_->first_input(output_end - 1) + resampler_->taps() : output_end;
}

Ticks ReceiveStream::ready_at(Ticks start) const {
  const Ticks end = nearest_sample(start) + subframe_duration;
  if (!resampler_) return end;
  return to_ticks(static_cast<double>(input_end(end / sample_period_)) / radio_rate_hz_) + Ticks{1};
}

bool ReceiveStream::read(Ticks start, SignalView samples) {
  assert(samples.channels() <= channels() && samples.length() * sample_period_ <= subframe_duration);
  const SampleCount at = nearest_count(start, sample_period_);
  const StageTimer timer(Stage::frontend);
  const bool whole = fill(resampler_ ? resampler_->first_input(at) : at, input_end(at + samples.length()));
  for (int channel = 0; channel < samples.channels(); ++channel) {
    if (resampler_) resampler_->resample(buffer_[channel], at, samples[channel]);
    mixer_.mix(at, resampler_ ? samples[channel] : buffer_[channel].first(samples.length()), 1, samples[channel]);
  }
  return whole;
}

bool ReceiveStream::fetch(Ticks start) {
  const SampleCount at = nearest_count(start, sample_period_);
  return fill(resampler_ ? resampler_->first_input(at) : at, input_end(at + subframe_duration / sample_period_));
}

bool ReceiveStream::fill(SampleCount begin, SampleCount end) {
  const StageTimer timer(Stage::frontend);
  const SampleCount fresh_begin = std::clamp(unread_, begin, end);
  const SampleCount kept_begin = std::clamp(begin_, begin, fresh_begin);
  const SampleCount kept_end = std::clamp(end_, kept_begin, fresh_begin);
  for (int channel = 0; channel < channels(); ++channel) {
    Sample* const samples = buffer_[channel].data();
    if (kept_end > kept_begin) {
      std::memmove(samples + (kept_begin - begin), samples + (kept_begin - begin_),
                   (kept_end - kept_begin) * sizeof(Sample));
    }
    std::fill(samples, samples + (kept_begin - begin), Sample{});
    std::fill(samples + (kept_end - begin), samples + (fresh_begin - begin), Sample{});
  }
  begin_ = begin;
  end_ = end;
  if (fresh_begin == end) return true;

  const SignalView fresh = buffer_.view().slice(fresh_begin - begin, end - fresh_begin);
  const bool whole = radio_.receive(fresh_begin, fresh);
  unread_ = end;
  if (gate_ != nullptr) gate_->blank(fresh_begin, radio_rate_hz_, fresh);
  const double step = -early_shift_hz_ / radio_rate_hz_;
  for (int channel = 0; channel < channels(); ++channel) {
    dc_removers_[channel].remove(fresh[channel]);
    if (step != 0) dsp::rotate(fresh[channel], 1, std::fmod(step * fresh_begin, 1), step, fresh[channel]);
  }
  return whole;
}

}  // namespace lte_relay::frontend
