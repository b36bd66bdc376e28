#include "l1/ue/uplink_transmitter.hpp"

#include "core/stage_timer.hpp"
#include "l1/phy/uplink/prach_transmitter.hpp"
#include "l1/phy/uplink/pucch_signal.hpp"
#include "l1/phy/uplink/pusch_transmitter.hpp"
#include "l1/phy/uplink/sc_fdma.hpp"
#include "l1/phy/uplink/srs.hpp"

namespace lte_relay::ue {

struct UplinkTransmitter::Senders {
  explicit Senders(const phy::CellConfig& cell_config)
      : config(cell_config),
        sequences(config),
        pusch(config),
        modulator(config.cell),
        one_port(config.cell, 1),
        two_ports(config.cell, 2) {
    if (phy::prach_cyclic_shift(config)) prach.emplace(config);
  }

  // Returns on how many channels it sent.
  int send_grid(const UplinkPlan& plan, SignalView samples) {
    const auto has_second_port = [](const PlannedPucch& one) { return one.pucch.resource.second_port.has_value(); };
    phy::ResourceGrid& grid =
        samples.channels() > 1 && std::ranges::any_of(plan.pucchs, has_second_port) ? two_ports : one_port;
    const StageTimer timer(Stage::control);
    bool any = false;
    for (const auto& [pucch, amplitude] : plan.pucchs) {
      if (!phy::fits(config, pucch.resource)) continue;
      phy::add_pucch(config, sequences, pucch, plan.subframe, grid, amplitude);
      any = true;
    }
    for (const PlannedPusch& planned : plan.puschs) {
      if (!phy::fits(config.cell, planned.config)) continue;
      pusch.send(planned.config, plan.subframe, planned.data, planned.uci, grid, planned.amplitude);
      any = true;
    }
    for (const auto& [srs, amplitude] : plan.soundings) {
      phy::add_srs(sequences, srs, plan.subframe, amplitude, grid);
      any = true;
    }
    if (!any) return 0;
    timer.go_on_with(Stage::fft);
    for (int plane = 0; plane < grid.planes(); ++plane) modulator.modulate(grid, plane, samples[plane]);
    grid.clear();
    return grid.planes();
  }

  bool add_preamble(const UplinkPlan& plan, std::span<Sample> samples) {
    if (!prach) return false;
    if (plan.preamble) {
      for (const phy::PrachOccasion& occasion : phy::prach_occasions(config, plan.subframe)) {
        if (occasion.frequency_index != plan.preamble->frequency_index) continue;
        prach->start(occasion, plan.preamble->index, plan.preamble_amplitude);
      }
    }
    return prach->add(plan.subframe, samples);
  }

  phy::CellConfig config;
  phy::UplinkSequences sequences;
  phy::PuschTransmitter pusch;
  std::optional<phy::PrachTransmitter> prach;
  phy::ScFdmaModulator modulator;
  phy::ResourceGrid one_port;  // Both are empty between calls.
  phy::ResourceGrid two_ports;
};

UplinkTransmitter::UplinkTransmitter(const phy::CellConfig& config) : senders_(std::make_unique<Senders>(config)) {}
UplinkTransmitter::UplinkTransmitter(UplinkTransmitter&&) noexcept = default;
UplinkTransmitter& UplinkTransmitter::operator=(UplinkTransmitter&&) noexcept = default;
UplinkTransmitter::~UplinkTransmitter() = default;

bool UplinkTransmitter::transmit(const UplinkPlan& plan, SignalView samples) {
  const SignalView subframe = samples.slice(0, senders_->config.cell.samples_per_subframe());
  const int channels = senders_->send_grid(plan, subframe);
  if (channels == 0 && !plan.preamble && !sent_preamble_) return false;
  for (int channel = channels; channel < subframe.channels(); ++channel) std::ranges::fill(subframe[channel], Sample{});
  sent_preamble_ = senders_->add_preamble(plan, subframe[0]);
  return sent_preamble_ || channels > 0;
}

}  // namespace lte_relay::ue
