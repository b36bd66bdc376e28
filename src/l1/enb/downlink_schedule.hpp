// All that an eNB sends in one downlink subframe.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "l1/phy/common/subframe_format.hpp"
#include "l1/procedures/candidates.hpp"
#include "l1/procedures/connection.hpp"
#include "l1/procedures/dci.hpp"

namespace lte_relay::enb {

/// A DCI and, if it is an assignment, its PDSCH. What it points to must hold until the subframe has been made.
struct ScheduledDci {
  Rnti rnti;
  const procedures::Connection* connection = nullptr;  ///< Null for the SI-RNTI, the P-RNTI and an RA-RNTI.
  procedures::Dci dci;
  procedures::Candidate candidate;
  std::array<std::span<const Byte>, max_codewords> blocks;  ///< By the DCI's transport block, each of its full size.
};

/// DCI format 3 or 3A, made with procedures/power_commands.hpp. It has the size of format 0 in the common search space,
/// where it must lie; so it never reaches a relay on Un.
struct ScheduledTpc {
  Rnti rnti;
  procedures::DciBits payload;
  procedures::Candidate candidate;
};

struct ScheduledPhich {
  phy::PhichResource resource;
  bool ack = false;
};

/// Keep one and refill it, so that its lists keep their room.
struct DownlinkSchedule {
  phy::SubframeFormat format;
  std::vector<ScheduledPhich> phichs;
  std::vector<ScheduledDci> dcis;
  std::vector<ScheduledTpc> tpcs;

  /// PRB pairs that get port 7's DM-RS (n_SCID 0) and nothing else, for an idle relay to track by. A
  /// relay looks for it in the PRBs of its R-PDCCH set.
  PrbSet bare_dmrs;
  bool bare_dmrs_in_both_slots = false;  ///< For relays that are not `time_aligned`.

  void reset(const phy::SubframeFormat& next) {
    format = next;
    phichs.clear();
    dcis.clear();
    tpcs.clear();
    bare_dmrs.reset();
    bare_dmrs_in_both_slots = false;
  }
};

}  // namespace lte_relay::enb
