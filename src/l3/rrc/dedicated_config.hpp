// What RadioResourceConfigDedicated tells the physical layer and the MAC (TS 36.331 5.3.10.4 to 5.3.10.7).
#pragma once

#include "l2/mac/config.hpp"
#include "l3/per/value.hpp"
#include "l3/rrc/connection_messages.hpp"
#include "l3/rrc/refusal.hpp"
#include "l3/rrc/system_information.hpp"

namespace lte_relay::rrc {

struct DedicatedConfig {
  ConnectionSetup physical;
  mac::MainConfig mac;
  bool cqi_mask = false;  ///< It outlasts the DRX settings, into which it is copied.
  bool operator==(const DedicatedConfig&) const = default;
};

/// 9.2.2 and 9.2.4, for a UE of this category.
[[nodiscard]] DedicatedConfig default_config(const SystemInformation& information, int category);

/// The link of `setup`, with the MAC timers that all our cells give.
void write_dedicated_config(const ConnectionSetup& setup, const Cell& cell, per::Value& resources);

/// Changes what `resources` names. Its defaultValues stand for those of `defaults`.
void read_dedicated_config(per::View resources, const DedicatedConfig& defaults, DedicatedConfig& config,
                           Refusal& refusal);

}  // namespace lte_relay::rrc
