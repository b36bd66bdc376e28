// What RadioResourceConfigDedicated says of radio bearers (TS 36.331 5.3.10.1 to 5.3.10.3).
#pragma once

#include <map>

#include "core/cell.hpp"
#include "l2/mac/config.hpp"
#include "l2/pdcp/config.hpp"
#include "l3/per/value.hpp"
#include "l3/rrc/refusal.hpp"

namespace lte_relay::rrc {

/// An SRB's logical channel has its identity (9.1.2).
struct SrbConfig {
  rlc::AmConfig rlc;
  mac::LogicalChannelConfig channel;
};

struct DrbConfig {
  int eps_bearer = 0;
  int lcid = 0;
  pdcp::DataBearerConfig bearer;
  bool has_integrity = false;  ///< rn-IntegrityProtection.
  mac::LogicalChannelConfig channel;
};

/// By srb-Identity and by drb-Identity.
struct BearerConfigs {
  std::map<int, SrbConfig> signalling;
  std::map<int, DrbConfig> data;
};

/// What may wait in a data bearer: about 100 ms at the highest rate of one layer.
[[nodiscard]] inline int queue_bytes(const Cell& cell) { return cell.prb * (10 << 10); }

/// 9.2.1.
[[nodiscard]] SrbConfig default_srb(int identity);

/// Adds, changes and releases the bearers that `resources` names.
void read_bearer_configs(per::View resources, BearerConfigs& bearers, Refusal& refusal);

}  // namespace lte_relay::rrc
