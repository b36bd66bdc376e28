#include "lab/network/loop_radio.hpp"

#include <algorithm>
#include <cmath>
#include <thread>

namespace lte_relay::sim {
namespace {

constexpr int queued_subframes = 4;

int samples_in(const radio::Radio& radio, int subframes) {
  return subframes * static_cast<int>(radio.sample_rate_hz() / 1e3);
}

SignalView view_of(AlignedVector<Sample>& room, int channels, int length) {
  return {room.data(), channels, length, length};
}

}  // namespace

LoopRadio::LoopRadio(radio::Radio& air, int loop_subframes)
    : air_(air),
      loop_(air.receive_channels(), samples_in(air, loop_subframes)),
      sent_(air.transmit_channels(), samples_in(air, queued_subframes)),
      floats_(std::max(loop_.channels(), sent_.channels()) * static_cast<std::size_t>(sent_.length())) {}

std::int64_t LoopRadio::bytes() const { return sizeof(dsp::PackedSample) * loop_.channels() * loop_.length(); }

void LoopRadio::start_clock(Clock::time_point sample_0, Clock::duration latency) {
  sample_0_ = sample_0;
  latency_ = latency;
}

radio::Playback LoopRadio::playback_from(Ticks time) const {
  return {loop_.view(), std::llround(to_seconds(time) * sample_rate_hz()), sample_rate_hz(), transmit_channels()};
}

void LoopRadio::go_through(radio::PackedRadio& device, const radio::Playback& playback) {
  device_ = &device;
  device_0_ = playback.first;
}

bool LoopRadio::exchange_until(Ticks time) {
  pass_on_writes();
  return record_until(static_cast<SampleCount>(to_seconds(time) * sample_rate_hz()));
}

bool LoopRadio::hold(SampleCount begin, SampleCount end) {
  if (device_ != nullptr) return device_->hold(begin - device_0_, end - device_0_);
  if (!replaying_) pass_on_writes();
  recorded_ = std::max(recorded_, begin);
  if (!record_until(end)) return false;
  now_ = std::max<SampleCount>(now_, end);
  if (sample_0_) std::this_thread::sleep_until(*sample_0_ + std::chrono::duration<double>(end / sample_rate_hz()));
  return true;
}

// With no clock the whole loop is there. Time then goes by the reads, and must not run ahead with this one.
bool LoopRadio::hold_if_arrived(SampleCount begin, SampleCount end) {
  if (!replaying_ || has_deadlines()) return PackedRadio::hold_if_arrived(begin, end);
  return hold(begin, begin);
}

bool LoopRadio::record_until(SampleCount end) {
  while (!replaying_ && recorded_ < end) {
    const int place = floor_mod(recorded_, loop_.length());
    const int length = std::min({static_cast<int>(end - recorded_), loop_.length() - place, sent_.length()});
    const SignalView heard = view_of(floats_, loop_.channels(), length);
    if (!air_.receive(recorded_, heard)) return false;
    for (int channel = 0; channel < heard.channels(); ++channel) {
      dsp::mix_out(heard[channel], {}, loop_[channel].subspan(place));
    }
    recorded_ += length;
  }
  return true;
}

void LoopRadio::pass_on_writes() {
  for (int done = 0; const auto [at, length] : writes_) {
    if (replaying_) break;
    const SignalView samples = view_of(floats_, sent_.channels(), length);
    for (int channel = 0; channel < samples.channels(); ++channel) {
      dsp::mix_in(sent_[channel].subspan(done, length), {}, {}, samples[channel]);
    }
    air_.transmit(at, samples);
    done += length;
  }
  writes_.clear();
  sent_length_ = 0;
}

dsp::ConstPackedView LoopRadio::held(SampleCount at, SampleCount end) const {
  if (device_ != nullptr) return device_->held(at - device_0_, end - device_0_);
  const int place = floor_mod(at, loop_.length());
  return loop_.view().slice(place, std::min(static_cast<int>(end - at), loop_.length() - place));
}

bool LoopRadio::receive(SampleCount at, SignalView samples) {
  const SampleCount end = at + samples.length();
  if (!hold(at, end)) return false;
  for (int done = 0; done < samples.length();) {
    const dsp::ConstPackedView piece = held(at + done, end);
    for (int channel = 0; channel < samples.channels(); ++channel) {
      dsp::mix_in(piece[channel], {}, {}, samples[channel].subspan(done));
    }
    done += piece.length();
  }
  return true;
}

void LoopRadio::transmit_rotated(SampleCount at, ConstSignalView samples, const dsp::Rotation& rotation) {
  assert(samples.channels() == transmit_channels());
  if (device_ != nullptr) return device_->transmit_rotated(at - device_0_, samples, rotation);
  // Without the air nothing need be kept, and a subframe's room will do.
  const int room = replaying_ ? sent_.length() / queued_subframes : sent_.length();
  if (writes_.size() == writes_.capacity() || sent_length_ + samples.length() > room) pass_on_writes();
  for (int channel = 0; channel < samples.channels(); ++channel) {
    const auto packed = sent_[channel].subspan(sent_length_, samples.length());
    dsp::mix_out(samples[channel], rotation, packed);
    clipped_sent_ += dsp::count_clipped(packed);
  }
  writes_.push_back({at, samples.length()});
  sent_length_ += samples.length();
}

void LoopRadio::end_burst() {
  if (device_ != nullptr) device_->end_burst();
}

SampleCount LoopRadio::now() const { return device_ != nullptr ? device_->now() + device_0_ : clock_count({}); }

SampleCount LoopRadio::earliest_transmit() const {
  return device_ != nullptr ? device_->earliest_transmit() + device_0_ : clock_count(latency_);
}

SampleCount LoopRadio::clock_count(Clock::duration ahead) const {
  if (!sample_0_) return now_;
  const std::chrono::duration<double> time = Clock::now() - *sample_0_ + ahead;
  return std::llround(time.count() * sample_rate_hz());
}

radio::StreamHealth LoopRadio::health() const {
  return device_ != nullptr ? device_->health() : radio::StreamHealth{.clipped_sent = clipped_sent_};
}

}  // namespace lte_relay::sim
