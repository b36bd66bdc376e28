#include "lab/link/link_transmitter.hpp"

#include <numbers>

#include "l1/phy/common/rows.hpp"
#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/downlink/pbch.hpp"
#include "l1/phy/downlink/pcfich_phich.hpp"
#include "l1/phy/downlink/sync_signals.hpp"
#include "l1/un/rpdcch/map.hpp"

namespace lte_relay::link_sim {

LinkTransmitter::LinkTransmitter(const LinkCase& link, std::uint64_t seed)
    : link_(link),
      cell_(link.config.cell),
      port_amplitude_(1 / phy::control_amplitude(cell_)),
      random_(seed),
      region_(cell_),
      crs_(cell_),
      pdsch_sender_(cell_),
      modulator_(cell_),
      grid_(cell_, link.transmit_antennas()),
      samples_(grid_.planes(), cell_.samples_per_subframe()) {}

// Each step that scales or turns the grid must come before those whose REs it should leave alone.
ConstSignalView LinkTransmitter::transmit(const Content& content) {
  const Subframe subframe = content.format.subframe;
  const int control_symbols = phy::control_symbols(cell_, content.format.cfi);
  grid_.clear();
  if (link_.kind == LinkKind::pbch && subframe.index() == 0) {
    phy::add_pbch(cell_, subframe.sfn(), grid_);
    scale({0, grid_.symbols()}, port_amplitude_);
  }
  if (content.candidate.slot) add_rpdcch(content);
  if (content.pdsch) {
    phy::PdschConfig pdsch = *content.pdsch;
    const bool on_dmrs = pdsch.precoding.scheme == phy::Scheme::dmrs;
    if (on_dmrs) pdsch.precoding.codebook_index = pdsch.precoding.layers - 1;
    pdsch_sender_.send(link_.config, pdsch, content.blocks, grid_);
  }
  if (link_.connection.link.transmission_mode >= 8) {
    const bool groups = link_.connection.link.transmission_mode == 9;
    draw_beams(content.pdsch ? link_.layers : 1, groups ? phy::precoding_group_prbs(cell_) : 1);
  }
  if (!link_.connection.un) add_control_region(content);
  if (content.whole_cell) add_whole_cell(content.format);
  crs_.put(subframe, {0, content.format.mbsfn ? control_symbols : cell_.downlink_symbols(subframe)}, grid_);
  phy::put_sync_signals(cell_, subframe, grid_);
  phy::add_csi_rs(link_.config, subframe, grid_);
  if (link_.filler) add_filler(subframe);
  modulator_.modulate(grid_, samples_.view());
  return samples_.view();
}

void LinkTransmitter::add_control_region(const Content& content) {
  const phy::SubframeFormat& format = content.format;
  if (link_.kind == LinkKind::phich) add_phichs(format);
  phy::add_pcfich(region_, format, grid_);
  if (!content.dci.empty()) {
    const auto place = phy::pdcch_place(region_, format, content.candidate.first, content.candidate.level);
    phy::add_dci(cell_, place, as_span(content.dci), link_.connection.rnti, grid_);
  }
  scale({0, phy::control_symbols(cell_, format.cfi)}, port_amplitude_);
}

// On a grid of its own, since `grid_` may have more planes than the cell has ports.
void LinkTransmitter::add_whole_cell(const phy::SubframeFormat& format) {
  phy::ResourceGrid lacking(cell_, cell_.ports);
  if (link_.kind != LinkKind::pbch && format.subframe.index() == 0)
    phy::add_pbch(cell_, format.subframe.sfn(), lacking);
  if (link_.connection.un) phy::add_pcfich(region_, format, lacking);
  for (int port = 0; port < cell_.ports; ++port) {
    for (int l = 0; l < grid_.symbols(); ++l)
      phy::add_scaled_row(lacking.symbol(port, l), port_amplitude_, grid_.symbol(port, l));
  }
}

// R.19 of TS 36.101 Table A.3.6-1: the wanted ACK at -4 dB, and others at 0 and -3 dB. Together they have the power
// of the other control channels.
void LinkTransmitter::add_phichs(const phy::SubframeFormat& format) {
  constexpr std::array<int, 3> sequences = {0, 1, 4};
  constexpr std::array<float, 3> powers = {0.398F, 1, 0.501F};
  for (std::size_t i = 0; i < sequences.size(); ++i) {
    phy::add_phich(region_, format, {0, sequences[i]}, i == 0 || random_() % 2 == 0, grid_);
    const float next = i + 1 < powers.size() ? powers[i + 1] : powers[0] + powers[1] + powers[2];
    scale({0, 1}, std::sqrt(powers[i] / next));
  }
}

void LinkTransmitter::add_rpdcch(const Content& content) {
  const procedures::Connection& connection = link_.connection;
  const Subframe subframe = content.format.subframe;
  std::array<phy::Re, phy::max_dci_res> res;
  std::array<Sample, phy::max_dci_res> room;
  const auto place = un::RpdcchMap(link_.config, connection, subframe, Slot::first).place(content.candidate, res);
  const auto symbols = phy::dci_symbols(place, as_span(content.dci), connection.rnti, room);
  if (connection.un->rpdcch.reference == un::RpdcchReference::crs) {
    phy::add_precoded(phy::common_precoding(cell_.ports), {symbols}, place.res, {}, grid_);
    return;
  }
  const phy::PrecodingMatrix beam = phy::codebook_matrix(grid_.planes(), 1, 0);
  phy::add_beamformed(beam, symbols, place.res, {}, grid_);
  phy::add_dmrs(cell_, subframe, un::rpdcch_dmrs(content.candidate.prbs, connection.un->time_aligned), beam, {}, grid_);
}

// Any precoder of rank 1, and either of those of rank 2 on two ports, is another one with its antennas turned.
void LinkTransmitter::draw_beams(int layers, int group_prbs) {
  const int planes = grid_.planes();
  if (planes == 1 || (layers > 1 && planes > 2)) return;
  const int first = layers - 1;
  const int choices = layers > 1 ? 2 : planes * planes;
  const phy::PrecodingMatrix sent = phy::codebook_matrix(planes, layers, first);
  for (int prb = 0; prb < cell_.prb; prb += group_prbs) {
    const auto drawn = phy::codebook_matrix(planes, layers, first + static_cast<int>(random_() % choices));
    const int begin = subcarriers_per_prb * prb;
    const int width = subcarriers_per_prb * std::min(group_prbs, cell_.prb - prb);
    for (int plane = 0; plane < planes; ++plane) {
      for (int l = 0; l < grid_.symbols(); ++l) {
        const auto row = grid_.symbol(plane, l).subspan(begin, width);
        phy::scale_row(row, drawn.weights[plane][0] / sent.weights[plane][0], row);
      }
    }
  }
}

void LinkTransmitter::add_filler(Subframe subframe) {
  const float a = port_amplitude_ / std::numbers::sqrt2_v<float>;
  const std::array<Sample, 4> qpsk = {{{a, a}, {a, -a}, {-a, a}, {-a, -a}}};
  const phy::RePattern muted = phy::zero_power_csi_rs_pattern(link_.config, subframe);
  const int planes = grid_.planes();
  std::array<Sample*, max_ports> rows{};
  for (int l = 0; l < cell_.downlink_symbols(subframe); ++l) {
    for (int plane = 0; plane < planes; ++plane) rows[plane] = grid_.symbol(plane, l).data();
    std::uint64_t bits = 0;
    for (int k = 0; k < grid_.subcarriers(); ++k) {
      if (k % 8 == 0) bits = random_();
      bool used = muted.masks[l] != 0 && muted.contains(k, l);
      for (int plane = 0; plane < planes && !used; ++plane) used = rows[plane][k] != Sample{};
      for (int port = 0; port < cell_.ports && !used; ++port, bits >>= 2) rows[port][k] = qpsk[bits % 4];
    }
  }
}

void LinkTransmitter::scale(SymbolRange symbols, float gain) {
  for (int plane = 0; plane < grid_.planes(); ++plane) {
    for (int l = symbols.begin; l < symbols.end; ++l) {
      phy::scale_row(grid_.symbol(plane, l), gain, grid_.symbol(plane, l));
    }
  }
}

}  // namespace lte_relay::link_sim
