// A cell's side of closed-loop power control (TS 36.213 5.1).
#pragma once

#include "l1/enb/uplink_schedule.hpp"
#include "l2/mac/enb/downlink_resources.hpp"
#include "l2/mac/enb/user.hpp"

namespace lte_relay::mac {

/// Compares what arrived with P_0. The PUSCH's loop stays open when alpha is below 1, as its target then depends on
/// the path loss.
void measure_power(const CellPlan& plan, User& user, const enb::UserReport& report, Subframe subframe);

/// The TPC field of a grant for `pusch`, which is taken as sent.
int command_pusch_power(User& user, Subframe pusch);

/// Adds DCI 3 or 3A for each group with a member that needs a step and got none in a DCI of its own.
void send_group_commands(const CellPlan& plan, Users& users, DownlinkResources& resources);

}  // namespace lte_relay::mac
