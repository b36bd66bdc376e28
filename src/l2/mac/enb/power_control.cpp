#include "l2/mac/enb/power_control.hpp"

#include <algorithm>
#include <cmath>

#include "l1/procedures/power_commands.hpp"

namespace lte_relay::mac {
namespace {

enum class TpcChannel { pusch, pucch };

// A user at its limit cannot follow a step up.
double wanted_db(const User& user, TpcChannel channel) {
  if (channel == TpcChannel::pucch) return user.pucch_power.wanted_db();
  const double wanted = user.pusch_power.wanted_db();
  return user.headroom && user.headroom->db < 0 ? std::min(wanted, 0.0) : wanted;
}

void step(User& user, TpcChannel channel, int db, Subframe subframe) {
  (channel == TpcChannel::pusch ? user.pusch_power : user.pucch_power).stepped(db, subframe);
}

const std::optional<procedures::TpcGroup>& group_of(const User& user, TpcChannel channel) {
  const procedures::PowerSettings& power = user.connection().link.power;
  return channel == TpcChannel::pusch ? power.pusch_group : power.pucch_group;
}

// Where a group command sent now would take effect, unless a DCI of the user's own overrides it.
std::optional<Subframe> effective_subframe(const CellPlan& plan, const User& user, TpcChannel channel,
                                           const enb::DownlinkSchedule& schedule) {
  if (user.stage != User::Stage::connected || user.on_un() || !group_of(user, channel)) return std::nullopt;
  const auto overrides = [&](const enb::ScheduledDci& sent) {
    return sent.rnti == user.rnti() && sent.dci.is_grant() == (channel == TpcChannel::pusch);
  };
  if (std::ranges::any_of(schedule.dcis, overrides)) return std::nullopt;
  const procedures::HarqTiming timing = user.timing(plan.cell());
  if (channel == TpcChannel::pucch) return timing.ack_subframe(schedule.format.subframe);
  const auto subframes = timing.pusch_subframes(schedule.format.subframe, 2);
  return subframes.empty() || !user.connection().link.power.accumulate ? std::nullopt
                                                                       : std::optional(subframes.front());
}

// Format 3A cannot leave a member alone, so every member gets a step and is told of it.
void send_group_command(const CellPlan& plan, Users& users, TpcChannel channel, DownlinkResources& resources) {
  enb::DownlinkSchedule& schedule = resources.schedule();
  const auto needy = std::ranges::find_if(users, [&](const auto& entry) {
    return wanted_db(entry.second, channel) != 0 && effective_subframe(plan, entry.second, channel, schedule);
  });
  const std::optional<procedures::Candidate> candidate = needy == users.end() ? std::nullopt : resources.place_common();
  if (!candidate) return;

  const procedures::TpcGroup group = *group_of(needy->second, channel);
  procedures::DciBits payload = procedures::neutral_group_dci(plan.cell(), group.one_bit);
  for (auto& [rnti, user] : users) {
    const std::optional<Subframe> subframe = effective_subframe(plan, user, channel, schedule);
    if (!subframe || group_of(user, channel)->rnti != group.rnti) continue;
    const auto db = procedures::put_group_command(*group_of(user, channel), wanted_db(user, channel),
                                                  {payload.data(), payload.size()});
    step(user, channel, db.value_or(0), *subframe);
  }
  schedule.tpcs.push_back({group.rnti, payload, *candidate});
}

}  // namespace

void measure_power(const CellPlan& plan, User& user, const enb::UserReport& report, Subframe subframe) {
  if (!plan.receive_dbm) return;
  const phy::PowerConfig& cell = plan.config().power;
  const procedures::PowerSettings& own = user.connection().link.power;
  const double prb_dbm = *plan.receive_dbm + 10 * std::log10(subcarriers_per_prb);
  if (report.pusch_power_db && cell.alpha == 1) {
    user.pusch_power.take(prb_dbm + *report.pusch_power_db - (cell.p0_pusch_dbm + own.p0_pusch_db), subframe);
  }
  if (report.pucch_power_db) {
    user.pucch_power.take(prb_dbm + *report.pucch_power_db - (cell.p0_pucch_dbm + own.p0_pucch_db), subframe);
  }
}

int command_pusch_power(User& user, Subframe pusch) {
  const bool accumulate = user.connection().link.power.accumulate;
  const int in_force = accumulate ? 0 : user.pusch_power.total_db();
  const int field = procedures::nearest_tpc(in_force + wanted_db(user, TpcChannel::pusch), accumulate);
  step(user, TpcChannel::pusch, procedures::tpc_db(field, accumulate) - in_force, pusch);
  return field;
}

void send_group_commands(const CellPlan& plan, Users& users, DownlinkResources& resources) {
  send_group_command(plan, users, TpcChannel::pusch, resources);
  send_group_command(plan, users, TpcChannel::pucch, resources);
}

}  // namespace lte_relay::mac
