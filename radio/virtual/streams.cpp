#include "radio/virtual/streams.hpp"

#include <boost/lockfree/spsc_queue.hpp>
#include <cstring>
#include <optional>
#include <uhd/exception.hpp>
#include <utility>

#include "channel/impairments.hpp"
#include "radio/pacer.hpp"
#include "radio/virtual/listener.hpp"

namespace lte_relay::radio {
namespace {

using Code = uhd::rx_metadata_t::error_code_t;
using Report = uhd::async_metadata_t::event_code_t;

// A stream that its link cannot carry breaks off after this long.
constexpr double overloaded_run_s = 5e-3;

class Receiver final : public uhd::rx_streamer {
 public:
  Receiver(const std::shared_ptr<VirtualHardware>& hardware, const std::vector<std::size_t>& channels,
           std::size_t packet_length)
      : stream_(hardware, hardware->receive, channels, hardware->arguments.receive_frames),
        hardware_(*hardware),
        packet_(static_cast<SampleCount>(packet_length)) {}

  [[nodiscard]] std::size_t get_num_channels() const override { return stream_.channels().size(); }
  [[nodiscard]] std::size_t get_max_num_samps() const override { return packet_; }

  void issue_stream_cmd(const uhd::stream_cmd_t& command) override {
    hardware_.enter();
    next_.reset();
    if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) return;
    if (command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS) {
      throw uhd::not_implemented_error("the virtual USRP streams only continuously");
    }
    if (command.stream_now && get_num_channels() > 1) throw uhd::runtime_error("several channels need a timed start");
    const SampleCount start = command.stream_now ? stream_.now() : stream_.count(command.time_spec);
    late_ = !command.stream_now && start < stream_.now();
    if (late_) return;
    next_ = run_start_ = start;
    hardware_.first_sample_s = std::min<double>(hardware_.first_sample_s, start / stream_.rate_hz());
  }

  std::size_t recv(const buffs_type& buffers, std::size_t wanted, uhd::rx_metadata_t& metadata, double timeout_s,
                   bool /*one_packet*/) override {
    hardware_.enter();
    metadata.reset();
    metadata.error_code = fault(timeout_s);
    if (metadata.error_code != Code::ERROR_CODE_NONE) return 0;

    const std::size_t length = stream_.next_transfer(wanted);
    const SampleCount end = *next_ + static_cast<SampleCount>(length);
    if (length == 0 || !hardware_.air->wait_until(arrival_of(end) / stream_.rate_hz(), timeout_s)) {
      if (length == 0 || !hardware_.air->is_lock_step()) metadata.error_code = Code::ERROR_CODE_TIMEOUT;
      return 0;
    }
    for (std::size_t i = 0; i < get_num_channels(); ++i) {
      listener_.hear(stream_.channels()[i], *next_ - delay_, {static_cast<Sample*>(buffers[i]), length});
    }
    metadata.has_time_spec = true;
    metadata.time_spec = stream_.time(*std::exchange(next_, end));
    if (hardware_.air->is_lock_step()) pacer_.pass(length / stream_.rate_hz());
    return length;
  }

 private:
  [[nodiscard]] SampleCount arrival_of(SampleCount end) const {
    return hardware_.air->is_lock_step() ? end : run_start_ + (end - run_start_ + packet_ - 1) / packet_ * packet_;
  }

  Code fault(double timeout_s) {
    if (std::exchange(late_, false)) return Code::ERROR_CODE_LATE_COMMAND;
    if (!next_ || hardware_.has_come(hardware_.arguments.faults.silent_at_s)) {
      hardware_.air->idle(timeout_s);
      return Code::ERROR_CODE_TIMEOUT;
    }
    const bool overloaded = stream_.exceeds_link() && *next_ - run_start_ > stream_.samples_in(overloaded_run_s);
    if (!overloaded && stream_.now() - *next_ <= stream_.buffer()) return Code::ERROR_CODE_NONE;
    next_ = run_start_ = std::max(stream_.now(), *next_ + stream_.samples_in(1e-3)) + stream_.samples_in(restart_s());
    return Code::ERROR_CODE_OVERFLOW;
  }

  // How far ahead UHD starts the stream again after an overflow. In lock-step the wait moves the node's time on, and
  // must not overflow its other streams in turn.
  [[nodiscard]] double restart_s() const {
    const Profile::Family family = hardware_.profile().family;
    if (family == Profile::Family::rfnoc) return hardware_.air->is_lock_step() ? 0.01 : 0.05;
    return family == Profile::Family::b2xx && get_num_channels() > 1 ? 0.01 : 0;
  }

