#include "radio/uhd/uhd_transmitter.hpp"

#include <utility>

namespace lte_relay::radio {
namespace {

constexpr double block_s = 500e-6;
constexpr int queue_blocks = 48;
constexpr double longest_filled_gap_s = 250e-6;  // Longer than the empty symbols between two with reference signals.
constexpr double furthest_ahead_s = 5e-3;        // So that the device soon falls silent, however we end.
constexpr double longest_absence_s = 8e-3;       // Of the writers, before continuous transmission ends too.
constexpr double send_timeout_s = 0.01;
constexpr int refusals_before_loss = 150;
constexpr int sends_to_close = 8;

// A write must be this much more than the lead ahead, for the pump to wake up and pass it on. Of that, the pump allows
// itself `wake_up_s` to wake late. The rest is how long it sleeps while it sends zeros.
constexpr double handover_s = 200e-6;
constexpr double wake_up_s = 75e-6;
constexpr double shortest_sleep_s = 50e-6;

// The device cuts its output when the last sample has entered the up-converter, which delays by some 17 samples.
constexpr SampleCount tail_zeros = 32;

// The FPGA takes a burst that follows the last without a gap as late.
constexpr double burst_gap_s = 50e-6;

constexpr double first_skip_s = 250e-6;
constexpr double longest_skip_s = 4e-3;
constexpr double proven_sending_s = 10e-3;

// The samples from the first to the last that is not zero. It is empty if all are.
std::pair<int, int> sounding_part(ConstSignalView samples) {
  const auto sounds = [](Sample sample) { return sample != Sample{}; };
  int begin = samples.length();
  int end = 0;
  for (int channel = 0; channel < samples.channels(); ++channel) {
    const std::span<const Sample> all = samples[channel];
    begin = std::find_if(all.begin(), all.begin() + begin, sounds) - all.begin();
    end = all.rend() - std::find_if(all.rbegin(), all.rend() - end, sounds);
  }
  return {begin, end};
}

// UHD rounds sc16 to sc8 without saturation, so the highest values would wrap to the lowest.
void limit_for_sc8(std::span<dsp::PackedSample> samples) {
  constexpr std::int16_t highest = INT8_MAX << 8;
  for (dsp::PackedSample& sample : samples) sample = {std::min(sample.i, highest), std::min(sample.q, highest)};
}

}  // namespace

UhdTransmitter::Lane::Lane(const Side& side, int block_length)
    : queue(queue_blocks, channel_count(side), block_length),
      channels(channel_count(side)),
      advance(std::llround(side.settings.uhd.transmit_advance_s * side.sample_rate_hz)),
      scale(static_cast<float>(std::pow(10, side.settings.uhd.transmit_scale_db / 20))),
      is_sc8(side.settings.uhd.wire_format == WireFormat::sc8) {}

UhdTransmitter::UhdTransmitter(const UhdStreams& streams, const DeviceClock& clock)
    : streams_(streams),
      clock_(clock),
      rate_hz_(streams.sides.front().sample_rate_hz),
      continuous_(streams.sides.front().settings.uhd.transmit_mode == TransmitMode::continuous),
      lead_(samples_in(streams.sides.front().settings.uhd.transmit_lead_s)),
      burst_lead_(samples_in(streams.sides.front().settings.uhd.burst_lead_s)),
      handover_(samples_in(handover_s)),
      burst_gap_(samples_in(burst_gap_s)),
      silence_(1, static_cast<int>(samples_in(block_s))),
      buffers_(streams.transmitter->get_num_channels()),
      recovery_({.quiet = silence_.length() + lead_,
                 .first_skip = samples_in(first_skip_s),
                 .longest_skip = samples_in(longest_skip_s),
                 .proven_run = samples_in(proven_sending_s)}) {
  for (const Side& side : streams.sides) lanes_.emplace_back(side, silence_.length());
}

SampleCount UhdTransmitter::earliest(int side) const { return present() + lead_ + handover_ + lanes_[side].advance; }

// In burst mode a long silence at either end of a write is left out, as in the relay's Un subframes.
int UhdTransmitter::put(int side, SampleCount at, ConstSignalView samples, int done, const dsp::Rotation& rotation) {
  Lane& lane = lanes_[side];
  lane.alive_s = clock_.present_s();
  int end = samples.length();
  if (!continuous_) {
    const auto [first, last] = sounding_part(samples);
    if (first > samples_in(longest_filled_gap_s)) done = std::max(done, first);
    if (end - last > samples_in(longest_filled_gap_s)) end = last;
  }
  while (done < end) {
    BlockQueue::Block* block = lane.queue.room();
    if (block == nullptr) return done;
    block->at = at + done - lane.advance;
    block->length = std::min(end - done, silence_.length());
    pack(lane, samples.slice(done, block->length), rotation.from(done), *block);
    done += block->length;
    lane.written = block->end();
    lane.queue.push();
    wake();
  }
  if (end < samples.length()) end_burst(side);
  return samples.length();
}

// Channels that `samples` lacks get zeros.
void UhdTransmitter::pack(Lane& lane, ConstSignalView samples, dsp::Rotation rotation, BlockQueue::Block& block) {
  rotation.gain *= lane.scale;
  for (int channel = 0; channel < lane.channels; ++channel) {
    const std::span<dsp::PackedSample> packed = block.samples[channel].first(samples.length());
    if (channel >= samples.channels()) {
      std::ranges::fill(packed, dsp::PackedSample{});
      continue;
    }
    dsp::mix_out(samples[channel], rotation, packed);
    lane.clipped += dsp::count_clipped(packed);
    if (lane.is_sc8) limit_for_sc8(packed);
  }
}

void UhdTransmitter::end_burst(int side) {
  Lane& lane = lanes_[side];
  lane.alive_s = clock_.present_s();
  if (lane.ended.exchange(lane.written) != lane.written) wake();
}

void UhdTransmitter::pump_and_wait() {
  const std::uint32_t seen = written_.rings();
  pump(clock_.present_s());
  double sleep_s = 0.1;
  if (const SampleCount first = first_waiting(); open_ || first != never) {
    const SampleCount due = (open_ ? next_ : first - burst_lead_) - lead_;
    sleep_s = std::clamp((due - present()) / rate_hz_ - wake_up_s, shortest_sleep_s, 1e-3);
  }
  written_.wait(seen, clock_.wall_span(sleep_s));
}

// The limits stand still meanwhile. If they moved with the clock, each packet would leave room for a tiny next one.
void UhdTransmitter::pump(double present_s) {
  read_reports();
  const SampleCount horizon = std::max(samples_in(present_s), present()) + lead_ + handover_;
  const SampleCount furthest = present() + samples_in(furthest_ahead_s);
  while (step(horizon, furthest)) continue;
}

// After a fault the device is idle, or off the frame grid, so a new burst must begin. An underflow that is older than
// the open burst has done that burst no harm. A late packet may have, since those behind it wait while it is discarded.
void UhdTransmitter::read_reports() {
  for (uhd::async_metadata_t report; streams_.transmitter->recv_async_msg(report, 0);) {
    if (report.event_code == uhd::async_metadata_t::EVENT_CODE_BURST_ACK) continue;
    const bool is_late = report.event_code == uhd::async_metadata_t::EVENT_CODE_TIME_ERROR;
    ++(is_late ? late_packets_ : underflows_);
    if (report.has_time_spec) {
      const SampleCount at = clock_.count_of(report.time_spec, rate_hz_);
      if (recovery_.is_past(at) || (!is_late && at < burst_start_)) continue;
    }
    recovery_.note_fault(present());
    begin_tail();
  }
}

// Does the next thing that is due, if there is any. All before `horizon` must be settled, and nothing beyond
// `furthest` is sent.
bool UhdTransmitter::step(SampleCount horizon, SampleCount furthest) {
  const SampleCount now = present();
  if (next_ < now) begin_tail();
  if (tail_left_ > 0) {
    send_tail();
    return true;
  }
  const std::optional<SampleCount> floor = open_ ? next_ : recovery_.first_start(now, std::max(next_, now + lead_));
  drop_before(floor.value_or(now + lead_));
  if (!floor) return false;

  // A side that has nothing waiting may still write anywhere beyond the horizon.
  SampleCount settled = furthest;
  bool all_ended = true;
  for (const Lane& lane : lanes_) {
    if (lane.queue.front() == nullptr) settled = std::min(settled, horizon);
    all_ended = all_ended && lane.ended == lane.taken;
  }
  const SampleCount first = first_waiting();
  if (stays_on()) {
    next_ = *floor;
  } else if (first == never) {
    // It waits for a write until its tail and the gap would just end at the horizon, where one may still come.
    return (all_ended || next_ + tail_zeros + burst_gap_ <= horizon) && begin_tail();
  } else if (!open_) {
    const SampleCount start = std::max(*floor, first - burst_lead_);
    if (start >= settled) return false;
    next_ = start;
  } else if (first - next_ > samples_in(longest_filled_gap_s) + burst_lead_) {
    return begin_tail();
  }
  return next_ < settled && send_until(settled);
}

// Continuous transmission begins with the first write, and lasts while a side is at work.
bool UhdTransmitter::stays_on() {
  const double since_s = clock_.present_s() - longest_absence_s;
  started_ = started_ && std::ranges::any_of(lanes_, [&](const Lane& lane) { return lane.alive_s > since_s; });
  return continuous_ && started_;
}

void UhdTransmitter::drop_before(SampleCount count) {
  for (Lane& lane : lanes_) {
    while (const BlockQueue::Block* block = lane.queue.front()) {
      const SampleCount end = std::min(block->end(), count);
      if (end > std::max(block->at, lane.taken)) ++lane.late;
      if (end > block->at) lane.taken = end;
      if (end < block->end()) break;
      lane.queue.pop();
    }
  }
}

SampleCount UhdTransmitter::first_waiting() const {
  SampleCount first = never;
  for (const Lane& lane : lanes_) {
    if (const BlockQueue::Block* block = lane.queue.front()) first = std::min(first, block->at);
  }
  return first;
}

// Within a burst the device ignores timestamps, so gaps are sent as zeros.
bool UhdTransmitter::send_until(SampleCount end) {
  end = std::min(end, next_ + silence_.length());
  BoundedVector<Lane*, 2> sounding;
  auto buffer = buffers_.begin();
  for (Lane& lane : lanes_) {
    const BlockQueue::Block* block = lane.queue.front();
    if (block != nullptr && block->end() <= next_) return true;  // It came just now, and late.
    const bool sounds = block != nullptr && block->at <= next_;
    if (block != nullptr) end = std::min(end, sounds ? block->end() : block->at);
    if (sounds) sounding.push_back(&lane);
    for (int channel = 0; channel < lane.channels; ++channel) {
      *buffer++ = sounds ? &block->samples[channel][next_ - block->at] : silence_[0].data();
    }
  }
  if (send(end - next_, false) == 0) return true;
  started_ = true;
  for (Lane* lane : sounding) lane->taken = next_;
  return true;
}

// False if there is no burst to end.
bool UhdTransmitter::begin_tail() {
  if (open_ && tail_left_ == 0) tail_left_ = tail_zeros;
  return open_;
}

void UhdTransmitter::send_tail() {
  std::ranges::fill(buffers_, silence_[0].data());
  tail_left_ -= send(tail_left_, true);
  if (tail_left_ > 0) return;
  open_ = false;
  next_ += burst_gap_;
}

// Returns how many of the samples in `buffers_` the device took. Every packet is stamped: after a fault the device is
// idle again, and would send an unstamped one at once, off the frame grid.
SampleCount UhdTransmitter::send(SampleCount length, bool ends_burst) {
  uhd::tx_metadata_t metadata;
  metadata.start_of_burst = !open_;
  metadata.end_of_burst = ends_burst;
  metadata.has_time_spec = true;
  metadata.time_spec = clock_.time_of(next_, rate_hz_);
  const auto sent = static_cast<SampleCount>(streams_.transmitter->send(buffers_, length, metadata, send_timeout_s));
  refusals_ = sent > 0 ? 0 : refusals_ + 1;
  if (refusals_ == refusals_before_loss * clock_.patience()) throw JobError("it takes no samples");
  if (sent > 0 && !std::exchange(open_, true)) burst_start_ = next_;
  next_ += sent;
  return sent;
}

// A device that does not take the tail runs dry by itself.
void UhdTransmitter::close() {
  for (int sends = 0; sends < sends_to_close && begin_tail(); ++sends) send_tail();
}

void UhdTransmitter::add_health(int side, StreamHealth& health) const {
  health.late_writes = lanes_[side].late + late_packets_;
  health.underflows = underflows_;
  health.clipped_sent = lanes_[side].clipped;
}

}  // namespace lte_relay::radio
