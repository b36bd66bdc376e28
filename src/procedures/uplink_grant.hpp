// From DCI format 0 or a random access response to a PUSCH (TS 36.213 6.2, 8.1, 8.6).
#pragma once

#include <cstdint>
#include <optional>

#include "core/cell.hpp"
#include "phy/pusch_config.hpp"
#include "procedures/dci.hpp"

namespace lte_relay::procedures {

struct UplinkGrant {
  int first_prb = 0;
  int prb_count = 0;
  Modulation modulation = Modulation::qpsk;
  int size_bits = 0;
  int redundancy_version = 0;
  int cyclic_shift = 0;  ///< The DCI's field (TS 36.211 Table 5.5.2.1.1-1); 0 after a random access response.
  bool operator==(const UplinkGrant&) const = default;
};

/// The PUSCH of a grant, without control information. `initial_prb_count` is the width of the block's first
/// transmission, if this is not it.
[[nodiscard]] phy::PuschConfig pusch_for(Rnti rnti, const UplinkGrant& grant,
                                         std::optional<int> initial_prb_count = {});

/// The widest PUSCH of at most `prbs` blocks, or 0.
[[nodiscard]] int widest_pusch(int prbs);

/// `earlier` is the process's last grant for the same block, whose size always holds, and whose modulation holds with
/// MCS 29 to 31. Empty if it is needed and missing, if the width is impossible, or if the grant asks for hopping.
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

/// Empty if the width is impossible or the grant asks for hopping.
[[nodiscard]] std::optional<UplinkGrant> uplink_grant_for(const Cell& cell, const RarGrant& grant);

/// Where Msg3 is sent after a response in subframe `response` (6.1.1).
[[nodiscard]] Subframe msg3_subframe(const Cell& cell, Subframe response, bool uplink_delay);

}  // namespace lte_relay::procedures