  VirtualStream stream_;
  VirtualHardware& hardware_;
  SampleCount packet_;
  Listener listener_{stream_};
  int delay_ = stream_.round_trip() / 2;
  std::optional<SampleCount> next_;  // While streaming.
  SampleCount run_start_ = 0;
  bool late_ = false;
  Pacer pacer_;
};

class Transmitter final : public uhd::tx_streamer {
 public:
  Transmitter(const std::shared_ptr<VirtualHardware>& hardware, const std::vector<std::size_t>& channels)
      : stream_(hardware, hardware->transmit, channels, hardware->arguments.send_frames), hardware_(*hardware) {
    for (const std::size_t channel : channels) {
      emitters_.push_back(hardware_.air->claim_emitter(stream_.rate_hz(), static_cast<int>(channel)));
      hardware_.transmit[channel].emitter = emitters_.back();
    }
  }
  ~Transmitter() override {
    for (const std::size_t channel : stream_.channels()) hardware_.transmit[channel].emitter = -1;
    for (const int emitter : emitters_) hardware_.air->release_emitter(emitter);
  }

  [[nodiscard]] std::size_t get_num_channels() const override { return emitters_.size(); }
  [[nodiscard]] std::size_t get_max_num_samps() const override { return VirtualStream::packet_length; }

  bool recv_async_msg(uhd::async_metadata_t& message, double /*timeout_s*/) override {
    notice_underflow();
    return reports_.pop(message);
  }

  std::size_t send(const buffs_type& buffers, std::size_t offered, const uhd::tx_metadata_t& metadata,
                   double timeout_s) override {
    hardware_.enter();
    notice_underflow();
    const std::size_t length = stream_.next_transfer(offered);
    if (length > 0) {
      // The FPGA reads a timestamp only when it is idle.
      const SampleCount earliest = in_burst_ ? next_ : std::max(next_, stream_.now());
      const SampleCount at = !in_burst_ && metadata.has_time_spec ? stream_.count(metadata.time_spec) : earliest;
      if (at < earliest) {
        end_burst(Report::EVENT_CODE_TIME_ERROR);
        return length;
      }
      const SampleCount end = at + static_cast<SampleCount>(length);
      const SampleCount room_at = end - std::max<SampleCount>(stream_.buffer(), length);
      if (room_at > stream_.now() && !hardware_.air->wait_until(room_at / stream_.rate_hz(), timeout_s)) return 0;
      for (std::size_t i = 0; i < emitters_.size(); ++i) emit(i, at, {static_cast<const Sample*>(buffers[i]), length});
      next_ = end;
      in_burst_ = true;
    }
    if (in_burst_ && metadata.end_of_burst && length == offered) end_burst(Report::EVENT_CODE_BURST_ACK);
    return length;
  }

 private:
  void notice_underflow() {
    if (in_burst_ && next_ < stream_.now()) end_burst(Report::EVENT_CODE_UNDERFLOW);
  }

  void emit(std::size_t i, SampleCount at, std::span<const Sample> samples) {
    if (hardware_.has_come(hardware_.arguments.faults.silent_at_s)) return;
    const VirtualHardware::Chain& chain = hardware_.transmit[stream_.channels()[i]];
    const std::span<Sample> sent = std::span(sent_).first(samples.size());
    std::memcpy(sent.data(), samples.data(), samples.size_bytes());
    channel::digitise({.bits = 16}, sent);
    if (const auto& leakage_dbfs = hardware_.arguments.lo_leakage_dbfs) {
      add_oscillator(*leakage_dbfs, chain, at, scratch_, sent);
    }
    // No sample of a burst is exactly zero, which is how a receiver on the same port tells that one is on.
    constexpr Sample trace{1e-15F, 0};
    const float gain = amplitude_of(chain.gain_db + hardware_.profile().transmit_full_scale_dbm);
    for (Sample& sample : sent) sample = gain * sample + trace;
    hardware_.air->emit(emitters_[i], hardware_.carrier_hz(chain), at + delay_, sent);
  }

  void end_burst(Report code) {
    in_burst_ = false;
    if (code == Report::EVENT_CODE_BURST_ACK && hardware_.arguments.faults.lost_burst_acks) return;
    reports_.push({.has_time_spec = true, .time_spec = stream_.time(stream_.now()), .event_code = code});
  }

  VirtualStream stream_;
  VirtualHardware& hardware_;
  int delay_ = (stream_.round_trip() + 1) / 2;
  std::vector<int> emitters_;
  std::vector<Sample> sent_ = std::vector<Sample>(stream_.longest_transfer());
  std::vector<Sample> scratch_ = sent_;
  boost::lockfree::spsc_queue<uhd::async_metadata_t> reports_{1000};
  SampleCount next_ = 0;
  bool in_burst_ = false;
};

}  // namespace

uhd::rx_streamer::sptr make_virtual_receiver(const std::shared_ptr<VirtualHardware>& hardware,
                                             const std::vector<std::size_t>& channels, std::size_t packet_length) {
  return std::make_shared<Receiver>(hardware, channels, packet_length);
}

uhd::tx_streamer::sptr make_virtual_transmitter(const std::shared_ptr<VirtualHardware>& hardware,
                                                const std::vector<std::size_t>& channels) {
  return std::make_shared<Transmitter>(hardware, channels);
}

}  // namespace lte_relay::radio
