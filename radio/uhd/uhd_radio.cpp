#include "radio/uhd/uhd_radio.hpp"

#include <spdlog/spdlog.h>

#include <uhd/exception.hpp>
#include <uhd/utils/thread.hpp>

#include "core/errors.hpp"

namespace lte_relay::radio {
namespace {

constexpr double ring_s = 0.05;
constexpr double transfer_s = 250e-6;  // Short, because a subframe's last sample waits for the end of its transfer.
constexpr double lock_step_transfer_s = 2e-3;
constexpr double timeout_s = 0.1;
constexpr double restart_delay_s = 0.05;
constexpr int failures_before_restart = 5;
constexpr int failures_before_loss = 15;
constexpr double longest_filled_gap_s = 100e-6;

// A node that goes on sending is 2 ms or more ahead of its reads, less its timing advance. A burst that reaches less
// far than this is over, and is closed while the device still has time to hear of it.
constexpr double shortest_lead_s = 1.25e-3;

}  // namespace

UhdRadio::UhdRadio(Side side, UhdStreams streams, const uhd::time_spec_t& origin, std::stop_token stop)
    : side_(std::move(side)),
      streams_(std::move(streams)),
      origin_(origin.to_ticks(side_.sample_rate_hz)),
      stop_(std::move(stop)),
      ring_(side_.receive_channels, static_cast<int>(samples_in(ring_s))),
      silence_(1, static_cast<int>(samples_in(1e-3))) {
  start_stream(0);
  thread_ = std::jthread([this](const std::stop_token& closing) {
    try {
      keep_receiving(closing);
    } catch (const std::exception& error) {
      const std::lock_guard lock(mutex_);
      failure_ = error.what();
      changed_.notify_all();
    }
  });
}

UhdRadio::~UhdRadio() {
  thread_.request_stop();
  thread_.join();
  try {
    end_burst();
    streams_.receiver->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS);
  } catch (const std::exception& error) {
    failure_ = error.what();
  }
  if (faults_.overflows + faults_.restarts + faults_.late_writes + faults_.underflows > 0) {
    spdlog::warn("{}: {} overflows, {} restarts, {} late writes, {} underflows", side_.key, faults_.overflows.load(),
                 faults_.restarts.load(), faults_.late_writes.load(), faults_.underflows.load());
  }
  // Destroying a device whose USB has gone can abort the process, so it is never destroyed.
  if (failure_) std::ignore = std::make_unique<UhdStreams>(std::move(streams_)).release();
}

uhd::time_spec_t UhdRadio::time_of(SampleCount count) const {
  return uhd::time_spec_t::from_ticks(origin_ + count, sample_rate_hz());
}

void UhdRadio::start_stream(SampleCount at) {
  uhd::stream_cmd_t command(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
  command.stream_now = false;
  command.time_spec = time_of(at);
  streams_.receiver->issue_stream_cmd(command);
}

void UhdRadio::restart_stream() {
  ++faults_.restarts;
  streams_.receiver->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS);
  start_stream(streams_.device_time().to_ticks(sample_rate_hz()) - origin_ + samples_in(restart_delay_s));
}

// How much to ask the device for next; 0 once the radio closes.
int UhdRadio::next_length(const std::stop_token& closing) {
  if (!streams_.lock_step) return closing.stop_requested() ? 0 : static_cast<int>(samples_in(transfer_s));
  std::unique_lock lock(mutex_);
  changed_.wait(lock, closing, [&] { return wanted_ > ring_.end(); });
  return closing.stop_requested() ? 0
                                  : static_cast<int>(std::min(wanted_ - ring_.end(), samples_in(lock_step_transfer_s)));
}

void UhdRadio::keep_receiving(const std::stop_token& closing) {
  if (!streams_.lock_step) uhd::set_thread_priority_safe();
  Signal block(static_cast<int>(streams_.receiver->get_num_channels()),
               static_cast<int>(samples_in(lock_step_transfer_s)));
  std::vector<void*> buffers(block.channels());
  for (int channel = 0; channel < block.channels(); ++channel) buffers[channel] = block[channel].data();

  int failures = 0;
  while (const int length = next_length(closing)) {
    uhd::rx_metadata_t metadata;
    const auto count = static_cast<int>(streams_.receiver->recv(buffers, length, metadata, timeout_s));
    if (count > 0 && metadata.has_time_spec) {
      failures = 0;
      const std::lock_guard lock(mutex_);
      ring_.write(metadata.time_spec.to_ticks(sample_rate_hz()) - origin_, block.view().slice(0, count));
      if (ring_.end() >= wanted_) changed_.notify_all();
    }
    const auto code = metadata.error_code;
    if (code == uhd::rx_metadata_t::ERROR_CODE_OVERFLOW) {
      // UHD restarts the stream by itself. In lock-step, only samples that nobody asked for are lost.
      if (!streams_.lock_step) ++faults_.overflows;
    } else if (code == uhd::rx_metadata_t::ERROR_CODE_TIMEOUT && (streams_.lock_step || count > 0)) {
      continue;  // Only slow.
    } else if (code != uhd::rx_metadata_t::ERROR_CODE_NONE) {
      if (++failures == failures_before_loss) throw JobError("it delivers no samples: " + metadata.strerror());
      if (code != uhd::rx_metadata_t::ERROR_CODE_TIMEOUT || failures % failures_before_restart == 0) restart_stream();
    }
  }
}

