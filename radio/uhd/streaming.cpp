#include "radio/uhd/streaming.hpp"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include "radio/uhd/driver_threads.hpp"

namespace lte_relay::radio {
namespace {

// The streams start early, so that a rate which a device does not deliver shows before anything is sent.
constexpr double start_delay_s = 0.05;
constexpr double trial_s = 0.02;
constexpr double lock_step_s = 1e-3;
constexpr int stream_priority = 50;  // Under SCHED_RR, as in UHD's own programs.

DeviceClock start_clock(const UhdStreams& streams, double slowdown) {
  const uhd::time_spec_t now = streams.device_time();
  // A whole millisecond is a whole number of samples at the usual rates.
  return {uhd::time_spec_t::from_ticks((now + (start_delay_s + trial_s)).to_ticks(1e3), 1e3), streams.device_time,
          slowdown};
}

void log_changes(const std::string& key, const StreamHealth& before, const StreamHealth& now) {
  const std::array faults = {now.overflows - before.overflows, now.restarts - before.restarts,
                             now.late_writes - before.late_writes, now.underflows - before.underflows};
  if (faults != decltype(faults){}) {
    spdlog::warn("{}: {} overflows, {} restarts, {} late writes, {} underflows", key, faults[0], faults[1], faults[2],
                 faults[3]);
  }
  if (const std::int64_t count = now.clipped_received - before.clipped_received; count > 0) {
    spdlog::warn(
        "{}: the receiver is overdriven, with {} values at full scale; lower uhd.receive_gain_db, or attenuate", key,
        count);
  }
  if (const std::int64_t count = now.clipped_sent - before.clipped_sent; count > 0) {
    spdlog::warn("{}: the transmitter clips, with {} values beyond full scale; lower uhd.transmit_scale_db", key,
                 count);
  }
}

}  // namespace

void never_destroy(std::shared_ptr<void> holder) {
  static std::mutex mutex;
  static auto& kept = *std::make_unique<std::vector<std::shared_ptr<void>>>().release();
  const std::lock_guard lock(mutex);
  kept.push_back(std::move(holder));
}

Streaming::Pumps::Pumps(const UhdStreams& uhd, DeviceClock& clock) : streams(uhd), receiver(uhd, clock, -trial_s) {
  if (uhd.transmitter) transmitter.emplace(uhd, clock);
}

Streaming::Streaming(std::vector<UhdStreams> streams, double slowdown, std::stop_token stop,
                     std::vector<pid_t> driver_threads)
    : streams_(std::make_shared<std::vector<UhdStreams>>(std::move(streams))),
      clock_(start_clock(streams_->front(), slowdown)),
      stop_(std::move(stop)),
      driver_threads_(std::move(driver_threads)) {
  for (const UhdStreams& each : *streams_) pumps_.emplace_back(each, clock_);
  for (Pumps& pumps : pumps_) {
    if (has_deadlines()) start_threads(pumps);
  }
  if (streams_->front().is_hardware && !set_priority(SCHED_RR, stream_priority)) {
    spdlog::warn("real-time priority for the USRP's threads was refused; raise this user's rtprio limit to {} or more",
                 stream_priority);
  }
  logger_ = std::jthread([this] {
    while (closed_.rings() == 0) {
      if (!closed_.wait(0, 1)) log_faults();
    }
  });
}

Streaming::~Streaming() {
  closing_ = true;
  closed_.ring();
  for (Pumps& pumps : pumps_) {
    if (pumps.transmitter) pumps.transmitter->wake();
  }
  threads_.clear();
  logger_.join();
  for (Pumps& pumps : pumps_) {
    if (pumps.transmitter) guarded(pumps, [&] { pumps.transmitter->close(); });
  }
  for (Pumps& pumps : pumps_) guarded(pumps, [&] { pumps.receiver.stop(); });
  log_faults();
  if (failure_) never_destroy(streams_);
}

// The first failure is kept for the sides' next calls.
template <typename Work>
void Streaming::guarded(const Pumps& pumps, Work work) {
  const auto fail = [&](const auto& error) {
    std::call_once(failing_, [&] { failure_ = std::make_exception_ptr(error); });
    closing_ = true;
  };
  try {
    work();
  } catch (const SettingError& error) {
    fail(error);
  } catch (const std::exception& error) {
    fail(JobError(fmt::format("{}: the radio is lost: {}", pumps.streams.sides.front().key, error.what())));
  }
}

void Streaming::start_threads(Pumps& pumps) {
  threads_.emplace_back([this, &pumps] {
    guarded(pumps, [&] {
      while (is_running()) pumps.receiver.pump();
    });
  });
  if (!pumps.transmitter) return;
  threads_.emplace_back([this, &pumps] {
    guarded(pumps, [&] {
      while (is_running()) pumps.transmitter->pump_and_wait();
      pumps.transmitter->close();
    });
  });
}

// False if the host refuses it.
bool Streaming::set_priority(int policy, int priority) {
  const sched_param parameters{priority};
  for (std::jthread& thread : threads_) {
    if (pthread_setschedparam(thread.native_handle(), policy, &parameters) != 0) return false;
  }
  const std::vector<pid_t> alive = process_threads();
  for (const pid_t thread : driver_threads_) {
    if (std::ranges::binary_search(alive, thread)) sched_setscheduler(thread, policy, &parameters);
  }
  return true;
}

// A node with real-time priority would otherwise keep the streams' threads waiting. It takes that after it has opened
// its radios, so this is left to its first read.
void Streaming::outrank_caller() {
  int policy = 0;
  sched_param priority{};
  if (pthread_getschedparam(pthread_self(), &policy, &priority) != 0 || priority.sched_priority == 0) return;
  if (!set_priority(policy, priority.sched_priority + 1)) set_priority(policy, priority.sched_priority);
}

// All that is to be sent goes first, because a read lets the air's time move on.
void Streaming::step_towards(double time_s) {
  const std::lock_guard lock(stepping_);
  for (const Pumps& pumps : pumps_) time_s = std::min(time_s, pumps.receiver.newest_s() + lock_step_s);
  guarded(pumps_.front(), [&] { clock_.refresh(); });
  // While samples are overdue, time moves on by a step although `time_s` has passed.
  const bool is_overdue = clock_.present_s() > time_s + lock_step_s / 2;
  const double until_s = is_overdue ? clock_.present_s() + lock_step_s : time_s;
  for (Pumps& pumps : pumps_) {
    if (pumps.transmitter && is_running()) guarded(pumps, [&] { pumps.transmitter->pump(until_s); });
  }
  for (Pumps& pumps : pumps_) {
    if (!pumps.receiver.has_reached(time_s) && is_running()) guarded(pumps, [&] { pumps.receiver.pump(time_s); });
  }
}

bool Streaming::goes_on() const {
  if (closing_) std::rethrow_exception(failure_);
  return !stop_.stop_requested();
}

// Asks `done(receiver)` each time that more of the samples up to `end` may have come.
template <typename Done>
bool Streaming::wait_for(Place place, SampleCount end, Done done) {
  if (!ranked_.test_and_set()) outrank_caller();
  UhdReceiver& receiver = pumps_[place.streams].receiver;
  while (!done(receiver)) {
    if (!goes_on()) return false;
    if (has_deadlines()) {
      receiver.wait(place.side, end);
    } else {
      step_towards(end / side(place).sample_rate_hz);
    }
  }
  return !stop_.stop_requested();
}

bool Streaming::receive(Place place, SampleCount at, SignalView samples) {
  int filled = 0;
  return wait_for(place, at + samples.length(), [&](UhdReceiver& receiver) {
    filled = receiver.take(place.side, at, samples, filled);
    return filled == samples.length();
  });
}

bool Streaming::hold(Place place, SampleCount begin, SampleCount end) {
  return wait_for(place, end, [&](UhdReceiver& receiver) { return receiver.hold(place.side, begin, end); });
}

dsp::ConstPackedView Streaming::held(Place place, SampleCount at, SampleCount end) const {
  return pumps_[place.streams].receiver.held(place.side, at, end);
}

void Streaming::transmit(Place place, SampleCount at, ConstSignalView samples, const dsp::Rotation& rotation) {
  std::optional<UhdTransmitter>& transmitter = pumps_[place.streams].transmitter;
  if (!transmitter || closing_) return;  // The next read tells of a failure.
  for (int done = 0;
       (done = transmitter->put(place.side, at, samples, done, rotation)) < samples.length() && is_running();) {
    // The writer is far ahead of the air.
    has_deadlines() ? std::this_thread::sleep_for(std::chrono::milliseconds(1))
                    : step_towards(clock_.present_s() + lock_step_s);
  }
}

void Streaming::end_burst(Place place) {
  if (auto& transmitter = pumps_[place.streams].transmitter) transmitter->end_burst(place.side);
}

SampleCount Streaming::now(Place place) const {
  return std::max<SampleCount>(pumps_[place.streams].receiver.newest(), 0);
}

SampleCount Streaming::earliest_transmit(Place place) const {
  const std::optional<UhdTransmitter>& transmitter = pumps_[place.streams].transmitter;
  return transmitter ? transmitter->earliest(place.side) : now(place);
}

StreamHealth Streaming::health(Place place) const {
  const Pumps& pumps = pumps_[place.streams];
  StreamHealth health;
  pumps.receiver.add_health(place.side, health);
  if (pumps.transmitter) pumps.transmitter->add_health(place.side, health);
  return health;
}

void Streaming::log_faults() {
  for (Place place; place.streams < std::ssize(pumps_); ++place.streams) {
    Pumps& pumps = pumps_[place.streams];
    for (place.side = 0; place.side < std::ssize(pumps.streams.sides); ++place.side) {
      const StreamHealth now = health(place);
      log_changes(side(place).key, std::exchange(pumps.logged.at(place.side), now), now);
    }
  }
}

}  // namespace lte_relay::radio
