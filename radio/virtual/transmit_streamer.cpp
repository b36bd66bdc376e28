#include <boost/lockfree/spsc_queue.hpp>
#include <cstring>

#include "dsp/mixer.hpp"
#include "lab/channel/impairments.hpp"
#include "radio/streamers.hpp"
#include "radio/virtual/streams.hpp"
#include "radio/virtual/transmit_core.hpp"

namespace lte_relay::radio {
namespace {

using Event = uhd::async_metadata_t::event_code_t;
using Fate = TransmitCore::Fate;

// The samples that are still in the up-converter when the output is cut at the end of a burst (radio_legacy.v).
constexpr std::size_t converter_tail = 17;

// A B2xx discards two samples in each cycle of its master clock. RFNoC's core comes after the up-converter.
TransmitCore::Rules rules_of(const Profile& profile, double cycles_per_sample) {
  if (profile.family != Profile::Family::b2xx) return {};
  return {.discard_speed = 2 * cycles_per_sample, .drops_packet_after_underflow = true};
}

// A packet's way is the link, the FPGA's core and the up-converter. All of it is worked out when the packet is sent,
// and only the reports wait for their time.
class Transmitter final : public TransmitStreamer {
 public:
  Transmitter(const std::shared_ptr<VirtualHardware>& hardware, const VirtualStreamSettings& settings)
      : stream_(hardware, hardware->transmit, settings, hardware->arguments.send_frames),
        hardware_(*hardware),
        is_packed_(settings.is_packed),
        core_(rules_of(hardware->profile(), settings.master_clock_hz / stream_.rate_hz())),
        converter_(settings.channels.size(), std::vector<Sample>(converter_tail + VirtualStream::packet_length)) {
    if (hardware_.air->is_none()) return;
    for (const std::size_t channel : settings.channels) {
      emitters_.push_back(hardware_.air->claim_emitter(stream_.rate_hz(), static_cast<int>(channel)));
      hardware_.transmit[channel].emitter = emitters_.back();
    }
  }
  ~Transmitter() override {
    for (const std::size_t channel : stream_.channels()) hardware_.transmit[channel].emitter = -1;
    for (const int emitter : emitters_) hardware_.air->release_emitter(emitter);
  }

  [[nodiscard]] std::size_t get_num_channels() const override { return stream_.channels().size(); }
  [[nodiscard]] std::size_t get_max_num_samps() const override { return VirtualStream::packet_length; }

  bool recv_async_msg(uhd::async_metadata_t& message, double /*timeout_s*/) override {
    run_core_until(stream_.now());
    if (reports_.read_available() == 0 || reports_.front().arrival > stream_.now()) return false;
    message = reports_.front().message;
    return reports_.pop();
  }

  std::size_t send(const buffs_type& buffers, std::size_t offered, const uhd::tx_metadata_t& metadata,
                   double timeout_s) override {
    hardware_.enter();
    std::optional<SampleCount> timestamp;
    if (metadata.has_time_spec) timestamp = stream_.count(metadata.time_spec);
    if (offered == 0) {
      // UHD makes an empty packet one zero long.
      if (metadata.end_of_burst) send_packet(nullptr, 0, {.timestamp = timestamp, .length = 1, .ends_burst = true});
      return 0;
    }
    const std::size_t length = stream_.next_transfer(offered);
    if (length == 0 || !wait_for_room(timestamp, static_cast<SampleCount>(length), timeout_s)) return 0;
    for (std::size_t done = 0; done < length;) {
      const std::size_t part = std::min(length - done, VirtualStream::packet_length);
      send_packet(&buffers, done,
                  {.timestamp = timestamp,
                   .length = static_cast<SampleCount>(part),
                   .ends_burst = metadata.end_of_burst && done + part == offered});
      done += part;
      if (timestamp) *timestamp += static_cast<SampleCount>(part);
    }
    return length;
  }

 private:
  struct Report {
    SampleCount arrival;
    uhd::async_metadata_t message;
  };

  bool wait_for_room(std::optional<SampleCount> timestamp, SampleCount length, double timeout_s) {
    const SampleCount now = stream_.now();
    run_core_until(now);
    const SampleCount begin = std::max(core_.busy_until(), core_.is_in_burst() ? 0 : timestamp.value_or(0));
    const SampleCount room_at = begin + length - std::max(stream_.buffer(), length);
    return room_at <= stream_.link_resumes_at(now) || hardware_.air->wait_until(room_at / stream_.rate_hz(), timeout_s);
  }

