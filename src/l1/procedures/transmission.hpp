// From a downlink assignment to the way its PDSCH is sent, and back (TS 36.213 7.1; TS 36.212 5.3.3.1).
#pragma once

#include <optional>

#include "core/cell.hpp"
#include "core/containers.hpp"
#include "l1/procedures/dci.hpp"

namespace lte_relay::procedures {

enum class Scheme {
  single_port,  ///< Port 0.
  transmit_diversity,
  large_delay_cdd,
  codebook,  ///< Closed-loop spatial multiplexing and multi-user MIMO.
  port5,
  dmrs,  ///< Ports 7 to 10.
};

struct Codeword {
  int block = 0;  ///< The DCI's transport block that it carries.
  Modulation modulation = Modulation::qpsk;
  std::optional<int> size_bits;  ///< Absent with MCS 29 to 31, which keep the size of the earlier transmission.
  int redundancy_version = 0;
  int layers = 1;  ///< 1 with transmit diversity.
  bool operator==(const Codeword&) const = default;
};

struct Transmission {
  SlotPrbs prbs;
  Scheme scheme = Scheme::single_port;
  int layers = 1;               ///< The rank, so 1 with transmit diversity.
  int precoder = 0;             ///< `codebook`: the index in TS 36.211 Table 6.3.4.2.3-1 or -2.
  int first_port = 7;           ///< `dmrs`.
  int scrambling_identity = 0;  ///< `dmrs`: n_SCID.
  double power_offset_db = 0;   ///< Table 7.1.5-1.
  BoundedVector<Codeword, max_codewords> codewords;
};

/// What an assignment means. `link` is ignored for a common RNTI. `fallback_on_port7` makes format 1A use port 7, as
/// in mode 9 in an MBSFN subframe (Table 7.1-5) or after an R-PDCCH on DM-RS (TS 36.216 Table 7.2-1). Empty for a
/// reserved value, over four layers, a precoder that refers to a PMI report, or a subframe that has no PDSCH.
[[nodiscard]] std::optional<Transmission> transmission_for(const Cell& cell, const LinkConfig& link, Rnti rnti,
                                                           const Dci& dci, Subframe subframe,
                                                           bool fallback_on_port7 = false);

/// False in uplink subframes and in a DwPTS of three symbols (7.1.7).
[[nodiscard]] bool may_carry_pdsch(const Cell& cell, Subframe subframe);

/// The layers that a UE is capable of, which also size its RI (TS 36.212 5.2.2.6). Categories 6 and 7 have four only in
/// mode 9. Otherwise the category 4 that they signal beside their own counts.
[[nodiscard]] int capable_layers(const LinkConfig& link);

/// The highest rank of a link's mode in this cell, within its category and `max_rank`.
[[nodiscard]] int highest_rank(const Cell& cell, const LinkConfig& link);

/// The layers of one of `codewords` codewords (TS 36.211 Table 6.3.3.2-1).
[[nodiscard]] constexpr int codeword_layers(int rank, int codewords, int codeword) {
  return codewords == 1 ? rank : (rank + codeword) / 2;
}

/// A scheduler's choice of antenna processing.
struct SpatialChoice {
  int rank = 1;
  std::optional<int> precoder;  ///< Modes 4 to 6: the codebook index. Absent is the first of that rank.
  int first_port = 7;           ///< Modes 8 and 9 at rank 1: 7 or 8.
  int scrambling_identity = 0;  ///< Modes 8 and 9 up to rank 2.
  bool shared_power = false;    ///< Mode 5: another user has the same PRBs.
};

/// Sets the fields that signal `choice` in a DCI whose format is set and whose unused block, if any, is disabled.
/// False if that format cannot signal it with that many blocks.
[[nodiscard]] bool set_spatial_fields(const Cell& cell, const SpatialChoice& choice, Dci& dci);

/// The redundancy version of system information assigned by format 1C (TS 36.321 5.3.1). Other messages than SIB1
/// count from the start of their window, which is taken to begin at a multiple of 20 ms, as the first always does.
[[nodiscard]] int system_information_redundancy_version(Subframe subframe);

}  // namespace lte_relay::procedures
