// What defines one PDSCH transmission, and the REs that it takes (TS 36.211 6.3.5, 6.4).
#pragma once

#include <optional>

#include "l1/phy/common/cell_config.hpp"
#include "l1/phy/downlink/dmrs.hpp"

namespace lte_relay::phy {

struct PdschCodeword {
  Modulation modulation = Modulation::qpsk;
  int size_bits = 0;  ///< Of the transport block.
  int redundancy_version = 0;
  std::optional<int> soft_buffer_bits;  ///< N_IR of TS 36.212 5.1.4.1.2. Absent means N_cb = K_w.
  bool operator==(const PdschCodeword&) const = default;
};

struct PdschConfig {
  Subframe subframe;
  Rnti rnti;
  SlotPrbs prbs;
  SymbolRange symbols;  ///< Cut to DwPTS, or to 12 symbols, here.
  Precoding precoding;
  DmrsConfig dmrs;             ///< With Scheme::dmrs.
  double p_a_db = 0;           ///< P_A, per antenna port. It already holds four-port diversity's 3 dB.
  double power_offset_db = 0;  ///< delta_power-offset of mode 5.
  bool mbsfn = false;          ///< No CRS in `symbols`.
  bool avoids_csi_rs = true;   ///< False for the common RNTIs, and for a UE that was not told of CSI-RS.
  /// By codeword, not by transport block; see `precoding`.
  std::array<PdschCodeword, max_codewords> codewords = {PdschCodeword{}, PdschCodeword{}};
  /// With Scheme::codebook, in place of the one index of `precoding`. Only the receiver takes it.
  std::optional<std::array<std::uint8_t, max_prb>> codebook_index_by_prb;
  bool operator==(const PdschConfig&) const = default;
};

inline constexpr int max_pdsch_res = max_symbols * max_subcarriers;

/// Whether transmit diversity can use a symbol in whose PRBs `reserved` is taken: the free REs must fall into pairs
/// that span at most three subcarriers (6.4).
bool pairs_for_diversity(std::uint16_t reserved);

/// The PDSCH's DM-RS. Neither is sent in PRB pairs that hold the PBCH or synchronization signals (6.4).
DmrsAllocation pdsch_dmrs(const Cell& cell, const PdschConfig& pdsch);

/// Writes the PDSCH's REs in the order of mapping, and returns that part of `room`.
std::span<Re> pdsch_res(const CellConfig& cell, const PdschConfig& pdsch, std::span<Re> room);

/// The size of pdsch_res(), without listing them. A codeword has this times its layers times Q_m coded bits.
int pdsch_re_count(const CellConfig& cell, const PdschConfig& pdsch);

/// sqrt(ports rho_A) or sqrt(ports rho_B) in each symbol, against a CRS of 1 (TS 36.213 5.2).
Amplitudes pdsch_amplitudes(const CellConfig& cell, const PdschConfig& pdsch);

}  // namespace lte_relay::phy
