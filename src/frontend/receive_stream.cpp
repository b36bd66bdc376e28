#include "frontend/receive_stream.hpp"

#include <algorithm>
#include <cstring>

#include "core/stage_timer.hpp"
#include "dsp/offset.hpp"

namespace lte_relay::frontend {

ReceiveStream::ReceiveStream(radio::Radio& radio, const Cell& cell, const HalfDuplexGate* gate, double centre_hz)
    : radio_(radio),
      packed_radio_(nullptr),
      gate_(gate),
      sample_period_(cell.sample_period()),
      radio_rate_hz_(radio.sample_rate_hz()),
      gain_(transform_gain(cell)),
      mixer_(cell.sample_rate_hz()),
      dc_(std::min(radio.receive_channels(), max_antennas), DcEstimator(radio_rate_hz_)),
      unread_(std::max<SampleCount>(radio.now(), 0)) {
  int longest = cell.samples_per_subframe();
  if (needs_resampling(radio_rate_hz_, cell)) {
    resampler_.emplace(radio_rate_hz_, cell.sample_rate_hz(), passband_hz(cell));
    longest = static_cast<int>(radio_rate_hz_ / 1e3) + resampler_->taps() + 2;
    to_resample_ = Signal(channels(), longest);
    if (std::abs(centre_hz) > passed_offset_hz) early_shift_hz_ = centre_hz;
  }
  set_carrier_offset(centre_hz);
  if (packed_radio_ == nullptr) copied_ = Signal(channels(), longest);
}

SampleRange ReceiveStream::input_of(SampleCount at, int length) const {
  if (!resampler_) return {at, at + length};
  return {resampler_->first_input(at), resampler_->first_input(at + length - 1) + resampler_->taps()};
}

Ticks ReceiveStream::ready_at(Ticks start) const {
  if (!resampler_) return nearest_sample(start) + subframe_duration;
  const SampleRange input = input_of(nearest_count(start, sample_period_), subframe_duration / sample_period_);
  return to_ticks(static_cast<double>(input.end) / radio_rate_hz_) + Ticks{1};
}

bool ReceiveStream::fetch(Ticks start) {
  return fetch(input_of(nearest_count(start, sample_period_), subframe_duration / sample_period_));
}

bool ReceiveStream::fetch(SampleRange input) {
  if (fetched_.begin <= input.begin && input.end <= fetched_.end) return true;
  const StageTimer timer(Stage::frontend);
  const bool whole = packed_radio_ != nullptr ? packed_radio_->hold(input.begin, input.end) : copy_from_radio(input);
  fetched_ = input;
  return whole;
}

// The radio gives each sample once, so what overlaps the last read is moved.
bool ReceiveStream::copy_from_radio(SampleRange input) {
  const auto [begin, end] = input;
  const SampleCount fresh_begin = std::clamp(unread_, begin, end);
  const SampleCount kept_begin = std::clamp(fetched_.begin, begin, fresh_begin);
  const SampleCount kept_end = std::clamp(fetched_.end, kept_begin, fresh_begin);
  for (int channel = 0; channel < channels(); ++channel) {
    Sample* const samples = copied_[channel].data();
    if (kept_end > kept_begin) {
      std::memmove(samples + (kept_begin - begin), samples + (kept_begin - fetched_.begin),
                   (kept_end - kept_begin) * sizeof(Sample));
    }
    std::fill(samples, samples + (kept_begin - begin), Sample{});
    std::fill(samples + (kept_end - begin), samples + (fresh_begin - begin), Sample{});
  }
  if (fresh_begin == end) return true;
  unread_ = end;
  const SignalView fresh = copied_.view().slice(fresh_begin - begin, end - fresh_begin);
  const bool whole = radio_.receive(fresh_begin, fresh);
  if (gate_ != nullptr) {
    SampleCount next = fresh_begin;
    for (const SampleRange& audible : gate_->audible({fresh_begin, end}, radio_rate_hz_)) {
      fresh.slice(next - fresh_begin, audible.begin - next).clear();
      next = audible.end;
    }
    fresh.slice(next - fresh_begin, end - next).clear();
  }
  const double step = -early_shift_hz_ / radio_rate_hz_;
  for (int channel = 0; channel < channels(); ++channel) {
    dc_[channel].add(0, fresh[channel]);
    dc_[channel].finish();
    if (dc_[channel].offset() != Sample{}) dsp::subtract_offset(dc_[channel].offset(), fresh[channel]);
    if (step != 0) dsp::rotate(fresh[channel], 1, std::fmod(step * fresh_begin, 1), step, fresh[channel]);
  }
  return whole;
}

bool ReceiveStream::read(Ticks start, SignalView samples) {
  assert(samples.channels() <= channels() && samples.length() * sample_period_ <= subframe_duration);
  const SampleCount at = nearest_count(start, sample_period_);
  const SampleRange input = input_of(at, samples.length());
  const bool whole = fetch(input);
  const StageTimer timer(Stage::frontend);
  const dsp::Rotation rotation = mixer_.advance_to(at, gain_);
  for (int channel = 0; channel < samples.channels(); ++channel) {
    const std::span<const Sample> heard = copied_[channel].subspan(input.begin - fetched_.begin);
    if (resampler_) resampler_->resample(heard, at, samples[channel]);
    dsp::rotate(resampler_ ? samples[channel] : heard.first(samples.length()), rotation, samples[channel]);
  }
  return whole;
}

}  // namespace lte_relay::frontend
