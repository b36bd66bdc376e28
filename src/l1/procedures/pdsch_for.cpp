#include "l1/procedures/pdsch_for.hpp"

#include "l1/procedures/transmission.hpp"
#include "l1/procedures/transport_block.hpp"

namespace lte_relay::procedures {
namespace {

phy::Scheme phy_scheme(Scheme scheme) {
  switch (scheme) {
    case Scheme::single_port:
      return phy::Scheme::single_port;
    case Scheme::transmit_diversity:
      return phy::Scheme::diversity;
    case Scheme::large_delay_cdd:
      return phy::Scheme::cyclic_delay;
    case Scheme::codebook:
      return phy::Scheme::codebook;
    case Scheme::port5:
    case Scheme::dmrs:
      break;
  }
  return phy::Scheme::dmrs;
}

// TS 36.216 Table 7.2-1 and TS 36.213 Table 7.1-5.
bool falls_back_on_port7(const LinkConfig& link, const un::UnConfig* un, bool mbsfn) {
  if (un != nullptr) return link.transmission_mode >= 8 && un->rpdcch.reference == un::RpdcchReference::dmrs;
  return link.transmission_mode == 9 && mbsfn;
}

// TS 36.213 7.1.6.5: only where reports with PMI and RI are configured.
bool bundles_prbs(const LinkConfig& link) {
  return link.transmission_mode == 9 && link.csi.pmi_ri_report && (link.csi.periodic || link.csi.aperiodic);
}

}  // namespace

std::optional<phy::PdschConfig> pdsch_for(const phy::CellConfig& config, const phy::SubframeFormat& format, Rnti rnti,
                                          const Connection* connection, const Dci& dci, const Candidate& candidate) {
  if (!dci.is_assignment()) return std::nullopt;
  const Cell& cell = config.cell;
  const LinkConfig common_link;
  const LinkConfig& link = connection != nullptr ? connection->link : common_link;
  const un::UnConfig* un = connection != nullptr && connection->un ? &*connection->un : nullptr;
  const auto transmission =
      transmission_for(cell, link, rnti, dci, format.subframe, falls_back_on_port7(link, un, format.mbsfn));
  if (!transmission) return std::nullopt;

  phy::PdschConfig pdsch{
      .subframe = format.subframe,
      .rnti = rnti,
      .prbs = transmission->prbs,
      .symbols = {phy::control_symbols(cell, format.cfi), cell.downlink_symbols(format.subframe)},
      .precoding = {phy_scheme(transmission->scheme), transmission->layers,
                    static_cast<int>(transmission->codewords.size()), transmission->precoder},
      .p_a_db = link.p_a_db,
      .power_offset_db = transmission->power_offset_db,
      .mbsfn = format.mbsfn,
      // Only these are told of the CSI-RS. For the others it punctures the PDSCH.
      .avoids_csi_rs = un != nullptr || link.transmission_mode == 9,
  };
  if (format.mbsfn && transmission->scheme != Scheme::dmrs) return std::nullopt;
  if (transmission->scheme == Scheme::port5) pdsch.dmrs.first_port = 5;
  if (transmission->scheme == Scheme::dmrs) {
    pdsch.dmrs = {transmission->first_port, transmission->scrambling_identity, un != nullptr && un->time_aligned};
    if (bundles_prbs(link)) pdsch.dmrs.bundle_prbs = phy::precoding_group_prbs(cell);
  }
  if (un != nullptr) {
    pdsch.symbols = un->symbols();
    pdsch.prbs[0] &= ~candidate.prbs;
  }
  const auto n_ir = connection != nullptr ? soft_buffer_size(cell, link) : std::nullopt;
  for (int i = 0; i < pdsch.precoding.codewords; ++i) {
    const Codeword& codeword = transmission->codewords[i];
    pdsch.codewords[i] = {codeword.modulation, codeword.size_bits.value_or(0), codeword.redundancy_version, n_ir};
  }
  return pdsch;
}

}  // namespace lte_relay::procedures
