#include "radio/uhd/virtual_streams.hpp"

#include <boost/lockfree/spsc_queue.hpp>
#include <mutex>
#include <optional>
#include <uhd/exception.hpp>
#include <uhd/utils/log.hpp>
#include <utility>

#include "channel/impairments.hpp"
#include "channel/kernels.hpp"
#include "channel/noise.hpp"
#include "channel/path.hpp"
#include "dsp/mixer.hpp"
#include "radio/pacer.hpp"

namespace lte_relay::radio {
namespace {

constexpr std::size_t packet_length = 2040;
constexpr std::size_t longest_transfer = 4 * packet_length;
constexpr double buffer_s = 0.01;  // What the device can hold, each way.
constexpr channel::Adc converter{.bits = 16};

float amplitude(double gain_db) { return static_cast<float>(std::pow(10, gain_db / 20)); }

// Between the air's samples and the device's time.
class StreamClock {
 public:
  StreamClock(const VirtualHardware& hardware, double rate_hz) : hardware_(hardware), rate_hz_(rate_hz) {}

  [[nodiscard]] double rate_hz() const { return rate_hz_; }
  [[nodiscard]] SampleCount now() const { return std::llround(hardware_.air->horizon_s() * rate_hz_); }
  [[nodiscard]] SampleCount count(const uhd::time_spec_t& time) const { return time.to_ticks(rate_hz_) - offset(); }
  [[nodiscard]] uhd::time_spec_t time(SampleCount count) const {
    return uhd::time_spec_t::from_ticks(count + offset(), rate_hz_);
  }

 private:
  [[nodiscard]] SampleCount offset() const { return std::llround(hardware_.clock_offset_s * rate_hz_); }

  const VirtualHardware& hardware_;
  double rate_hz_;
};

class Receiver final : public uhd::rx_streamer {
 public:
  Receiver(std::shared_ptr<VirtualHardware> hardware, const std::vector<std::size_t>& channels)
      : hardware_(std::move(hardware)),
        channels_(channels),
        clock_(*hardware_, hardware_->receive.at(channels.front()).sample_rate_hz),
        noise_(hardware_->seed + channels.front()) {}

  [[nodiscard]] std::size_t get_num_channels() const override { return channels_.size(); }
  [[nodiscard]] std::size_t get_max_num_samps() const override { return packet_length; }

  void issue_stream_cmd(const uhd::stream_cmd_t& command) override {
    next_.reset();
    if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) return;
    if (command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS) {
      throw uhd::not_implemented_error("the virtual USRP streams only continuously");
    }
    if (command.stream_now && channels_.size() > 1) throw uhd::runtime_error("several channels need a timed start");
    const SampleCount start = command.stream_now ? clock_.now() : clock_.count(command.time_spec);
    late_ = !command.stream_now && start < clock_.now();
    if (!late_) next_ = start;
  }

  std::size_t recv(const buffs_type& buffers, std::size_t wanted, uhd::rx_metadata_t& metadata, double timeout_s,
                   bool /*one_packet*/) override {
    const auto fail = [&](uhd::rx_metadata_t::error_code_t code) {
      metadata.error_code = code;
      return 0;
    };
    metadata.reset();
    if (std::exchange(late_, false)) return fail(uhd::rx_metadata_t::ERROR_CODE_LATE_COMMAND);
    if (!next_) return fail(uhd::rx_metadata_t::ERROR_CODE_TIMEOUT);
    if (*next_ < clock_.now() - 2 * buffer_s * clock_.rate_hz()) {
      next_ = clock_.now() - std::llround(buffer_s * clock_.rate_hz());
      return fail(uhd::rx_metadata_t::ERROR_CODE_OVERFLOW);
    }
    const std::size_t length = std::min(wanted, longest_transfer);
    const SampleCount end = *next_ + static_cast<SampleCount>(length);
    if (!hardware_->air->advance_to(end / clock_.rate_hz(), timeout_s)) {
      return fail(uhd::rx_metadata_t::ERROR_CODE_TIMEOUT);
    }
    for (std::size_t i = 0; i < channels_.size(); ++i) hear(channels_[i], {static_cast<Sample*>(buffers[i]), length});
    metadata.has_time_spec = true;
    metadata.time_spec = clock_.time(*std::exchange(next_, end));
    pacer_.pass(length / clock_.rate_hz());
    return length;
  }

 private:
  void hear(std::size_t index, std::span<Sample> samples) {
    const VirtualHardware::Chain& chain = hardware_->receive.at(index);
    const double centre_hz = (chain.oscillator_hz + chain.shift_hz) * hardware_->carrier_scale;
    const std::span<Sample> heard = std::span(scratch_).first(samples.size());
    std::ranges::fill(samples, Sample{});
    for (const SharedAir::Carrier& carrier : hardware_->air->carriers(*next_ / clock_.rate_hz(), carriers_)) {
      const double offset_hz = carrier.frequency_hz - centre_hz;
      if (std::abs(offset_hz) >= clock_.rate_hz() / 2) continue;
      if (carrier.sample_rate_hz != clock_.rate_hz()) {
        std::call_once(warned_, [] { UHD_LOG_WARNING("VIRTUAL", "A carrier at another sample rate is not heard"); });
        continue;
      }
      hardware_->air->read(carrier.emitter, *next_, heard);
      const double loss_db =
          carrier.steps_away == 0 ? hardware_->isolation_db : carrier.steps_away * hardware_->loss_db;
      const Sample gain = amplitude(chain.gain_db - loss_db) *
                          coupling_[index % max_antennas * max_ports + carrier.emitter % max_ports];
      if (std::abs(offset_hz) > 1e-3) {
        const double step = offset_hz / clock_.rate_hz();
        dsp::rotate(heard, 1, std::fmod(*next_ * step, 1), step, heard);
      }
      channel::add_scaled(gain, heard, samples);
    }
    noise_.add(std::pow(10, (hardware_->noise_dbfs + chain.gain_db) / 10), samples);
    channel::digitise(converter, samples);
  }

