#include "l1/ue/power_control.hpp"

#include <algorithm>
#include <cmath>

#include "l1/phy/uplink/prach_occasion.hpp"

namespace lte_relay::ue {
namespace {

// A relay must go down this far (TS 36.116 6.3.1.1), which is further than a UE must (TS 36.101 6.3.2.1).
constexpr double min_transmit_dbm = -50;

// DELTA_PREAMBLE, by format (TS 36.321 Table 7.6-1).
constexpr std::array<int, 5> delta_preamble_db = {0, 0, -3, -3, 8};

double to_db(double ratio) { return 10 * std::log10(ratio); }

}  // namespace

PowerBudget::PowerBudget(const phy::CellConfig& cell_config, const RadioLevels& radio, std::optional<double> rsrp_db)
    : config(cell_config),
      levels(radio),
      path_loss_db(rsrp_db ? config.power.reference_signal_dbm - (*rsrp_db + levels.receive_dbm)
                           : levels.transmit_dbm + to_db(subcarriers_per_prb) - config.power.p0_pusch_dbm) {
  // P_CMAX (TS 36.101 6.2.5).
  if (config.power.max_dbm) levels.max_transmit_dbm = std::min<double>(levels.max_transmit_dbm, *config.power.max_dbm);
}

float PowerBudget::amplitude(double wanted_dbm, int res) const {
  const double re_dbm = std::min(wanted_dbm, levels.max_transmit_dbm) - to_db(res);
  return static_cast<float>(std::pow(10, (re_dbm - levels.transmit_dbm) / 20));
}

double PowerBudget::preamble_dbm(int attempt) const {
  return config.power.preamble_target_dbm + delta_preamble_db[phy::prach_format(config).value_or(0)] +
         (attempt - 1) * config.power.ramping_step_db + path_loss_db;
}

void PowerControl::Loop::restart(double state_db) {
  state_db_ = state_db;
  pending_.clear();
}

void PowerControl::Loop::expect(const Command& command) {
  if (pending_.size() == pending_.capacity()) pending_.erase(pending_.begin());  // Only if the entity never sends.
  pending_.push_back(command);
}

bool PowerControl::Loop::has_command_from(Subframe heard) const {
  return std::ranges::find(pending_, heard, &Command::heard) != pending_.end();
}

double PowerControl::Loop::close(const PowerBudget& budget, Subframe subframe, double open_loop_dbm) {
  const auto is_due = [&](const Command& command) { return command.due <= subframe; };
  for (const Command& command : pending_) {
    if (!is_due(command)) continue;
    const double dbm = open_loop_dbm + state_db_;
    const bool at_limit = command.db > 0 ? dbm >= budget.levels.max_transmit_dbm : dbm <= min_transmit_dbm;
    if (command.absolute) {
      state_db_ = command.db;
    } else if (!at_limit) {
      state_db_ += command.db;
    }
  }
  const auto applied = std::ranges::remove_if(pending_, is_due);
  pending_.erase(applied.begin(), applied.end());
  return open_loop_dbm + state_db_;
}

void PowerControl::settings_changed(const procedures::PowerSettings& before) {
  if (settings_->p0_pusch_db != before.p0_pusch_db) pusch_.restart(0);
  if (settings_->p0_pucch_db != before.p0_pucch_db) pucch_.restart(0);
}

void PowerControl::restart(const PowerBudget& budget, int ramp_db, int rar_tpc, const phy::PuschConfig& msg3) {
  const int delta_msg2 = procedures::rar_tpc_db(rar_tpc);
  const auto ramp_above = [&](double dbm) {
    return std::clamp<double>(budget.levels.max_transmit_dbm - dbm, 0, ramp_db);
  };
  pusch_.restart(ramp_above(open_pusch_dbm(budget, msg3, true) + delta_msg2) + delta_msg2);
  pucch_.restart(ramp_above(open_pucch_dbm(budget)) + delta_msg2);
}

void PowerControl::take_grant(Subframe heard, Subframe due, int tpc) {
  pusch_.expect({heard, due, procedures::tpc_db(tpc, settings_->accumulate), !settings_->accumulate});
}

void PowerControl::take_assignment(Subframe heard, Subframe due, int tpc) {
  pucch_.expect({heard, due, procedures::tpc_db(tpc)});
}

void PowerControl::take_pusch_group_command(Subframe heard, Subframe due, int db) {
  if (settings_->accumulate && !pusch_.has_command_from(heard)) pusch_.expect({heard, due, db});
}

void PowerControl::take_pucch_group_command(Subframe heard, Subframe due, int db) {
  if (!pucch_.has_command_from(heard)) pucch_.expect({heard, due, db});
}

double PowerControl::pusch_dbm(const PowerBudget& budget, Subframe subframe, const phy::PuschConfig& pusch, bool msg3) {
  return pusch_.close(budget, subframe, open_pusch_dbm(budget, pusch, msg3));
}

double PowerControl::pucch_dbm(const PowerBudget& budget, Subframe subframe, double offset_db) {
  return pucch_.close(budget, subframe, open_pucch_dbm(budget) + offset_db);
}

double PowerControl::srs_dbm(const PowerBudget& budget, Subframe subframe, int prb_count) {
  return pusch_.close(budget, subframe, open_pusch_dbm(budget, false)) + to_db(prb_count) +
         procedures::srs_offset_db(*settings_);
}

void PowerControl::pass(const PowerBudget& budget, Subframe subframe) {
  pusch_.close(budget, subframe, open_pusch_dbm(budget, false));
  pucch_.close(budget, subframe, open_pucch_dbm(budget));
}

// Of one PRB.
double PowerControl::open_pusch_dbm(const PowerBudget& budget, bool msg3) const {
  const phy::PowerConfig& cell = budget.config.power;
  if (msg3) return cell.preamble_target_dbm + cell.delta_msg3_db + budget.path_loss_db;
  return cell.p0_pusch_dbm + settings_->p0_pusch_db + cell.alpha * budget.path_loss_db;
}

double PowerControl::open_pusch_dbm(const PowerBudget& budget, const phy::PuschConfig& pusch, bool msg3) const {
  return open_pusch_dbm(budget, msg3) + to_db(pusch.prb_count) +
         procedures::pusch_offset_db(budget.config.cell, *settings_, pusch);
}

double PowerControl::open_pucch_dbm(const PowerBudget& budget) const {
  return budget.config.power.p0_pucch_dbm + settings_->p0_pucch_db + budget.path_loss_db;
}

}  // namespace lte_relay::ue
