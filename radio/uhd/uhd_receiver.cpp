#include "radio/uhd/uhd_receiver.hpp"

#include <fmt/core.h>

#include <utility>

#include "dsp/mixer.hpp"

namespace lte_relay::radio {
namespace {

constexpr double queue_s = 0.05;
constexpr double lock_step_transfer_s = 1e-3;
constexpr double timeout_s = 0.1;  // It covers the wait for a timed start.
constexpr double restart_delay_s = 0.05;
constexpr double overflow_restart_delay_s = 5e-3;  // Time for three commands. If that is late, the longer one follows.
constexpr int failures_before_restart = 5;
constexpr int failures_before_loss = 15;
constexpr int jumps_of_a_wrong_rate = 4;  // Within the next.
constexpr double proven_run_s = 1;

}  // namespace

UhdReceiver::UhdReceiver(const UhdStreams& streams, DeviceClock& clock, double start_s)
    : streams_(streams),
      clock_(clock),
      rate_hz_(streams.sides.front().sample_rate_hz),
      block_length_(static_cast<int>(samples_in(clock.is_lock_step() ? lock_step_transfer_s : transfer_s))),
      buffers_(streams.receiver->get_num_channels()),
      newest_(samples_in(start_s)) {
  for (const Side& side : streams.sides) {
    lanes_.emplace_back(samples_in(queue_s) / block_length_, channel_count(side), block_length_, side.receive_channels);
  }
  start(newest_);
}

void UhdReceiver::start(SampleCount at) {
  uhd::stream_cmd_t command(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
  command.stream_now = false;
  command.time_spec = clock_.time_of(at, rate_hz_);
  streams_.receiver->issue_stream_cmd(command);
}

void UhdReceiver::stop() { streams_.receiver->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS); }

// A transfer ends where a read does, so that the reader is woken at once.
int UhdReceiver::next_length(std::optional<double> until_s) const {
  SampleCount end = until_s ? std::min(samples_in(*until_s), newest_ + block_length_) : newest_ + block_length_;
  for (const Lane& lane : lanes_) {
    if (const SampleCount wanted = lane.wanted; wanted > newest_) end = std::min(end, wanted);
  }
  return static_cast<int>(end - newest_);
}

void UhdReceiver::pump(std::optional<double> until_s) {
  auto buffer = buffers_.begin();
  for (Lane& lane : lanes_) {
    lane.filling = lane.queue.room();
    if (lane.filling == nullptr) lane.filling = &lane.spare;
    for (int channel = 0; channel < lane.filling->samples.channels(); ++channel) {
      *buffer++ = lane.filling->samples[channel].data();
    }
  }
  uhd::rx_metadata_t metadata;
  const auto length = static_cast<int>(streams_.receiver->recv(buffers_, next_length(until_s), metadata, timeout_s));
  if (length > 0 && metadata.has_time_spec) {
    failures_ = timeouts_ = 0;
    deliver(place(clock_.count_of(metadata.time_spec, rate_hz_), length), length);
  }
  const bool only_short = length > 0 && metadata.error_code == uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
  if (metadata.error_code != uhd::rx_metadata_t::ERROR_CODE_NONE && !only_short) recover(metadata);
}

// A timestamp counts the master clock, so it may round to either of two samples.
SampleCount UhdReceiver::place(SampleCount stamped, int length) {
  if (!run_) run_ = {.begin = stamped, .end = stamped};
  if (std::abs(stamped - run_->end) > 1 && stamped - run_->begin > samples_in(proven_run_s)) {
    ++overflows_;  // A loss that UHD did not report.
    run_ = {.begin = stamped, .end = stamped};
  }
  const bool follows = std::abs(stamped - run_->end) <= 1;
  if (!follows && ++run_->jumps == jumps_of_a_wrong_rate) {
    const Side& side = streams_.sides.front();
    throw SettingError({side.key + ".sample_rate_hz", side.key + ".uhd.device_args"},
                       fmt::format("the USRP reports {:g} Msps, but by its timestamps it delivers {:.4g}. Set another "
                                   "sample_rate_hz, or another master_clock_rate in device_args",
                                   rate_hz_ / 1e6, rate_hz_ / 1e6 * run_->samples / (stamped - run_->begin)));
  }
  const SampleCount at = follows ? run_->end : stamped;
  run_->end = at + length;
  run_->samples += length;
  return at;
}

void UhdReceiver::deliver(SampleCount at, int length) {
  const SampleCount end = at + length;
  for (Lane& lane : lanes_) {
    lane.filling->at = at;
    lane.filling->length = length;
    measure(lane);
    if (end <= 0) continue;  // Nobody reads the trial before sample 0.
    if (lane.filling != &lane.spare) {
      lane.queue.push();
    } else if (lane.spill_end.exchange(end) != at) {
      lane.spill_begin = at;
    }
  }
  ++transfers_;
  clock_.note_arrival(end / rate_hz_, length / rate_hz_);
  const SampleCount before = newest_.exchange(std::max<SampleCount>(newest_, end));
  for (Lane& lane : lanes_) {
    if (const SampleCount wanted = lane.wanted; before < wanted && wanted <= end) lane.arrived.ring();
  }
}

void UhdReceiver::measure(Lane& lane) const {
  const dsp::ConstPackedView heard = lane.filling->samples.view().slice(0, lane.filling->length);
  for (int channel = 0; channel < lane.antennas; ++channel) lane.clipped += dsp::count_clipped(heard[channel]);
  if (transfers_ % 7 != 0) return;  // A prime, so that all parts of a frame have their turn.
  const double power = dsp::energy(heard[0]) / heard.length();
  lane.power = lane.power < 0 ? power : lane.power + (power - lane.power) / 8;
}

void UhdReceiver::recover(const uhd::rx_metadata_t& metadata) {
  const bool timeout = metadata.error_code == uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
  if (!timeout) run_.reset();
  if (metadata.error_code == uhd::rx_metadata_t::ERROR_CODE_OVERFLOW) {
    ++overflows_;
    // UHD starts the stream again by itself, but on RFNoC only after 50 ms, in which the node would be off the air. A
    // stop takes that command back (radio_rx_core.v). A packet that the link has lost leaves the stream running.
    // Asking the device for its time would allocate, and take a round trip.
    clock_.refresh();
    if (streams_.is_rfnoc && !metadata.out_of_sequence)
      restart(samples_in(clock_.present_s() + overflow_restart_delay_s));
    return;
  }
  if (timeout && ++timeouts_ % clock_.patience() != 0) return;
  if (++failures_ == failures_before_loss) throw JobError("it delivers no samples: " + metadata.strerror());
  if (timeout && failures_ % failures_before_restart != 0) return;

  ++restarts_;
  restart(clock_.count_of(streams_.device_time(), rate_hz_) + samples_in(restart_delay_s));
}

// What is still on its way has its timestamps, and so finds its place.
void UhdReceiver::restart(SampleCount at) {
  run_.reset();
  stop();
  start(at);
}

void UhdReceiver::Lane::count_spill_within(SampleCount begin, SampleCount end) {
  const SampleCount spill = spill_begin;
  if (std::max(begin, spill) < std::min<SampleCount>(end, spill_end) && std::exchange(counted_spill, spill) != spill) {
    ++spills;
  }
}

bool UhdReceiver::hold(int side, SampleCount begin, SampleCount end) {
  Lane& lane = lanes_[side];
  const SampleCount arrived = newest_;  // Read first: all before it is then in the queue, or lost.
  while (lane.queue.front() != nullptr && lane.queue.front()->end() <= begin) lane.queue.pop();
  lane.count_spill_within(begin, std::min(end, arrived));
  return arrived >= end;
}

dsp::ConstPackedView UhdReceiver::held(int side, SampleCount at, SampleCount end) const {
  const BlockQueue& queue = lanes_[side].queue;
  for (std::size_t index = 0; const BlockQueue::Block* block = queue.peek(index); ++index) {
    if (block->end() <= at) continue;
    if (block->at <= at) return block->samples.view().slice(at - block->at, std::min(block->end(), end) - at);
    end = std::min(end, block->at);
    break;
  }
  return {nullptr, 0, static_cast<int>(end - at), 0};
}

// Each piece is given back at once, so a read may be longer than the queue.
int UhdReceiver::take(int side, SampleCount at, SignalView samples, int filled) {
  const SampleCount end = std::min<SampleCount>(at + samples.length(), newest_);
  while (hold(side, at + filled, end) && at + filled < end) {
    const dsp::ConstPackedView piece = held(side, at + filled, end);
    const SignalView part = samples.slice(filled, piece.length());
    if (piece.channels() == 0) part.clear();
    for (int channel = 0; channel < std::min(part.channels(), piece.channels()); ++channel) {
      dsp::mix_in(piece[channel], {}, {}, part[channel]);
    }
    filled += piece.length();
  }
  return filled;
}

void UhdReceiver::wait(int side, SampleCount end) {
  Lane& lane = lanes_[side];
  const std::uint32_t seen = lane.arrived.rings();
  lane.wanted = end;
  if (newest_ < end) lane.arrived.wait(seen, queue_s / 5);
}

void UhdReceiver::add_health(int side, StreamHealth& health) const {
  const Lane& lane = lanes_[side];
  health.overflows = overflows_ + lane.spills;
  health.restarts = restarts_;
  health.clipped_received = lane.clipped;
  if (const double power = lane.power; power >= 0) health.level_dbfs = 10 * std::log10(std::max(power, 1e-20));
}

}  // namespace lte_relay::radio
