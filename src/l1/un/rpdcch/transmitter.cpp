#include "l1/un/rpdcch/transmitter.hpp"

#include "l1/un/rpdcch/map.hpp"

namespace lte_relay::un {

RpdcchTransmitter::RpdcchTransmitter(const phy::CellConfig& config)
    : config_(config), own_beam_{phy::codebook_matrix(config.cell.ports, 1, 0), phy::control_amplitude(config.cell)} {}

void RpdcchTransmitter::begin_subframe() {
  shared_.reset();
  wanted_ = {};
}

void RpdcchTransmitter::share_port_7(const phy::PdschConfig& pdsch) {
  const phy::Precoding& precoding = pdsch.precoding;
  if (precoding.scheme != phy::Scheme::dmrs || pdsch.dmrs.first_port != 7 || pdsch.dmrs.scrambling_identity != 0)
    return;
  const Beam beam{phy::codebook_matrix(config_.cell.ports, precoding.layers, precoding.codebook_index),
                  phy::pdsch_amplitudes(config_, pdsch)};
  const PrbSet prbs = pdsch.prbs[0] | pdsch.prbs[1];
  for (int prb = 0; prb < config_.cell.prb; ++prb) {
    if (prbs[prb]) pdsch_beams_[prb] = beam;
  }
  shared_ |= prbs;
}

void RpdcchTransmitter::add(const procedures::Connection& connection, Subframe subframe,
                            const procedures::Candidate& candidate, std::span<const Bit> payload,
                            phy::ResourceGrid& grid) {
  std::array<phy::Re, phy::max_dci_res> re_room;
  const phy::DciPlace place = RpdcchMap(config_, connection, subframe, *candidate.slot).place(candidate, re_room);
  if (connection.un->rpdcch.reference == RpdcchReference::crs) {
    phy::add_dci(config_.cell, place, payload, connection.rnti, grid);
    return;
  }
  std::array<Sample, phy::max_dci_res> symbol_room;
  const auto symbols = phy::dci_symbols(place, payload, connection.rnti, symbol_room);
  const auto prb_at = [&](std::size_t i) { return place.res[i].subcarrier / subcarriers_per_prb; };
  for (std::size_t begin = 0, end = 0; begin < symbols.size(); begin = end) {
    const int prb = prb_at(begin);
    while (end < symbols.size() && prb_at(end) == prb) ++end;
    const Beam& beam = shared_[prb] ? pdsch_beams_[prb] : own_beam_;
    phy::add_beamformed(beam.weights, symbols.subspan(begin, end - begin), place.res.subspan(begin, end - begin),
                        beam.amplitudes, grid);
  }
  wanted_[connection.un->time_aligned ? 1 : 0] |= candidate.prbs;
}

void RpdcchTransmitter::add_dmrs(Subframe subframe, const PrbSet& bare, bool bare_time_aligned,
                                 phy::ResourceGrid& grid) {
  wanted_[bare_time_aligned ? 1 : 0] |= bare & ~(wanted_[0] | wanted_[1]);
  PrbSet done = shared_;
  for (const bool time_aligned : {false, true}) {
    const PrbSet prbs = wanted_[time_aligned ? 1 : 0] & ~done;
    if (prbs.none()) continue;
    phy::add_dmrs(config_.cell, subframe, rpdcch_dmrs(prbs, time_aligned), own_beam_.weights, own_beam_.amplitudes,
                  grid);
    done |= prbs;
  }
}

}  // namespace lte_relay::un
