#include "radio/virtual/listener.hpp"

#include "dsp/mixer.hpp"
#include "lab/channel/impairments.hpp"
#include "lab/channel/kernels.hpp"
#include "lab/channel/path.hpp"

namespace lte_relay::radio {
namespace {

constexpr double flat_share = 0.85;  // Of the lower of two rates.

void shift(double offset_hz, double rate_hz, SampleCount at, std::span<Sample> samples) {
  const double step = offset_hz / rate_hz;
  if (std::abs(offset_hz) > 1e-3) dsp::rotate(samples, 1, std::fmod(at * step, 1), step, samples);
}

}  // namespace

Listener::Listener(const VirtualStream& stream)
    : stream_(stream),
      hardware_(stream.hardware()),
      noise_(hardware_.seed + stream.channels().front()),
      coupling_(channel::default_matrix(max_antennas, max_ports)),
      heard_(stream.longest_transfer()) {}

void Listener::hear(std::size_t channel, SampleCount at, std::span<Sample> samples) {
  const VirtualArguments& arguments = hardware_.arguments;
  const VirtualHardware::Chain& chain = hardware_.receive[channel];
  const double gain_db = chain.gain_db - hardware_.profile().receive_full_scale_dbm;
  std::ranges::fill(samples, Sample{});
  for (const SharedAir::Carrier& carrier : hardware_.air->carriers(at / stream_.rate_hz(), carriers_)) {
    const double offset_hz = carrier.frequency_hz - hardware_.carrier_hz(chain);
    if (std::abs(offset_hz) >= std::max(stream_.rate_hz(), carrier.sample_rate_hz) / 2) continue;
    const double loss_db = carrier.steps_away == 0 ? arguments.isolation_db : carrier.steps_away * arguments.loss_db;
    const Sample path = coupling_[channel % max_antennas * max_ports + carrier.channel % max_ports];
    channel::add_scaled(amplitude_of(gain_db - loss_db) * path, tune_in(carrier, offset_hz, at, samples.size()),
                        samples);
  }
  if (chain.on_transmit_port) mute_while_transmitting(channel, at, samples);
  if (arguments.dc_dbfs) add_oscillator(*arguments.dc_dbfs, chain, at, heard_, samples);
  noise_.add(std::pow(10, (arguments.noise_dbm + gain_db) / 10), samples);
  channel::digitise({.bits = chain.wire_bits}, samples);
}

// The shift is made at the higher rate, which has room for it.
std::span<const Sample> Listener::tune_in(const SharedAir::Carrier& carrier, double offset_hz, SampleCount at,
                                          std::size_t length) {
  const double ours_hz = stream_.rate_hz();
  const double theirs_hz = carrier.sample_rate_hz;
  const std::span<Sample> heard = std::span(heard_).first(length);
  if (theirs_hz == ours_hz) {
    hardware_.air->read(carrier.emitter, at, heard);
  } else {
    const dsp::Resampler& resampler =
        resamplers_.try_emplace(theirs_hz, theirs_hz, ours_hz, flat_share * std::min(theirs_hz, ours_hz)).first->second;
    const SampleCount first = resampler.first_input(at);
    foreign_.resize(resampler.first_input(at + std::ssize(heard) - 1) + resampler.taps() - first);
    hardware_.air->read(carrier.emitter, first, foreign_);
    if (theirs_hz > ours_hz) shift(offset_hz, theirs_hz, first, foreign_);
    resampler.resample(foreign_, at, heard);
  }
  if (theirs_hz <= ours_hz) shift(offset_hz, ours_hz, at, heard);
  return heard;
}

// During a burst, even of zeros, the switches give the receiver RX2, where nothing is connected.
void Listener::mute_while_transmitting(std::size_t channel, SampleCount at, std::span<Sample> samples) {
  const int emitter = hardware_.transmit[channel].emitter;
  if (emitter < 0) return;
  hardware_.air->read(emitter, at, std::span(heard_).first(samples.size()));
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (heard_[i] != Sample{}) samples[i] = {};
  }
}

}  // namespace lte_relay::radio