  // Its samples are those of `buffers` from `offset` on, or zeros.
  void send_packet(const buffs_type* buffers, std::size_t offset, TransmitCore::Packet packet) {
    packet.arrival = last_arrival_ = std::max(last_arrival_, stream_.across_link(stream_.now(), ++packets_));
    run_core_until(packet.arrival);
    const Fate fate = core_.take(packet);
    if (fate.kind == Fate::Kind::late) report(Event::EVENT_CODE_TIME_ERROR, fate.at);
    if (fate.kind == Fate::Kind::late || fate.kind == Fate::Kind::dropped) return;

    if (!hardware_.air->is_none()) {
      convert_and_emit(buffers, offset, packet, fate);
    } else if (buffers != nullptr) {
      copy_to_link(*buffers, offset, packet.length);
    }
    if (packet.ends_burst && !hardware_.arguments.faults.lost_burst_acks) {
      report(Event::EVENT_CODE_BURST_ACK, core_.busy_until());
    }
  }

  // The work that UHD's converter does on the host, though nobody is there to hear it.
  void copy_to_link(const buffs_type& buffers, std::size_t offset, std::size_t length) {
    const std::size_t sample_bytes = is_packed_ ? sizeof(dsp::PackedSample) : sizeof(Sample);
    for (std::size_t i = 0; i < converter_.size(); ++i) {
      std::memcpy(static_cast<void*>(converter_[i].data()),
                  static_cast<const char*>(buffers[i]) + offset * sample_bytes, length * sample_bytes);
    }
  }

  void convert_and_emit(const buffs_type* buffers, std::size_t offset, const TransmitCore::Packet& packet, Fate fate) {
    if (fate.kind == Fate::Kind::starts_burst) held_ = 0;
    const std::size_t filled = held_ + packet.length;
    const std::size_t leaving = filled - std::min(filled, converter_tail);
    for (std::size_t i = 0; i < emitters_.size(); ++i) {
      const std::span<Sample> samples = converter_[i];
      read_host(buffers != nullptr ? (*buffers)[i] : nullptr, offset, samples.subspan(held_, packet.length));
      if (leaving == 0) continue;
      emit(i, fate.at - static_cast<SampleCount>(held_), samples.first(leaving));
      std::ranges::copy(samples.subspan(leaving, converter_tail), samples.begin());
    }
    held_ = filled - leaving;
  }

  void read_host(const void* buffer, std::size_t offset, std::span<Sample> samples) const {
    if (buffer == nullptr) {
      std::ranges::fill(samples, Sample{});
    } else if (is_packed_) {
      dsp::mix_in(std::span(static_cast<const dsp::PackedSample*>(buffer) + offset, samples.size()), {}, {}, samples);
    } else {
      std::copy_n(static_cast<const Sample*>(buffer) + offset, samples.size(), samples.begin());
    }
  }

  void run_core_until(SampleCount count) {
    if (const auto underflow = core_.run_until(count)) report(Event::EVENT_CODE_UNDERFLOW, *underflow);
  }

  void report(Event event, SampleCount at) {
    reports_.push({stream_.across_link(at, packets_),
                   {.has_time_spec = true, .time_spec = stream_.time(at), .event_code = event}});
  }

  // Works in place.
  void emit(std::size_t i, SampleCount at, std::span<Sample> samples) {
    if (hardware_.has_come(hardware_.arguments.faults.silent_at_s)) return;
    const VirtualHardware::Chain& chain = hardware_.transmit[stream_.channels()[i]];
    channel::digitise({.bits = chain.wire_bits}, samples);
    if (const auto& leakage_dbfs = hardware_.arguments.lo_leakage_dbfs) {
      add_oscillator(*leakage_dbfs, chain, at, scratch_, samples);
    }
    // No sample of a burst is exactly zero, which is how a receiver on the same port tells that one is on.
    constexpr Sample trace{1e-15F, 0};
    const float gain = amplitude_of(chain.gain_db + hardware_.profile().transmit_full_scale_dbm);
    for (Sample& sample : samples) sample = gain * sample + trace;
    hardware_.air->emit(emitters_[i], hardware_.carrier_hz(chain), at + delay_, samples);
  }

  VirtualStream stream_;
  VirtualHardware& hardware_;
  bool is_packed_;
  TransmitCore core_;
  int delay_ = (stream_.round_trip() + 1) / 2;
  std::vector<int> emitters_;
  std::vector<std::vector<Sample>> converter_;  // For each channel: the `held_` samples, and room for a packet.
  std::size_t held_ = 0;
  std::vector<Sample> scratch_ = std::vector<Sample>(VirtualStream::packet_length);
  boost::lockfree::spsc_queue<Report> reports_{1000};
  SampleCount packets_ = 0;
  SampleCount last_arrival_ = 0;
};

}  // namespace

uhd::tx_streamer::sptr make_virtual_transmitter(const std::shared_ptr<VirtualHardware>& hardware,
                                                const VirtualStreamSettings& settings) {
  return std::make_shared<Transmitter>(hardware, settings);
}

}  // namespace lte_relay::radio
