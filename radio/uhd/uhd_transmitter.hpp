// From the sides that write to a UHD transmit streamer.
#pragma once

#include <deque>
#include <limits>

#include "dsp/mixer.hpp"
#include "radio/doorbell.hpp"
#include "radio/uhd/block_queue.hpp"
#include "radio/uhd/burst_recovery.hpp"
#include "radio/uhd/device_clock.hpp"
#include "radio/uhd/uhd_streams.hpp"

namespace lte_relay::radio {

/// Makes timed bursts of the sides' writes, and ends or fills each before the device runs dry.
/// Packets leave at least the transmit lead ahead of their time, and a burst ends with zeros and a gap.
/// One thread pumps, and one for each side puts. `side` counts those of the UhdStreams.
class UhdTransmitter {
 public:
  /// `streams` and `clock` outlive the transmitter.
  UhdTransmitter(const UhdStreams& streams, const DeviceClock& clock);

  /// Takes `samples`, which start at `at`, from `done` on. Returns how far it has come: less than all if it is full.
  [[nodiscard]] int put(int side, SampleCount at, ConstSignalView samples, int done,
                        const dsp::Rotation& rotation = {});
  void end_burst(int side);
  [[nodiscard]] SampleCount earliest(int side) const;

  /// Sends what has been put, and settles all up to the lead beyond `present_s`. Throws if the device is lost.
  void pump(double present_s);

  /// Pumps, and sleeps until there is more to do or wake() is called.
  void pump_and_wait();
  void wake() { written_.ring(); }

  /// Ends an open burst.
  void close();

  void add_health(int side, StreamHealth& health) const;

 private:
  static constexpr SampleCount never = std::numeric_limits<SampleCount>::max();

  struct Lane {
    Lane(const Side& side, int block_length);

    BlockQueue queue;
    int channels;
    SampleCount advance;
    float scale;
    bool is_sc8;
    SampleCount written = 0;             // The writer's own: the end of its last block.
    std::atomic<SampleCount> ended = 0;  // A gap follows the block that ends here.
    std::atomic<double> alive_s = -1e9;  // When the writer was last heard of.
    SampleCount taken = 0;               // The pump's own: up to where it has sent or dropped this lane.
    std::atomic<std::int64_t> late = 0;
    std::atomic<std::int64_t> clipped = 0;
  };

  [[nodiscard]] SampleCount samples_in(double seconds) const { return std::llround(seconds * rate_hz_); }
  [[nodiscard]] SampleCount present() const { return samples_in(clock_.present_s()); }
  static void pack(Lane& lane, ConstSignalView samples, dsp::Rotation rotation, BlockQueue::Block& block);

  void read_reports();
  void drop_before(SampleCount count);
  [[nodiscard]] SampleCount first_waiting() const;
  [[nodiscard]] bool stays_on();
  [[nodiscard]] bool step(SampleCount horizon, SampleCount furthest);
  [[nodiscard]] bool send_until(SampleCount end);
  bool begin_tail();
  void send_tail();
  [[nodiscard]] SampleCount send(SampleCount length, bool ends_burst);

  const UhdStreams& streams_;
  const DeviceClock& clock_;
  double rate_hz_;
  bool continuous_;
  SampleCount lead_;
  SampleCount burst_lead_;
  SampleCount handover_;
  SampleCount burst_gap_;
  dsp::PackedSignal silence_;
  std::deque<Lane> lanes_;
  std::vector<const void*> buffers_;
  Doorbell written_;
  BurstRecovery recovery_;

  SampleCount next_ = -never;  // Nothing before it can be sent any more.
  SampleCount burst_start_ = -never;
  bool open_ = false;
  SampleCount tail_left_ = 0;  // Of the zeros that end the open burst, once it is to end.
  bool started_ = false;
  int refusals_ = 0;  // In a row.
  std::atomic<std::int64_t> late_packets_ = 0;
  std::atomic<std::int64_t> underflows_ = 0;
};

}  // namespace lte_relay::radio
