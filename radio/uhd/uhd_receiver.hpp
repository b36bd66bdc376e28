// From a UHD receive streamer to the sides that read it.
#pragma once

#include <deque>
#include <optional>

#include "radio/doorbell.hpp"
#include "radio/uhd/block_queue.hpp"
#include "radio/uhd/device_clock.hpp"
#include "radio/uhd/uhd_streams.hpp"

namespace lte_relay::radio {

/// Every sample keeps the place that its timestamp gives it, whatever was lost before it.
/// One thread pumps, and one for each side takes. `side` counts those of the UhdStreams.
class UhdReceiver {
 public:
  /// Short, because a subframe's last sample may wait for the end of its transfer.
  static constexpr double transfer_s = 250e-6;

  /// Starts the stream at `start_s`. `streams` and `clock` outlive the receiver.
  UhdReceiver(const UhdStreams& streams, DeviceClock& clock, double start_s);

  /// Takes one transfer from the device, which ends at `until_s` at the latest. Throws if the device is lost.
  void pump(std::optional<double> until_s = {});
  void stop();

  /// The end of what has arrived.
  [[nodiscard]] SampleCount newest() const { return newest_; }
  [[nodiscard]] double newest_s() const { return newest_ / rate_hz_; }
  [[nodiscard]] bool has_reached(double time_s) const { return newest_ >= samples_in(time_s); }

  /// Goes on filling `samples`, which start at `at`, from `filled` on. Returns how far they are filled now.
  [[nodiscard]] int take(int side, SampleCount at, SignalView samples, int filled);

  /// Gives back all before `begin`. Returns whether the samples up to `end` have arrived.
  [[nodiscard]] bool hold(int side, SampleCount begin, SampleCount end);

  /// As that of PackedRadio.
  [[nodiscard]] dsp::ConstPackedView held(int side, SampleCount at, SampleCount end) const;

  /// Returns when the samples up to `end` have arrived, and at times before.
  void wait(int side, SampleCount end);

  void add_health(int side, StreamHealth& health) const;

 private:
  struct Lane {
    Lane(int blocks, int channels, int block_length, int heard_channels)
        : queue(blocks, channels, block_length), spare{{channels, block_length}}, antennas(heard_channels) {}

    void count_spill_within(SampleCount begin, SampleCount end);

    BlockQueue queue;
    BlockQueue::Block* filling = nullptr;

    // What a side that is 50 ms behind has no room for spills here. That is an overflow only if the side reads it.
    BlockQueue::Block spare;
    std::atomic<SampleCount> spill_begin = 0;
    std::atomic<SampleCount> spill_end = 0;
    std::optional<SampleCount> counted_spill;
    std::atomic<std::int64_t> spills = 0;

    int antennas;
    std::atomic<SampleCount> wanted = 0;
    Doorbell arrived;
    std::atomic<std::int64_t> clipped = 0;
    std::atomic<double> power = -1;
  };

  /// Transfers with no reported fault between them, which must follow on without a gap.
  struct Run {
    SampleCount begin = 0;
    SampleCount end = 0;
    SampleCount samples = 0;
    int jumps = 0;
  };

  [[nodiscard]] SampleCount samples_in(double seconds) const { return std::llround(seconds * rate_hz_); }
  void start(SampleCount at);
  void restart(SampleCount at);
  [[nodiscard]] int next_length(std::optional<double> until_s) const;
  [[nodiscard]] SampleCount place(SampleCount stamped, int length);
  void deliver(SampleCount at, int length);
  void measure(Lane& lane) const;
  void recover(const uhd::rx_metadata_t& metadata);

  const UhdStreams& streams_;
  DeviceClock& clock_;
  double rate_hz_;
  int block_length_;
  std::deque<Lane> lanes_;
  std::vector<void*> buffers_;
  std::atomic<SampleCount> newest_;
  std::optional<Run> run_;
  unsigned transfers_ = 0;
  int failures_ = 0;  // Both in a row.
  int timeouts_ = 0;
  std::atomic<std::int64_t> overflows_ = 0;
  std::atomic<std::int64_t> restarts_ = 0;
};

}  // namespace lte_relay::radio
