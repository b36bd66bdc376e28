#include "frontend/receive_stream.hpp"

#include <algorithm>
#include <cstring>

#include "core/stage_timer.hpp"

namespace lte_relay::frontend {

ReceiveStream::ReceiveStream(radio::Radio& radio, const Cell& cell, const HalfDuplexGate* gate, double centre_hz)
    : radio_(radio),
      packed_radio_(dynamic_cast<radio::PackedRadio*>(&radio)),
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

SampleRange ReceiveStream::input_of_subframe(Ticks start) const {
  return input_of(nearest_count(start, sample_period_), subframe_duration / sample_period_);
}

Ticks ReceiveStream::ready_at(Ticks start) const {
  if (!resampler_) return nearest_sample(start) + subframe_duration;
  return to_ticks(static_cast<double>(input_of_subframe(start).end) / radio_rate_hz_) + Ticks{1};
}

bool ReceiveStream::fetch(Ticks start) { return fetch(input_of_subframe(start)); }

bool ReceiveStream::fetch_if_arrived(Ticks start) {
  const SampleRange input = input_of_subframe(start);
  if (packed_radio_ == nullptr || !packed_radio_->hold_if_arrived(first_to_hold(input), input.end)) return false;
  turn_to(input);
  return true;
}

bool ReceiveStream::fetch(SampleRange input) {
  if (fetched_.begin <= input.begin && input.end <= fetched_.end) return true;
  const StageTimer timer(Stage::frontend);
  const bool whole =
      packed_radio_ != nullptr ? packed_radio_->hold(first_to_hold(input), input.end) : copy_from_radio(input);
  turn_to(input);
  return whole;
}

// What came before this stream began is not asked for, so that the radio does not count it as lost.
SampleCount ReceiveStream::first_to_hold(SampleRange input) const {
  return std::clamp(unread_, input.begin, input.end);
}

void ReceiveStream::turn_to(SampleRange input) {
  for (DcEstimator& dc : dc_) dc.finish();  // Where the last subframe was read in parts.
  fetched_ = input;
  audible_ = gate_ != nullptr ? gate_->audible(input, radio_rate_hz_) : HalfDuplexGate::Ranges{input};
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
  return radio_.receive(fresh_begin, copied_.view().slice(fresh_begin - begin, end - fresh_begin));
}

bool ReceiveStream::read(Ticks start, SignalView samples) {
  assert(samples.channels() <= channels() && samples.length() * sample_period_ <= subframe_duration);
  const SampleCount at = nearest_count(start, sample_period_);
  const SampleRange input = input_of(at, samples.length());
  const bool whole = fetch(input);
  const StageTimer timer(Stage::frontend);
  const dsp::Rotation rotation = mixer_.advance_to(at, gain_);
  if (!resampler_) {
    condition(input, rotation, samples);
    return whole;
  }

  const double step = -early_shift_hz_ / radio_rate_hz_;
  condition(input, {.phase = std::fmod(step * input.begin, 1), .step = step},
            to_resample_.view().slice(0, input.end - input.begin));
  for (int channel = 0; channel < samples.channels(); ++channel) {
    resampler_->resample(to_resample_[channel], at, samples[channel]);
    dsp::rotate(samples[channel], rotation, samples[channel]);
  }
  return whole;
}

// Calls `visit(index, samples)` in order for what is neither drowned nor known to be lost. The index counts from the
// start of `input`.
template <typename Visit>
void ReceiveStream::for_each_piece(SampleRange input, Visit visit) const {
  for (const SampleRange& audible : audible_) {
    const SampleCount end = std::min(audible.end, input.end);
    for (SampleCount at = std::max(audible.begin, input.begin); at < end;) {
      const auto take = [&](auto piece) {
        if (piece.channels() > 0) visit(static_cast<int>(at - input.begin), piece);
        at += piece.length();
      };
      if (packed_radio_ != nullptr) {
        take(packed_radio_->held(at, end));
      } else {
        take(copied_.view().slice(at - fetched_.begin, end - at));
      }
    }
  }
}

// The offset hardly ever moves. So the samples are mixed first, which hides the wait for memory, and looked at while
// they are in the cache. One part of a subframe tells too little of a jump, so that is followed from the next on.
void ReceiveStream::condition(SampleRange input, const dsp::Rotation& rotation, SignalView output) {
  const bool is_whole = input.begin == fetched_.begin && input.end == fetched_.end;
  for (int channel = 0; channel < output.channels(); ++channel) {
    DcEstimator& dc = dc_[channel];
    const std::span<Sample> samples = output[channel];
    const auto mix = [&](int index, auto piece) {
      dsp::mix_in(piece[channel], dc.offset(), rotation.from(index), samples.subspan(index));
    };
    int done = 0;
    for_each_piece(input, [&](int index, auto piece) {
      std::ranges::fill(samples.subspan(done, index - done), Sample{});
      mix(index, piece);
      dc.add(index, piece[channel]);
      done = index + piece.length();
    });
    std::ranges::fill(samples.subspan(done), Sample{});
    if (is_whole && dc.finish()) for_each_piece(input, mix);
  }
}

}  // namespace lte_relay::frontend
