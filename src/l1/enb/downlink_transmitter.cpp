#include "l1/enb/downlink_transmitter.hpp"

#include <algorithm>
#include <cassert>

#include "core/stage_timer.hpp"
#include "l1/phy/common/ofdm_symbols.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/downlink/pbch.hpp"
#include "l1/phy/downlink/pcfich_phich.hpp"
#include "l1/phy/downlink/pdcch.hpp"
#include "l1/phy/downlink/pdsch_transmitter.hpp"
#include "l1/phy/downlink/sync_signals.hpp"
#include "l1/procedures/pdsch_for.hpp"
#include "l1/un/rpdcch/transmitter.hpp"

namespace lte_relay::enb {

namespace {

// An MBSFN subframe with nothing after its control region. It goes without CSI-RS too, since a relay listens then.
bool is_blank(const DownlinkSchedule& schedule) {
  const auto follows_control = [](const ScheduledDci& entry) {
    return entry.dci.is_assignment() || entry.candidate.slot;
  };
  return schedule.format.mbsfn && schedule.bare_dmrs.none() && std::ranges::none_of(schedule.dcis, follows_control);
}

}  // namespace

struct DownlinkTransmitter::Stages {
  explicit Stages(const phy::CellConfig& cell_config)
      : config(cell_config),
        region(config.cell),
        crs(config.cell),
        pdsch_sender(config.cell),
        rpdcch_sender(config),
        fft(phy::downlink_layout(config.cell), dsp::Fft::Direction::inverse),
        grid(config.cell, config.cell.ports) {}

  void clear_grid(int symbols) {
    for (int l = 0; l < symbols; ++l) {
      for (int port = 0; port < grid.planes(); ++port) std::ranges::fill(grid.symbol(port, l), Sample{});
    }
  }

  bool add_pdsch(const phy::SubframeFormat& format, const ScheduledDci& entry) {
    auto pdsch = procedures::pdsch_for(config, format, entry.rnti, entry.connection, entry.dci, entry.candidate);
    if (!pdsch) return false;
    std::array<std::span<const Byte>, max_codewords> blocks;
    for (int i = 0; i < pdsch->precoding.codewords; ++i) {
      blocks[i] = entry.blocks[entry.dci.block_of(i)];
      int& size_bits = pdsch->codewords[i].size_bits;
      if (size_bits == 0) size_bits = 8 * std::ssize(blocks[i]);
      if (size_bits == 0 || size_bits != 8 * std::ssize(blocks[i])) return false;
    }
    pdsch_sender.send(config, *pdsch, blocks, grid);
    rpdcch_sender.share_port_7(*pdsch);
    return true;
  }

  // Also punctures the PDSCHs that were mapped without regard to it.
  void add_csi_rs(Subframe subframe) {
    const auto pattern = phy::csi_rs_pattern(config, subframe) | phy::zero_power_csi_rs_pattern(config, subframe);
    for (int l = 0; l < grid.symbols(); ++l) {
      if (pattern.masks[l] == 0) continue;
      for (int k = 0; k < grid.subcarriers(); ++k) {
        if (!pattern.contains(k, l)) continue;
        for (int port = 0; port < grid.planes(); ++port) grid.at(port, phy::Re::at(k, l)) = 0;
      }
    }
    phy::add_csi_rs(config, subframe, grid);
  }

  void add_dci(const phy::SubframeFormat& format, const ScheduledDci& entry) {
    const procedures::Candidate& candidate = entry.candidate;
    const bool own_space = entry.connection != nullptr && !candidate.common;
    const auto bits = procedures::pack_dci(config.cell, entry.dci, entry.rnti,
                                           own_space ? entry.connection->link.dci : procedures::DciOptions{});
    if (candidate.slot) {
      rpdcch_sender.add(*entry.connection, format.subframe, candidate, as_span(bits), grid);
    } else {
      add_pdcch(format, candidate, bits, entry.rnti);
    }
  }

  void add_pdcch(const phy::SubframeFormat& format, const procedures::Candidate& candidate,
                 const procedures::DciBits& bits, Rnti rnti) {
    phy::add_dci(config.cell, phy::pdcch_place(region, format, candidate.first, candidate.level), as_span(bits), rnti,
                 grid);
  }

  void add_cell_signals(const phy::SubframeFormat& format) {
    const Cell& cell = config.cell;
    const Subframe subframe = format.subframe;
    crs.put(subframe, {0, format.mbsfn ? phy::control_symbols(cell, format.cfi) : cell.downlink_symbols(subframe)},
            grid);
    phy::put_sync_signals(cell, subframe, grid);
    if (subframe.index() == 0) phy::add_pbch(cell, subframe.sfn(), grid);
    phy::add_pcfich(region, format, grid);
  }

  phy::CellConfig config;
  phy::ControlRegion region;
  phy::Crs crs;
  phy::PdschTransmitter pdsch_sender;
  un::RpdcchTransmitter rpdcch_sender;
  dsp::SubcarrierFft fft;
  phy::ResourceGrid grid;
};

DownlinkTransmitter::DownlinkTransmitter(const phy::CellConfig& config) : stages_(std::make_unique<Stages>(config)) {}
DownlinkTransmitter::DownlinkTransmitter(DownlinkTransmitter&&) noexcept = default;
DownlinkTransmitter& DownlinkTransmitter::operator=(DownlinkTransmitter&&) noexcept = default;
DownlinkTransmitter::~DownlinkTransmitter() = default;

int DownlinkTransmitter::transmit(const DownlinkSchedule& schedule, SignalView samples) {
  const Mapped mapped = map(schedule);
  const int sounding = stages_->config.cell.symbol_start(mapped.symbols);
  modulate(0, samples.slice(0, sounding));
  samples.slice(sounding, samples.length() - sounding).clear();
  return mapped.refused;
}

void DownlinkTransmitter::modulate(int first, SignalView samples) {
  const StageTimer timer(Stage::fft);
  assert(samples.channels() == stages_->config.cell.ports);
  phy::modulate_symbols(stages_->config.cell, stages_->grid, first, stages_->fft, samples);
}

DownlinkTransmitter::Mapped DownlinkTransmitter::map(const DownlinkSchedule& schedule) {
  Stages& stages = *stages_;
  const Cell& cell = stages.config.cell;
  const phy::SubframeFormat& format = schedule.format;
  if (!cell.has_downlink(format.subframe)) return {};
  const StageTimer timer(Stage::mapper);
  const int symbols =
      is_blank(schedule) ? phy::control_symbols(cell, format.cfi) : cell.downlink_symbols(format.subframe);
  stages.clear_grid(symbols);
  stages.rpdcch_sender.begin_subframe();
  int refused = 0;
  for (const ScheduledDci& entry : schedule.dcis) {
    if (entry.dci.is_assignment() && !stages.add_pdsch(format, entry)) ++refused;
  }
  if (!is_blank(schedule)) stages.add_csi_rs(format.subframe);
  timer.go_on_with(Stage::control);
  for (const ScheduledDci& entry : schedule.dcis) stages.add_dci(format, entry);
  for (const ScheduledTpc& tpc : schedule.tpcs) stages.add_pdcch(format, tpc.candidate, tpc.payload, tpc.rnti);
  stages.rpdcch_sender.add_dmrs(format.subframe, schedule.bare_dmrs, !schedule.bare_dmrs_in_both_slots, stages.grid);
  for (const ScheduledPhich& phich : schedule.phichs) {
    phy::add_phich(stages.region, format, phich.resource, phich.ack, stages.grid);
  }
  stages.add_cell_signals(format);
  return {symbols, refused};
}

}  // namespace lte_relay::enb
