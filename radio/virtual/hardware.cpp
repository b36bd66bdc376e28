#include "radio/virtual/hardware.hpp"

#include <algorithm>
#include <uhd/exception.hpp>

#include "dsp/mixer.hpp"
#include "lab/channel/kernels.hpp"

namespace lte_relay::radio {

int VirtualHardware::streaming(const Chains& chains) {
  return static_cast<int>(std::ranges::count_if(chains, [](const Chain& chain) { return chain.streams > 0; }));
}

uhd::time_spec_t VirtualHardware::time_at(double air_s) const {
  return uhd::time_spec_t::from_ticks(clock_offset_ns, 1e9) + air_s * scale;
}

void VirtualHardware::set_time_at(double air_s, const uhd::time_spec_t& time) {
  clock_offset_ns = (time - air_s * scale).to_ticks(1e9);
}

bool VirtualHardware::has_come(const std::optional<double>& fault_s) const {
  return fault_s && air->now_s() >= first_sample_s + *fault_s;
}

void VirtualHardware::enter() {
  const PlantedFaults& faults = arguments.faults;
  if (has_come(faults.unplug_at_s)) throw uhd::usb_error(4, "the device is gone");
  if (!has_come(faults.stall_at_s)) return;
  const double left_s = first_sample_s + *faults.stall_at_s + faults.stall_s - air->now_s();
  if (left_s > 0) air->idle(left_s * std::max(air->slowdown(), 1.0));
}

double VirtualHardware::across_link(double air_s, SampleCount packet) const {
  // Fibonacci hashing, twice, spreads the packets' numbers evenly from 0 to 1.
  constexpr std::uint64_t golden = 0x9e37'79b9'7f4a'7c15;
  const std::uint64_t mixed = (seed + packet) * golden;
  const double share = std::ldexp(static_cast<double>((mixed ^ (mixed >> 32)) * golden), -64);
  return link_resumes_at(air_s + arguments.link.latency_s + share * arguments.link.jitter_s);
}

double VirtualHardware::link_resumes_at(double air_s) const {
  const PlantedFaults& faults = arguments.faults;
  if (!faults.link_stall_at_s) return air_s;
  const double begin_s = first_sample_s + *faults.link_stall_at_s;
  return air_s < begin_s ? air_s : std::max(air_s, begin_s + faults.link_stall_s);
}

bool VirtualHardware::exceeds_link(const Chains& chains) const {
  const auto load = [](const Chains& way) {
    double bytes_per_s = 0;
    for (const Chain& chain : way) {
      if (chain.streams > 0) bytes_per_s += chain.sample_rate_hz * 2 * chain.wire_bits / 8;
    }
    return bytes_per_s;
  };
  const VirtualLink& link = arguments.link;
  return link.bytes_per_s && (link.is_half_duplex ? load(receive) + load(transmit) : load(chains)) > *link.bytes_per_s;
}

VirtualStream::VirtualStream(std::shared_ptr<VirtualHardware> hardware, VirtualHardware::Chains& chains,
                             const VirtualStreamSettings& settings, int frames)
    : hardware_(std::move(hardware)),
      chains_(chains),
      channels_(settings.channels),
      rate_hz_(chains[channels_.front()].sample_rate_hz * hardware_->arguments.faults.delivered_rate),
      air_rate_hz_(std::round(rate_hz_ * hardware_->scale * 1e3) / 1e3),  // A resampler counts in millihertz.
      buffer_(samples_in(SharedAir::reach_s)) {
  // In lock-step the host is never slow, but must be able to run a few subframes apart from the device.
  if (!hardware_->air->is_lock_step()) {
    buffer_ = std::min<SampleCount>(buffer_, frames * packet_length * 16 / settings.wire_bits / channels_.size());
  }
  for (const std::size_t channel : channels_) {
    chains_[channel].wire_bits = settings.wire_bits;
    ++chains_[channel].streams;
  }
}

VirtualStream::~VirtualStream() {
  for (const std::size_t channel : channels_) --chains_[channel].streams;
}

uhd::time_spec_t VirtualStream::time(SampleCount count) const {
  return uhd::time_spec_t::from_ticks(count + offset(), rate_hz_);
}

int VirtualStream::round_trip() const {
  const std::optional<double>& planted_s = hardware_->arguments.delay_s;
  const Profile& profile = hardware_->profile();
  return static_cast<int>(planted_s ? samples_in(*planted_s)
                                    : profile.filter_delay + samples_in(profile.fixed_delay_s));
}

std::size_t VirtualStream::next_transfer(std::size_t asked) {
  const std::size_t whole = std::min(asked, longest_transfer());
  if (!hardware_->arguments.faults.short_transfers) return whole;
  constexpr std::array<std::size_t, 7> lengths = {1, 997, 0, 333, 2039, 0, 61};
  return std::min(whole, lengths[transfers_++ % lengths.size()]);
}

void add_oscillator(double level_dbfs, const VirtualHardware::Chain& chain, SampleCount at, std::span<Sample> scratch,
                    std::span<Sample> samples) {
  const double step = -chain.shift_hz / chain.sample_rate_hz;
  if (std::abs(step) >= 0.5) return;
  const std::span<Sample> tone = scratch.first(samples.size());
  std::ranges::fill(tone, Sample(1));
  if (step != 0) dsp::rotate(tone, 1, std::fmod(at * step, 1), step, tone);
  channel::add_scaled(amplitude_of(level_dbfs), tone, samples);
}

}  // namespace lte_relay::radio
