#include "lab/link/link_channel.hpp"

#include "l1/phy/estimation/pilot_phase.hpp"

namespace lte_relay::link_sim {
namespace {

constexpr double subcarrier_spacing_hz = 15e3;

channel::PathSettings path_of(const LinkCase& link, double delay_s) {
  channel::PathSettings path{.delay_s = delay_s, .fading = link.fading, .correlation = link.correlation};
  if (!link.fading.empty()) path.matrix.assign(static_cast<std::size_t>(link.antennas) * link.transmit_antennas(), 1);
  return path;
}

}  // namespace

LinkChannel::LinkChannel(const LinkCase& link, double snr_db, std::uint64_t seed, double delay_s, double offset_hz)
    : cell_(link.config.cell),
      noise_power_(std::pow(10, -snr_db / 10)),
      sent_(link.transmit_antennas()),
      path_(path_of(link, delay_s), {.sample_rate_hz = cell_.sample_rate_hz(),
                                     .receive_antennas = link.antennas,
                                     .transmit_antennas = link.transmit_antennas(),
                                     .carrier_offset_hz = offset_hz,
                                     .seed = seed}),
      noise_(seed),
      received_(link.antennas, cell_.samples_per_subframe()) {
  if (!link.interferer_db) return;
  channel::PathSettings path{.fading = link.fading, .correlation = link.correlation};
  for (int antenna = 0; antenna < link.antennas; ++antenna) {  // A line of sight comes from a new direction each batch.
    path.matrix.push_back(std::polar(1.0F, static_cast<float>(antenna * (seed % 1000))));
  }
  const channel::PathEnds ends{
      .sample_rate_hz = cell_.sample_rate_hz(), .receive_antennas = link.antennas, .seed = ~seed};
  interferer_.emplace(Interferer{.power = noise_power_ * std::pow(10, *link.interferer_db / 10),
                                 .path = {path, ends},
                                 .source = channel::Noise(~seed),
                                 .samples = {1, cell_.samples_per_subframe()}});
}

void LinkChannel::add_interference(Interferer& other, SampleCount start) {
  other.samples.view().clear();
  other.source.add(other.power, other.samples[0]);
  other.sent.forget_before(start - cell_.fft_size());
  other.sent.write(start, other.samples.view());
  other.path.add(other.sent, start, received_.view());
}

SignalView LinkChannel::cross(Subframe subframe, ConstSignalView sent, int late) {
  const SampleCount start = subframe.count * cell_.samples_per_subframe();
  sent_.forget_before(start - cell_.fft_size());
  sent_.write(start, sent);
  received_.view().clear();
  path_.add(sent_, start + late, received_.view());
  if (interferer_) add_interference(*interferer_, start);
  for (int antenna = 0; antenna < received_.channels(); ++antenna) noise_.add(noise_power_, received_[antenna]);
  return received_.view();
}

void LinkChannel::true_estimate(Subframe subframe, phy::ChannelEstimate& estimate) {
  const int senders = sent_.channels();
  const int half = cell_.subcarriers() / 2;
  const auto response_at = [&](int quarter) {
    Signal response(estimate.antennas() * senders, 2 * half);
    const SampleCount at = (4 * subframe.count + quarter) * cell_.samples_per_subframe() / 4;
    path_.add_response(at, -half * subcarrier_spacing_hz, subcarrier_spacing_hz, response.view().slice(0, half));
    path_.add_response(at, subcarrier_spacing_hz, subcarrier_spacing_hz, response.view().slice(half, half));
    return response;
  };
  const Signal early = response_at(1);
  const Signal late = response_at(3);
  for (int entry = 0; entry < early.channels(); ++entry) {
    const auto centre = estimate.centre(entry % senders, entry / senders);
    const auto slope = estimate.slope(entry % senders, entry / senders);
    for (int k = 0; k < 2 * half; ++k) {
      centre[k] = 0.5F * (late[entry][k] + early[entry][k]);
      slope[k] = 2.0F * (late[entry][k] - early[entry][k]);
    }
  }
  const float middle = (phy::symbol_time(cell_, 0) + phy::symbol_time(cell_, cell_.symbols_per_subframe() - 1)) / 2;
  phy::set_time_axis(cell_, middle, 0, estimate);
  estimate.ports = cell_.ports;
  estimate.varies = true;
  estimate.noise_power.fill(static_cast<float>(noise_power_));
}

}  // namespace lte_relay::link_sim
