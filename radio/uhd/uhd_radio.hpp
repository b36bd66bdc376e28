// A pair of UHD streamers as a Radio.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <uhd/stream.hpp>

#include "radio/sample_ring.hpp"
#include "radio/side.hpp"

namespace lte_relay::radio {

struct UhdStreams {
  uhd::rx_streamer::sptr receiver;
  uhd::tx_streamer::sptr transmitter;
  std::function<uhd::time_spec_t()> device_time;  ///< It also keeps the device open.
  bool lock_step = false;                         ///< The device's time waits for its reader.
};

/// What went wrong on the way, and was survived.
struct StreamFaults {
  std::atomic<int> overflows = 0;
  std::atomic<int> restarts = 0;
  std::atomic<int> late_writes = 0;
  std::atomic<int> underflows = 0;
};

/// Its own thread empties the receive stream, so a slow subframe costs no samples. Every sample keeps the place that
/// its timestamp gives it, whatever was lost before it. Writes go straight to the device's buffer, as timed bursts.
class UhdRadio final : public Radio {
 public:
  /// `origin` is the device's time at sample 0.
  UhdRadio(Side side, UhdStreams streams, const uhd::time_spec_t& origin, std::stop_token stop);
  ~UhdRadio() override;

  [[nodiscard]] const StreamFaults& faults() const { return faults_; }

  [[nodiscard]] double sample_rate_hz() const override { return side_.sample_rate_hz; }
  [[nodiscard]] int receive_channels() const override { return side_.receive_channels; }
  [[nodiscard]] int transmit_channels() const override { return side_.transmit_channels; }
  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override;
  void transmit(SampleCount at, ConstSignalView samples) override;
  [[nodiscard]] SampleCount now() const override;

 private:
  [[nodiscard]] SampleCount samples_in(double seconds) const { return std::llround(seconds * sample_rate_hz()); }
  [[nodiscard]] uhd::time_spec_t time_of(SampleCount count) const;

  // On the radio's thread.
  void keep_receiving(const std::stop_token& closing);
  void start_stream(SampleCount at);
  void restart_stream();
  [[nodiscard]] int next_length(const std::stop_token& closing);

  // On the caller's.
  void send(SampleCount at, ConstSignalView samples, bool last);
  void end_burst() override;
  void read_transmit_reports();
  [[noreturn]] void lose(const std::string& cause);

  Side side_;
  UhdStreams streams_;
  SampleCount origin_;  // In the device's samples.
  std::stop_token stop_;
  StreamFaults faults_;

  mutable std::mutex mutex_;  // Guards the next three, and is held only to copy.
  SampleRing ring_;
  SampleCount wanted_ = 0;
  std::optional<std::string> failure_;
  std::condition_variable_any changed_;

  Signal silence_;
  std::optional<SampleCount> burst_end_;  // While a burst is open.
  std::jthread thread_;
};

}  // namespace lte_relay::radio
