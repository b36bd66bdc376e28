// From DCI format 0 or a random access response to a PUSCH (TS 36.213 6.2, 8.1, 8.6).
#pragma once

#include <cstdint>
#include <optional>

#include "l1/phy/common/cell_config.hpp"
#include "l1/phy/uplink/pusch_config.hpp"
#include "l1/procedures/dci.hpp"

namespace lte_relay::procedures {

struct UplinkGrant {
  int first_prb = 0;  ///< RB_START. Where a PUSCH hops, pusch_first_prbs() has its PRBs.
  int prb_count = 0;
  Modulation modulation = Modulation::qpsk;
  int size_bits = 0;  ///< 0 if the grant is for a CSI report alone.
  int redundancy_version = 0;
  int cyclic_shift = 0;  ///< The DCI's field (TS 36.211 Table 5.5.2.1.1-1); 0 after a random access response.
  std::optional<int> hopping_bits;  ///< Absent if it does not hop.
  bool csi_request = false;         ///< It holds for the granted transmission, and not for a non-adaptive repeat.
  bool operator==(const UplinkGrant&) const = default;
};

/// One transmission of a block.
struct PuschTurn {
  Subframe subframe;
  int turn = 0;                                      ///< CURRENT_TX_NB, as for pusch_first_prbs().
  std::optional<phy::PuschConfig::Initial> initial;  ///< Of the block's first PUSCH, if this is not it.
};

/// The PUSCH of a grant, hopped and shortened for SRS, without control information. Its `first_prb[0]` picks the PHICH.
/// Empty if the hop makes no sense.
[[nodiscard]] std::optional<phy::PuschConfig> pusch_for(const phy::CellConfig& config, Rnti rnti,
                                                        const LinkConfig& link, const UplinkGrant& grant,
                                                        const PuschTurn& turn);

/// The PRBs that a PUSCH takes in each slot.
[[nodiscard]] std::array<PrbSet, 2> prbs_of(const phy::PuschConfig& pusch);

/// With this MCS, a CSI request and at most so many PRBs, a grant is for the report alone (8.6.2).
inline constexpr int csi_only_mcs = 29;
inline constexpr int csi_only_max_prbs = 4;

/// The widest PUSCH of at most `prbs` blocks, or 0.
[[nodiscard]] int widest_pusch(int prbs);

/// `earlier` is the process's last grant for the same block, whose size always holds, and whose modulation holds with
/// MCS 29 to 31. Empty if it is needed and missing, if the width is impossible, or if it has two clusters. A CSI
/// request counts only on a link that has an aperiodic mode.
[[nodiscard]] std::optional<UplinkGrant> uplink_grant_for(const LinkConfig& link, const Dci& dci,
                                                          const std::optional<UplinkGrant>& earlier = {});

/// The redundancy version that follows in a non-adaptive retransmission: 0, 2, 3, 1 (TS 36.321 5.4.2.2).
[[nodiscard]] int next_redundancy_version(int redundancy_version);

/// The 20 bits of a random access response grant (6.2).
struct RarGrant {
  bool hopping = false;
  int assignment = 0;  ///< The RIV, cut or extended to 10 bits.
  int mcs = 0;         ///< 0 to 15.
  int tpc = 3;         ///< 3 is 0 dB.
  bool uplink_delay = false;
  bool csi_request = false;
  bool operator==(const RarGrant&) const = default;
};

[[nodiscard]] std::uint32_t pack_rar_grant(const RarGrant& grant);
[[nodiscard]] RarGrant unpack_rar_grant(std::uint32_t bits);

/// Empty if the width is impossible.
[[nodiscard]] std::optional<UplinkGrant> uplink_grant_for(const Cell& cell, const RarGrant& grant);

/// Where Msg3 is sent after a response in subframe `response` (6.1.1).
[[nodiscard]] Subframe msg3_subframe(const Cell& cell, Subframe response, bool uplink_delay);

}  // namespace lte_relay::procedures
