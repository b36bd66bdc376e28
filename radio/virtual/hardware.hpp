// What a virtual USRP's settings and its streams share.
#pragma once

#include <array>
#include <atomic>
#include <limits>
#include <memory>
#include <uhd/types/time_spec.hpp>
#include <vector>

#include "radio/virtual/arguments.hpp"
#include "radio/virtual/playback.hpp"
#include "radio/virtual/shared_air.hpp"

namespace lte_relay::radio {

struct VirtualHardware {
  struct Chain {
    std::atomic<double> oscillator_hz = 1e9;
    std::atomic<double> shift_hz = 0;  ///< From the oscillator to the carrier.
    std::atomic<double> gain_db = 0;
    std::atomic<double> sample_rate_hz = 0;
    std::atomic<bool> on_transmit_port = false;  ///< Its antenna is TX/RX.
    std::atomic<int> streams = 0;
    std::atomic<int> wire_bits = 16;  ///< Of each I and each Q, in its stream.
    std::atomic<int> emitter = -1;    ///< Of a transmit chain that streams.
    ChannelPlayback playback;
    std::atomic<bool> has_playback = false;  ///< From then on it does not change.
  };
  static constexpr int max_channels = 8;
  using Chains = std::array<Chain, max_channels>;

  [[nodiscard]] const Profile& profile() const { return *arguments.profile; }
  [[nodiscard]] double carrier_hz(const Chain& chain) const { return (chain.oscillator_hz + chain.shift_hz) * scale; }
  [[nodiscard]] static int streaming(const Chains& chains);

  /// The device's clock at a time of the air, and a way to set it.
  [[nodiscard]] uhd::time_spec_t time_at(double air_s) const;
  void set_time_at(double air_s, const uhd::time_spec_t& time);

  /// Whether a planted fault has begun.
  [[nodiscard]] bool has_come(const std::optional<double>& fault_s) const;

  /// Each call of a stream begins with this. It throws if the device is unplugged, and sits out a planted stall.
  void enter();

  /// When a packet that enters the link at `air_s` comes out, either way. The same `packet` has the same jitter.
  [[nodiscard]] double across_link(double air_s, SampleCount packet) const;

  /// `air_s`, or the end of the link's planted stall if it lies within that.
  [[nodiscard]] double link_resumes_at(double air_s) const;

  /// Whether the streams of these chains are more than USB or Ethernet carries.
  [[nodiscard]] bool exceeds_link(const Chains& chains) const;

  VirtualArguments arguments;
  std::shared_ptr<SharedAir> air;
  std::uint64_t seed = 0;
  Chains receive;
  Chains transmit;
  std::atomic<double> scale = 1;  ///< Each true frequency and rate over the one that was set.
  std::atomic<std::int64_t> clock_offset_ns = 0;
  std::atomic<double> first_sample_s = std::numeric_limits<double>::infinity();  ///< In air time.
};

/// What a stream is opened with.
struct VirtualStreamSettings {
  std::vector<std::size_t> channels;
  int wire_bits = 16;
  double master_clock_hz = 0;
  bool is_packed = false;  ///< The host's buffers hold sc16 rather than fc32.
};

/// One stream's hold on its chains, and its count of samples, which starts with the air.
class VirtualStream {
 public:
  static constexpr std::size_t packet_length = 2040;

  VirtualStream(std::shared_ptr<VirtualHardware> hardware, VirtualHardware::Chains& chains,
                const VirtualStreamSettings& settings, int frames);
  VirtualStream(const VirtualStream&) = delete;
  VirtualStream& operator=(const VirtualStream&) = delete;
  ~VirtualStream();

  [[nodiscard]] VirtualHardware& hardware() const { return *hardware_; }
  [[nodiscard]] const std::vector<std::size_t>& channels() const { return channels_; }

  /// Samples in a second of the air.
  [[nodiscard]] double rate_hz() const { return air_rate_hz_; }
  [[nodiscard]] SampleCount samples_in(double seconds) const { return std::llround(seconds * air_rate_hz_); }
  [[nodiscard]] SampleCount now() const { return samples_in(hardware_->air->now_s()); }
  [[nodiscard]] SampleCount count(const uhd::time_spec_t& time) const { return time.to_ticks(rate_hz_) - offset(); }
  [[nodiscard]] uhd::time_spec_t time(SampleCount count) const;

  /// What the buffers between host and device hold.
  [[nodiscard]] SampleCount buffer() const { return buffer_; }

  /// From a transmit timestamp to the receive timestamp of its echo.
  [[nodiscard]] int round_trip() const;

  /// When a packet that enters the link at `count` comes out.
  [[nodiscard]] SampleCount across_link(SampleCount count, SampleCount packet) const {
    return samples_in(hardware_->across_link(count / air_rate_hz_, packet));
  }
  [[nodiscard]] SampleCount link_resumes_at(SampleCount count) const {
    return samples_in(hardware_->link_resumes_at(count / air_rate_hz_));
  }

  [[nodiscard]] std::size_t longest_transfer() const { return samples_in(2e-3); }

  /// How much of what is asked for the next call moves. With short transfers that is at times nothing.
  [[nodiscard]] std::size_t next_transfer(std::size_t asked);

 private:
  [[nodiscard]] SampleCount offset() const { return hardware_->time_at(0).to_ticks(rate_hz_); }

  std::shared_ptr<VirtualHardware> hardware_;
  VirtualHardware::Chains& chains_;
  std::vector<std::size_t> channels_;
  double rate_hz_;  // By the device's own clock.
  double air_rate_hz_;
  SampleCount buffer_;
  unsigned transfers_ = 0;
};

[[nodiscard]] inline float amplitude_of(double gain_db) { return static_cast<float>(std::pow(10, gain_db / 20)); }

/// Adds what a chain's oscillator leaks, unless the chain is tuned so far from it that its filters remove it.
void add_oscillator(double level_dbfs, const VirtualHardware::Chain& chain, SampleCount at, std::span<Sample> scratch,
                    std::span<Sample> samples);

}  // namespace lte_relay::radio
