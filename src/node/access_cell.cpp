#include "node/access_cell.hpp"

#include <algorithm>

#include "l3/rrc/system_information.hpp"
#include "node/probe/probe.hpp"
#include "settings/cell_plans.hpp"

namespace lte_relay::node {
namespace {

// Tracking moves a subframe by less than this between the step that guards it and the step that sends the next.
constexpr Ticks timing_slack = 48 * basic_time_unit;

}  // namespace

AccessCell::AccessCell(radio::Radio& radio, const RelaySettings& settings, const UeRadio& backhaul, RelayGates& gates,
                       const Environment& environment, const Faults& faults)
    : settings_(settings),
      backhaul_(backhaul),
      gates_(gates),
      environment_(environment),
      guard_(settings::guard_times(settings, backhaul.timing_advance() / 2)),
      enb_(radio, settings::access_plan(settings, faults.blanking ? guard_ : std::nullopt),
           settings.access.cell.antennas, environment, faults, &gates.downlink, &gates.uplink) {
  if (environment.probe != nullptr) environment.probe->timeline.set_cell_offset(settings.access.subframe_offset);
}

const std::optional<un::UnConfig>& AccessCell::un() const {
  return (change_ ? change_->settings : settings_).backhaul.connection.un;
}

void AccessCell::change(const BackhaulSettings& backhaul, Subframe at) {
  if (!guard_ || un() == backhaul.connection.un) return;
  const RelaySettings next{backhaul, settings_.access};
  un::GuardTimes guard = *settings::guard_times(next, backhaul_.timing_advance() / 2);
  guard.access_delay = guard_->access_delay;
  mac::CellPlan plan = settings::access_plan(next, guard);
  if (!plan.hears_any_prach()) return;
  scheduler().broadcaster().replace_latest(rrc::encode_broadcast(scheduler().prepare_for(plan)));
  change_ = {next, guard, std::move(plan), at};
}

// The backhaul takes its new settings when it has heard the subframe before the change. By then it has sent the next
// three by the old ones.
void AccessCell::pursue_change(Subframe subframe) {
  if (subframe >= change_->at && !std::exchange(change_->begun, true)) {
    scheduler().broadcaster().replace_latest(rrc::encode_broadcast(scheduler().replan(change_->plan)));
    guard_ = change_->guard;
  }
  if (subframe < change_->at + (processing_subframes - 1)) return;
  settings_ = change_->settings;
  change_.reset();
}

Ticks AccessCell::start(Subframe subframe) const {
  return backhaul_.arrival(subframe) + (guard_ ? guard_->access_delay : -backhaul_.timing_advance() / 2);
}

bool AccessCell::fetch(Subframe subframe) {
  // The radio's oscillator errs alike on every carrier, so the donor's offset corrects ours too.
  const ue::Acquisition tracked = backhaul_.tracker().acquisition(subframe);
  const double offset_hz = carrier_.follow(tracked.cfo_hz, tracked.cfo_deviation_hz);
  enb_.set_carrier_offsets(offset_hz * environment_.carriers.access_downlink_ratio,
                           offset_hz * environment_.carriers.access_uplink_ratio);
  return enb_.fetch(subframe - settings_.access.subframe_offset, start(subframe));
}

void AccessCell::schedule(Subframe subframe, const Effort& effort, mac::CellClient& client) {
  if (change_) pursue_change(subframe);
  if (guard_) {
    if (!is_paused_) guard_downlink(subframe);
    guard_uplink(subframe);
  }
  enb_.schedule(subframe - settings_.access.subframe_offset, effort, client);
}

void AccessCell::guard_downlink(Subframe subframe) {
  const Cell& cell = enb_.plan().cell();
  const un::UnConfig& un = *(change_ && change_->begun ? change_->settings : settings_).backhaul.connection.un;
  const auto at_symbol = [&](Ticks begin, int symbol) {
    return begin + cell.symbol_start(symbol) * cell.sample_period();
  };
  const Ticks switching = to_ticks(settings_.access.switching_time_s);
  const Ticks last_un_end = at_symbol(backhaul_.arrival(subframe - 1), un.symbols().end);
  gates_.downlink.end_protection(std::max(last_un_end, start(subframe)) - timing_slack);
  const bool is_un = un.plan.is_downlink(subframe);
  if (is_un) {
    const Ticks arrival = backhaul_.arrival(subframe);
    // The transmit filter rings around our symbols, and must leave the radio its time to switch.
    const Ticks begin = at_symbol(arrival, un.symbols().begin);
    const Ticks end = at_symbol(arrival, un.symbols().end);
    const Ticks off = std::max(begin - switching, at_symbol(start(subframe), guard_->control_symbols)) + timing_slack;
    const Ticks on = std::min(end + switching, start(subframe + 1));
    gates_.downlink.protect({std::min(begin, off), std::max(end, on) - timing_slack});
  }
  const int sent = is_un ? guard_->control_symbols : cell.downlink_symbols(subframe - settings_.access.subframe_offset);
  if (sent > 0) gates_.downlink.drown({start(subframe) - switching, at_symbol(start(subframe), sent) + switching});
}

void AccessCell::guard_uplink(Subframe subframe) {
  const Ticks departure = backhaul_.departure(subframe);
  const Ticks switching = to_ticks(settings_.access.switching_time_s);
  gates_.uplink.end_protection(departure - timing_slack);
  if (is_paused_ || settings_.backhaul.connection.un->plan.is_uplink(subframe)) {
    gates_.uplink.drown({departure - switching, departure + subframe_duration + switching});
  } else {
    gates_.uplink.protect({departure + timing_slack, departure + subframe_duration - timing_slack});
  }
}

}  // namespace lte_relay::node
