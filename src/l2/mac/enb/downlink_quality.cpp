#include "l2/mac/enb/downlink_quality.hpp"

#include <algorithm>
#include <cmath>

#include "l1/procedures/candidates.hpp"
#include "l1/procedures/cqi.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "l2/mac/enb/prb_runs.hpp"

namespace lte_relay::mac {
namespace {

// A CQI's threshold has about 1 dB in hand, and the SINR lies between it and the next, which is 2 dB higher.
double sinr_of(int cqi) { return cqi == 0 ? procedures::cqi_threshold_db(1) : procedures::cqi_threshold_db(cqi) + 2; }

// The SINR for the DCIs of a link without reports. A fixed MCS tells only the least that its owner expects, and DCIs
// for that little could take most of a narrow cell. So a good uplink lifts the guess, by no more than missed DCIs can
// take back.
double guessed_sinr_db(const CellPlan& plan, const User& user) {
  constexpr double good_uplink_db = 15;
  constexpr double lifted_db = 6;
  const std::optional<int> fixed = user.settings.rate.downlink_mcs;
  if (!fixed) return user.downlink.rate.sinr_db(std::nullopt);
  const double needed_db = 0.85 * *fixed - 6;
  const std::optional<double> uplink_db =
      user.uplink_channel.snr_db(PrbRun{0, plan.cell().prb}.prbs(), user.last_heard);
  return uplink_db > good_uplink_db ? std::max(needed_db, lifted_db) : needed_db;
}

}  // namespace

int rank_of(const CellPlan& plan, const User& user) {
  const procedures::LinkConfig& link = user.connection().link;
  const int most = std::min({procedures::highest_rank(plan.cell(), link), user.settings.antennas, plan.cell().ports});
  const bool reports_rank = (link.csi.aperiodic || (link.csi.periodic && link.csi.periodic->rank_index)) &&
                            procedures::CsiSetup(plan.config(), link).has_rank && !user.reports_are_blind;
  return std::min(most, user.settings.rate.rank.value_or(reports_rank ? user.channel_state.rank() : most));
}

std::optional<int> precoder_of(const CellPlan& plan, const User& user, int rank) {
  if (user.settings.rate.precoder) return user.settings.rate.precoder;
  const bool suits = rank == user.channel_state.rank() && user.channel_state.updated() && !user.reports_are_blind &&
                     procedures::CsiSetup(plan.config(), user.connection().link).ports == plan.cell().ports;
  return suits ? user.channel_state.wideband_precoder() : std::nullopt;
}

std::optional<double> reported_sinr_db(const User& user, const PrbSet& prbs, int rank, int codeword) {
  const procedures::ChannelState& state = user.channel_state;
  if (!state.updated() || user.reports_are_blind || prbs.none()) return std::nullopt;
  double sum = 0;
  for (int prb = 0; prb < max_prb; ++prb) {
    if (prbs[prb]) sum += sinr_of(state.cqi_at(Prb{prb}, state.rank() > 1 ? codeword : 0));
  }
  // The layers share the power. What else another rank changes is left to the outer loop.
  return sum / static_cast<double>(prbs.count()) + 10 * std::log10(static_cast<double>(state.rank()) / rank);
}

double downlink_efficiency(const CellPlan& plan, const User& user) {
  const int rank = rank_of(plan, user);
  return rank *
         efficiency_at(user.downlink.rate.sinr_db(reported_sinr_db(user, PrbRun{0, plan.cell().prb}.prbs(), rank, 0)));
}

double control_code_rate(const CellPlan& plan, const User& user) {
  // An R-PDCCH has only the PRBs of its set, and without cross-interleaving mostly the first of them.
  PrbSet prbs = PrbRun{0, plan.cell().prb}.prbs();
  if (user.on_un()) {
    un::RpdcchConfig set = user.connection().un->rpdcch;
    if (!set.interleaved && set.vrbs.size() > 2) set.vrbs.resize(2);
    prbs = un::rpdcch_prbs(plan.cell(), set, Slot::first);
  }
  const std::optional<double> reported_db = reported_sinr_db(user, prbs, 1, 0);
  return user.control.code_rate(reported_db ? *reported_db : guessed_sinr_db(plan, user));
}

}  // namespace lte_relay::mac