  std::shared_ptr<VirtualHardware> hardware_;
  std::vector<std::size_t> channels_;
  StreamClock clock_;
  channel::Noise noise_;
  std::vector<Sample> coupling_ = channel::default_matrix(max_antennas, max_ports);
  std::vector<Sample> scratch_ = std::vector<Sample>(longest_transfer);
  std::array<SharedAir::Carrier, SharedAir::max_emitters> carriers_;
  std::optional<SampleCount> next_;  // While streaming.
  bool late_ = false;
  std::once_flag warned_;
  Pacer pacer_;
};

class Transmitter final : public uhd::tx_streamer {
 public:
  Transmitter(std::shared_ptr<VirtualHardware> hardware, const std::vector<std::size_t>& channels)
      : hardware_(std::move(hardware)),
        channels_(channels),
        clock_(*hardware_, hardware_->transmit.at(channels.front()).sample_rate_hz),
        emitters_(channels.size()) {
    for (int& emitter : emitters_) emitter = hardware_->air->claim_emitter(clock_.rate_hz());
  }
  ~Transmitter() override {
    for (const int emitter : emitters_) hardware_->air->release_emitter(emitter);
  }

  [[nodiscard]] std::size_t get_num_channels() const override { return channels_.size(); }
  [[nodiscard]] std::size_t get_max_num_samps() const override { return packet_length; }
  bool recv_async_msg(uhd::async_metadata_t& message, double /*timeout_s*/) override { return messages_.pop(message); }

  std::size_t send(const buffs_type& buffers, std::size_t offered, const uhd::tx_metadata_t& metadata,
                   double timeout_s) override {
    if (in_burst_ && next_ < clock_.now()) end_burst(uhd::async_metadata_t::EVENT_CODE_UNDERFLOW);
    const std::size_t length = std::min(offered, longest_transfer);
    if (length > 0) {
      // The FPGA reads a timestamp only when it is idle.
      const SampleCount earliest = std::max(next_, clock_.now());
      const SampleCount at = !in_burst_ && metadata.has_time_spec ? clock_.count(metadata.time_spec) : earliest;
      if (at < earliest) {
        end_burst(uhd::async_metadata_t::EVENT_CODE_TIME_ERROR);
        return length;
      }
      const SampleCount end = at + static_cast<SampleCount>(length);
      const double room_at_s = end / clock_.rate_hz() - buffer_s;
      if (!hardware_->air->advance_to(room_at_s, timeout_s)) return 0;
      for (std::size_t i = 0; i < channels_.size(); ++i) emit(i, at, {static_cast<const Sample*>(buffers[i]), length});
      next_ = end;
      in_burst_ = true;
    }
    if (in_burst_ && metadata.end_of_burst && length == offered) end_burst(uhd::async_metadata_t::EVENT_CODE_BURST_ACK);
    return length;
  }

 private:
  void emit(std::size_t i, SampleCount at, std::span<const Sample> samples) {
    const VirtualHardware::Chain& chain = hardware_->transmit.at(channels_[i]);
    const std::span<Sample> sent = std::span(scratch_).first(samples.size());
    std::ranges::copy(samples, sent.begin());
    channel::digitise(converter, sent);
    const float gain = amplitude(chain.gain_db);
    for (Sample& sample : sent) sample *= gain;
    hardware_->air->emit(emitters_[i], (chain.oscillator_hz + chain.shift_hz) * hardware_->carrier_scale, at, sent);
  }

  void end_burst(uhd::async_metadata_t::event_code_t code) {
    in_burst_ = false;
    messages_.push({.has_time_spec = true, .time_spec = clock_.time(clock_.now()), .event_code = code});
  }

  std::shared_ptr<VirtualHardware> hardware_;
  std::vector<std::size_t> channels_;
  StreamClock clock_;
  std::vector<int> emitters_;
  std::vector<Sample> scratch_ = std::vector<Sample>(longest_transfer);
  boost::lockfree::spsc_queue<uhd::async_metadata_t> messages_{1000};
  SampleCount next_ = 0;
  bool in_burst_ = false;
};

}  // namespace

uhd::rx_streamer::sptr make_virtual_receiver(std::shared_ptr<VirtualHardware> hardware,
                                             const std::vector<std::size_t>& channels) {
  return std::make_shared<Receiver>(std::move(hardware), channels);
}

uhd::tx_streamer::sptr make_virtual_transmitter(std::shared_ptr<VirtualHardware> hardware,
                                                const std::vector<std::size_t>& channels) {
  return std::make_shared<Transmitter>(std::move(hardware), channels);
}

}  // namespace lte_relay::radio
