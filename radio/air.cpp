#include "radio/air.hpp"

#include <cmath>
#include <limits>

#include "dsp/reductions.hpp"

namespace lte_relay::radio {
namespace {

constexpr double history_s = 0.05;

// A carrier this far below the noise stays 15 dB under it even when the largest transform gathers it in one bin.
constexpr double negligible_carrier = 1.5e-5;

double clock_rate(const AirRadioSettings& settings) { return 1 + settings.clock_error_ppm * 1e-6; }

std::vector<Sample> transient_samples(channel::Transient transient, double sample_rate_hz, channel::Noise& noise) {
  std::vector<Sample> samples(static_cast<std::size_t>(transient.duration_s * sample_rate_hz));
  noise.add(transient.power, samples);
  return samples;
}

}  // namespace

AirRadio::AirRadio(double sample_rate_hz, const AirRadioSettings& settings, std::uint64_t seed)
    : sample_rate_hz_(sample_rate_hz),
      settings_(settings),
      noise_(seed),
      sent_(settings.transmit_channels, transient_samples(settings.transient, sample_rate_hz, noise_)) {}

double AirRadio::true_time_s(Ticks time) const { return settings_.start_s + to_seconds(time) / clock_rate(settings_); }

Ticks AirRadio::local_time(double true_time_s) const {
  return to_ticks((true_time_s - settings_.start_s) * clock_rate(settings_));
}

void AirRadio::set_transmitter_on(bool on) {
  transmitter_on_ = on;
  if (!on) sent_.forget_before(std::numeric_limits<SampleCount>::max());
}

void AirRadio::tune(int carrier) {
  settings_.carrier = carrier;
  sent_.forget_before(std::numeric_limits<SampleCount>::max());
}

bool AirRadio::receive(SampleCount at, SignalView samples) {
  now_ = at + samples.length();
  const SampleCount needed_from = now_ - static_cast<SampleCount>(settings_.lookback_s * sample_rate_hz_);
  hear(settings_.carrier, at, samples);
  for (Link& link : links_) {
    link.needed_from = link.path.first_source(needed_from);
    if (link.from->transmitter_on_) link.from->forget_what_was_heard();
  }
  return true;
}

double AirRadio::leaked_power(Link& link, SampleCount at, int length) {
  leaked_.assign(length, {});
  link.path.add(link.from->sent_, at, SignalView(std::span(leaked_)));
  return dsp::energy(leaked_) / static_cast<double>(std::max(length, 1));
}

void AirRadio::hear(int carrier, SampleCount at, SignalView samples) {
  samples.clear();
  double noise_power = settings_.noise_power;
  for (Link& link : links_) {
    const AirRadio& sender = *link.from;
    if (!sender.transmitter_on_) continue;
    if (link.leaks) noise_power += leaked_power(link, at, samples.length());
    if (link.leaks || sender.settings_.carrier != carrier) continue;
    link.path.add(sender.sent_, at, samples);

    // A transmitter's noise is white like the receiver's own, so one draw serves both.
    noise_power += sender.settings_.transmitter_noise_power * link.path.power_gain();
    const double leakage = sender.settings_.carrier_leakage_power;
    if (leakage * link.path.power_gain() > negligible_carrier * settings_.noise_power) {
      link.path.add_carrier(static_cast<float>(std::sqrt(leakage)), at, samples);
    }
  }
  for (int channel = 0; channel < samples.channels(); ++channel) {
    noise_.add(noise_power, samples[channel]);
    if (settings_.adc) channel::digitise(*settings_.adc, samples[channel]);
  }
}

void AirRadio::transmit(SampleCount at, ConstSignalView samples) {
  if (!transmitter_on_) return;
  if (tap_) tap_(at, samples);
  if (listeners_.empty()) return;
  sent_.forget_before(now_ - static_cast<SampleCount>(2 * history_s * sample_rate_hz_));
  sent_.write(at, samples);
}

void AirRadio::forget_what_was_heard() {
  const auto [last, first] = std::ranges::minmax(listeners_, {}, &Link::needed_from);
  sent_.forget_before(
      std::max(last->needed_from, first->needed_from - static_cast<SampleCount>(history_s * sample_rate_hz_)));
}

AirRadio& Air::add_radio(const AirRadioSettings& settings) {
  const std::uint64_t seed = (seed_ << 16 | radios_.size()) * 0xd1342543de82ef95U;
  return *radios_.emplace_back(std::make_unique<AirRadio>(sample_rate_hz_, settings, seed));
}

void Air::connect(AirRadio& from, AirRadio& to, const channel::PathSettings& path) {
  const AirRadioSettings& sender = from.settings_;
  const AirRadioSettings& receiver = to.settings_;
  const channel::PathEnds ends{
      .sample_rate_hz = sample_rate_hz_,
      .receive_antennas = receiver.receive_channels,
      .transmit_antennas = sender.transmit_channels,
      .clock_ratio = clock_rate(sender) / clock_rate(receiver),
      .clock_offset = (receiver.start_s - sender.start_s) * sample_rate_hz_ * clock_rate(sender),
      .carrier_offset_hz = sender.transmit_carrier_error_hz - receiver.receive_carrier_error_hz,
      .seed = seed_ << 20 | connections_++};
  to.links_.push_back({&from, channel::Path(path, ends)});
  AirRadio::Link& link = to.links_.back();
  link.needed_from = link.path.first_source(to.now_);
  from.listeners_.push_back(&link);
}

void Air::leak(AirRadio& from, AirRadio& to, double gain_db) {
  connect(from, to, {gain_db});
  to.links_.back().leaks = true;
}

}  // namespace lte_relay::radio
