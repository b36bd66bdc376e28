// What a UE's RRC asks of the layers below it, in the order in which they must act.
#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "l3/nas/ue_interface.hpp"
#include "l3/rrc/dedicated_config.hpp"
#include "l3/rrc/rn_reconfiguration.hpp"
#include "l3/rrc/ue/access_security.hpp"
#include "l3/rrc/ue/bearer_config.hpp"

namespace lte_relay::rrc {

/// Once SIB1 and SIB2 are read, and after each change.
struct ApplySystemInformation {
  SystemInformation information;
  procedures::LinkConfig default_link;  ///< What a new C-RNTI uses until ApplyConfig.
};

/// The settings of the physical layer and the MAC. Those of the link count only while there is a C-RNTI.
struct ApplyConfig {
  DedicatedConfig config;
  std::optional<RnSubframeConfig> un;
};

/// Makes a random access with this in Msg3.
struct SendOnCcch {
  ConnectionRequest message{};
};

/// Resets the MAC, which gives up its C-RNTI, and suspends every radio bearer until it is set again.
struct ResetMac {};

enum class BearerChange {
  establish,    ///< With new entities, in place of any on the same logical channel.
  reconfigure,  ///< The entities stay.
  reestablish,  ///< They stay, and start again from COUNT 0 or with new keys (TS 36.323 5.2).
};

struct SetSrb {
  int identity = 1;
  SrbConfig config;
  BearerChange change = BearerChange::establish;  ///< Never `reestablish`: an SRB keeps nothing across that.
};

struct SetDrb {
  DrbConfig config;
  BearerChange change = BearerChange::establish;
  BearerKeys keys;
};

struct ReleaseBearer {
  int lcid = 0;
};

/// For the RLC entity of a signalling bearer. PDCP has already protected it.
struct SendOnSrb {
  int identity = 1;
  std::vector<Byte> pdu;
};

/// To be answered with Ue::counts_read().
struct ReadCounts {};

/// The cell is not suitable, so search again.
struct LeaveCell {
  std::string why;
};

using Command = std::variant<ApplySystemInformation, ApplyConfig, SendOnCcch, ResetMac, SetSrb, SetDrb, ReleaseBearer,
                             SendOnSrb, ReadCounts, LeaveCell, nas::PdnChanged, nas::Report>;

}  // namespace lte_relay::rrc
