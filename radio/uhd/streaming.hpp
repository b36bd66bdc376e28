// The running streams of all the USRPs of one node.
#pragma once

#include <sys/types.h>

#include <mutex>
#include <thread>

#include "radio/uhd/uhd_receiver.hpp"
#include "radio/uhd/uhd_transmitter.hpp"

namespace lte_relay::radio {

/// Each streamer has a thread to itself, so a slow subframe costs no samples, and a side's calls neither lock nor
/// allocate. In lock-step there are no such threads: a call that must wait does their work, a millisecond at a time.
///
/// When one stream fails, all fall silent. The faults that are survived go to the log once a second.
class Streaming {
 public:
  /// A side: which of the UhdStreams, and which of its sides.
  struct Place {
    int streams = 0;
    int side = 0;
  };

  /// Sample 0 comes a moment later. `slowdown` is as for DeviceClock. All ends once `stop` is requested.
  /// `driver_threads` are UHD's own, which are given the same priority as the streams'.
  Streaming(std::vector<UhdStreams> streams, double slowdown, std::stop_token stop,
            std::vector<pid_t> driver_threads = {});
  ~Streaming();

  [[nodiscard]] const Side& side(Place place) const { return (*streams_)[place.streams].sides[place.side]; }
  [[nodiscard]] uhd::time_spec_t time_of(Place place, SampleCount count) const {
    return clock_.time_of(count, side(place).sample_rate_hz);
  }

  /// As those of PackedRadio.
  [[nodiscard]] bool receive(Place place, SampleCount at, SignalView samples);
  [[nodiscard]] bool hold(Place place, SampleCount begin, SampleCount end);
  [[nodiscard]] dsp::ConstPackedView held(Place place, SampleCount at, SampleCount end) const;
  void transmit(Place place, SampleCount at, ConstSignalView samples, const dsp::Rotation& rotation = {});
  void end_burst(Place place);
  [[nodiscard]] SampleCount now(Place place) const;
  [[nodiscard]] bool has_deadlines() const { return !clock_.is_lock_step(); }
  [[nodiscard]] SampleCount earliest_transmit(Place place) const;
  [[nodiscard]] StreamHealth health(Place place) const;

 private:
  struct Pumps {
    Pumps(const UhdStreams& streams, DeviceClock& clock);

    const UhdStreams& streams;
    UhdReceiver receiver;
    std::optional<UhdTransmitter> transmitter;
    std::array<StreamHealth, 2> logged;
  };

  template <typename Work>
  void guarded(const Pumps& pumps, Work work);
  template <typename Done>
  [[nodiscard]] bool wait_for(Place place, SampleCount end, Done done);
  [[nodiscard]] bool is_running() const { return !stop_.stop_requested() && !closing_; }
  [[nodiscard]] bool goes_on() const;
  void start_threads(Pumps& pumps);
  bool set_priority(int policy, int priority);
  void outrank_caller();
  void step_towards(double time_s);
  void log_faults();

  std::shared_ptr<std::vector<UhdStreams>> streams_;
  DeviceClock clock_;
  std::stop_token stop_;
  std::deque<Pumps> pumps_;
  std::mutex stepping_;  // Only in lock-step.

  std::once_flag failing_;
  std::exception_ptr failure_;
  std::atomic<bool> closing_ = false;  // While this lives, it says that `failure_` is set.
  Doorbell closed_;
  std::atomic_flag ranked_;
  std::vector<std::jthread> threads_;
  std::vector<pid_t> driver_threads_;
  std::jthread logger_;
};

/// Destroying a device whose USB has gone can abort the process, so what holds one is kept for good.
void never_destroy(std::shared_ptr<void> holder);

}  // namespace lte_relay::radio
