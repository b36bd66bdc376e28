#include <optional>
#include <uhd/exception.hpp>
#include <utility>

#include "dsp/mixer.hpp"
#include "radio/pacer.hpp"
#include "radio/streamers.hpp"
#include "radio/virtual/listener.hpp"
#include "radio/virtual/streams.hpp"

namespace lte_relay::radio {
namespace {

using Code = uhd::rx_metadata_t::error_code_t;

// A stream that its link cannot carry breaks off after this long.
constexpr double overloaded_run_s = 5e-3;

// The samples that a device holds while its link stalls: the 64 KiB of radio_legacy.v.
constexpr SampleCount device_buffer = 16'384;

// In lock-step a long wait is made in such steps, so that the host can go on sending, as it would on another thread.
constexpr double waiting_step_s = 1e-3;

class Receiver final : public ReceiveStreamer {
 public:
  Receiver(const std::shared_ptr<VirtualHardware>& hardware, const VirtualStreamSettings& settings,
           std::size_t packet_length)
      : stream_(hardware, hardware->receive, settings, hardware->arguments.receive_frames),
        hardware_(*hardware),
        packet_(static_cast<SampleCount>(packet_length)),
        unpacked_(settings.is_packed ? stream_.longest_transfer() : 0) {}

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
    const auto most = static_cast<SampleCount>(std::min(wanted, stream_.longest_transfer()));
    if (hardware_.air->is_lock_step() && steps_towards(most, timeout_s)) return 0;

    const std::size_t length = stream_.next_transfer(wanted);
    const SampleCount end = *next_ + static_cast<SampleCount>(length);
    if (length == 0 || !wait_for(end, timeout_s)) {
      if (length == 0 || !hardware_.air->is_lock_step()) metadata.error_code = Code::ERROR_CODE_TIMEOUT;
      return 0;
    }
    for (std::size_t i = 0; i < get_num_channels(); ++i) {
      if (hardware_.air->is_none() && !unpacked_.empty()) {
        play(hardware_.receive[stream_.channels()[i]], {static_cast<dsp::PackedSample*>(buffers[i]), length});
        continue;
      }
      const std::span heard(unpacked_.empty() ? static_cast<Sample*>(buffers[i]) : unpacked_.data(), length);
      listener_.hear(stream_.channels()[i], *next_ - delay_, heard);
      if (!unpacked_.empty()) dsp::mix_out(heard, {}, {static_cast<dsp::PackedSample*>(buffers[i]), length});
    }
    metadata.has_time_spec = true;
    metadata.time_spec = stream_.time(*std::exchange(next_, end));
    if (hardware_.air->is_lock_step() && hardware_.arguments.is_paced) pacer_.pass(length / stream_.rate_hz());
    return length;
  }

 private:
  void play(const VirtualHardware::Chain& chain, std::span<dsp::PackedSample> samples) const {
    if (!chain.has_playback) {
      std::ranges::fill(samples, dsp::PackedSample{});
      return;
    }
    const std::span<const dsp::PackedSample> loop = chain.playback.loop;
    std::size_t place = floor_mod(*next_ - stream_.count(chain.playback.start), static_cast<int>(loop.size()));
    for (; !samples.empty(); place = 0) {
      const std::size_t length = std::min(samples.size(), loop.size() - place);
      std::ranges::copy(loop.subspan(place, length), samples.begin());
      samples = samples.subspan(length);
    }
  }

  // When the host has the samples before `end`.
  [[nodiscard]] SampleCount arrival_of(SampleCount end) const {
    if (!hardware_.air->is_lock_step()) end = run_start_ + (end - run_start_ + packet_ - 1) / packet_ * packet_;
    return stream_.across_link(end, end - run_start_);
  }

  // In lock-step: true if the samples are far off, and time has moved only a step towards them.
  bool steps_towards(SampleCount length, double timeout_s) {
    SharedAir& air = *hardware_.air;
    if (arrival_of(*next_ + length) - stream_.now() <= length + stream_.samples_in(waiting_step_s)) return false;
    if (air.wait_until(air.now_s(), timeout_s)) air.idle(waiting_step_s);  // Once the other nodes have caught up.
    return true;
  }

  bool wait_for(SampleCount end, double timeout_s) {
    SharedAir& air = *hardware_.air;
    const double arrival_s = arrival_of(end) / stream_.rate_hz();
    if (!air.is_lock_step()) return air.wait_until(arrival_s, timeout_s);
    // The other nodes need to come only as far as the samples.
    air.idle(arrival_s - air.now_s());
    return air.wait_until(end / stream_.rate_hz(), timeout_s);
  }

  Code fault(double timeout_s) {
    if (std::exchange(late_, false)) return Code::ERROR_CODE_LATE_COMMAND;
    if (!next_ || hardware_.has_come(hardware_.arguments.faults.silent_at_s)) {
      hardware_.air->idle(timeout_s);
      return Code::ERROR_CODE_TIMEOUT;
    }
    if (!has_overflowed()) return Code::ERROR_CODE_NONE;
    next_ = run_start_ = std::max(stream_.now(), *next_ + stream_.samples_in(1e-3)) + stream_.samples_in(restart_s());
    return Code::ERROR_CODE_OVERFLOW;
  }

  // The host learns of it only through the link, so not while that stalls.
  [[nodiscard]] bool has_overflowed() const {
    const SampleCount now = stream_.now();
    if (stream_.link_resumes_at(now) > now) return false;
    const SampleCount due = *next_ + stream_.samples_in(hardware_.arguments.link.latency_s);
    const SampleCount resumed = stream_.link_resumes_at(due);
    if (resumed <= now && resumed - due > device_buffer) return true;
    if (now - due > stream_.buffer()) return true;
    return hardware_.exceeds_link(hardware_.receive) && *next_ - run_start_ > stream_.samples_in(overloaded_run_s);
  }

  // How far ahead UHD starts the stream again after an overflow.
  [[nodiscard]] double restart_s() const {
    if (hardware_.profile().family != Profile::Family::b2xx) return 0.05;
    return get_num_channels() > 1 ? 0.01 : 0;
  }

  VirtualStream stream_;
  VirtualHardware& hardware_;
  SampleCount packet_;
  std::vector<Sample> unpacked_;  // Empty if the host takes floats.
  Listener listener_{stream_};
  int delay_ = stream_.round_trip() / 2;
  std::optional<SampleCount> next_;  // While streaming.
  SampleCount run_start_ = 0;
  bool late_ = false;
  Pacer pacer_;
};

}  // namespace

uhd::rx_streamer::sptr make_virtual_receiver(const std::shared_ptr<VirtualHardware>& hardware,
                                             const VirtualStreamSettings& settings, std::size_t packet_length) {
  return std::make_shared<Receiver>(hardware, settings, packet_length);
}

}  // namespace lte_relay::radio