bool UhdRadio::receive(SampleCount at, SignalView samples) {
  const SampleCount end = at + samples.length();
  if (burst_end_ && *burst_end_ < end + samples_in(shortest_lead_s)) end_burst();
  std::unique_lock lock(mutex_);
  wanted_ = end;
  if (streams_.lock_step) changed_.notify_all();
  changed_.wait(lock, stop_, [&] { return ring_.end() >= end || failure_; });
  if (ring_.end() < end && failure_) throw JobError(fmt::format("{}: the radio is lost: {}", side_.key, *failure_));
  ring_.read(at, samples);
  return !stop_.stop_requested();
}

SampleCount UhdRadio::now() const {
  const std::lock_guard lock(mutex_);
  return streams_.lock_step ? wanted_ : ring_.end();
}

void UhdRadio::transmit(SampleCount at, ConstSignalView samples) {
  read_transmit_reports();
  const SampleCount late = now() > 0 ? std::clamp<SampleCount>(now() - at, 0, samples.length()) : 0;
  if (late > 0) ++faults_.late_writes;
  if (late == samples.length()) return;
  at += late;

  // Within a burst the device ignores timestamps, so a gap must be filled or end the burst.
  if (burst_end_ && at - *burst_end_ > samples_in(longest_filled_gap_s)) end_burst();
  if (burst_end_ && at > *burst_end_) send(*burst_end_, {nullptr, 0, static_cast<int>(at - *burst_end_), 0}, false);
  send(at, samples.slice(static_cast<int>(late), samples.length() - static_cast<int>(late)), false);
}

// Channels that `samples` lacks get zeros. Every packet is stamped: after a fault the device is idle again, and would
// send an unstamped one at once, off the frame grid.
void UhdRadio::send(SampleCount at, ConstSignalView samples, bool last) {
  const SampleCount advance = samples_in(side_.settings.uhd.transmit_advance_s);
  int done = 0;
  int failures = 0;
  do {
    const int length = std::min(samples.length() - done, silence_.length());
    BoundedVector<const void*, max_ports> buffers(streams_.transmitter->get_num_channels(), silence_[0].data());
    for (int channel = 0; channel < samples.channels(); ++channel) buffers[channel] = samples[channel].data() + done;
    uhd::tx_metadata_t metadata;
    metadata.start_of_burst = !burst_end_;
    metadata.end_of_burst = last;
    metadata.has_time_spec = length > 0;
    metadata.time_spec = time_of(at + done - advance);
    int count = 0;
    try {
      count =
          static_cast<int>(streams_.transmitter->send({buffers.data(), buffers.size()}, length, metadata, timeout_s));
    } catch (const uhd::exception& error) {
      lose(error.what());
    }
    failures = count > 0 || streams_.lock_step ? 0 : failures + 1;
    if (failures == failures_before_loss) lose("it takes no samples");
    done += count;
    if (count > 0) burst_end_ = at + done;
  } while (done < samples.length() && !stop_.stop_requested());
}

void UhdRadio::end_burst() {
  if (burst_end_) send(*burst_end_, {}, true);
  burst_end_.reset();
}

void UhdRadio::read_transmit_reports() {
  bool broken = false;
  try {
    for (uhd::async_metadata_t report; streams_.transmitter->recv_async_msg(report, 0);) {
      if (report.event_code == uhd::async_metadata_t::EVENT_CODE_BURST_ACK) continue;
      ++(report.event_code == uhd::async_metadata_t::EVENT_CODE_TIME_ERROR ? faults_.late_writes : faults_.underflows);
      broken = true;
    }
  } catch (const uhd::exception& error) {
    lose(error.what());
  }
  if (broken) end_burst();
}

void UhdRadio::lose(const std::string& cause) {
  burst_end_.reset();
  const std::lock_guard lock(mutex_);
  failure_ = cause;
  throw JobError(fmt::format("{}: the radio is lost: {}", side_.key, cause));
}

}  // namespace lte_relay::radio
