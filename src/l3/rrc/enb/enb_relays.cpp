// Un: the RN reconfiguration procedure (TS 36.331 5.9.1, TS 36.300 4.7.6.2).
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "l3/rrc/enb/enb.hpp"

namespace lte_relay::rrc {

// Nothing tells an eNB which relay it is serving, so each gets the first entry of its kind that is free.
void Enb::find_entry(Context& ue) {
  if (!ue.relay || ue.relay->entry || ue.relay->has_refused) return;
  for (std::size_t entry = 0; entry < cell_.relays.size(); ++entry) {
    // One that is being released may be this very relay, before it restarted.
    const auto has_it = [&](const auto& other) {
      return other.second.relay && other.second.relay->entry == entry && other.second.step <= Step::release_command;
    };
    if (cell_.relays[entry].connection.un.has_value() != ue.relay->needs_un) continue;
    if (std::ranges::any_of(contexts_, has_it)) continue;
    ue.relay->entry = entry;
    return;
  }
  if (!ue.relay->needs_un || std::exchange(ue.relay->is_waiting, true)) return;
  report("refused",
         fmt::format("{} asks for Un subframes, but our file has no in-band relay that is free", name_of(ue)), true);
}

// A relay on Un reads no broadcast, so it is told of each change (5.2.1.1).
bool Enb::owes_un(const Context& ue) const {
  if (!ue.relay || !ue.relay->entry || !ue.relay->needs_un) return false;
  return ue.settings.connection.un != cell_.relays[*ue.relay->entry].connection.un ||
         ue.relay->information != cell_.information;
}

void Enb::reconfigure_relay(Context& ue) {
  const procedures::Connection& wanted = cell_.relays[*ue.relay->entry].connection;
  const bool changes_un = ue.settings.connection.un != wanted.un;
  ue.relay->information = cell_.information;
  send(ue, rn_reconfiguration(next_transaction(ue), cell_.information,
                              changes_un ? std::optional(subframe_config_of(cell(), wanted)) : std::nullopt));
  await(ue, Step::rn_reconfiguration_complete);
  if (!changes_un) return;
  ue.settings.connection.un = wanted.un;
  ue.settings.connection.link.pucch_ports = wanted.link.pucch_ports;
  order(ue, ChangeSettings{ue.settings});
}

void Enb::relay_reconfigured(Context& ue) {
  order(ue, Confirm{});
  progress(ue, Progress::Stage::connected);
  const un::UnConfig& un = *ue.settings.connection.un;
  const std::optional<mac::UserSettings>& agreed = ue.relay->agreed;
  if (!agreed || agreed->connection.un != un) {
    report(agreed ? "reconfigured" : "attached", fmt::format("{} is on Un, with {} downlink subframes in {} ms",
                                                             name_of(ue), un.plan.downlink().size(), un.plan.period()));
  }
  if (const mac::UserSettings& entry = cell_.relays[*ue.relay->entry]; entry.connection.un == un) {
    ue.relay->agreed = entry;
  }
}

// The procedure has no failure message, so a relay that cannot comply re-establishes its connection.
void Enb::relay_refused(Context& ue) {
  Relay& relay = *ue.relay;
  if (relay.agreed) cell_.relays[*relay.entry] = *relay.agreed;
  relay.has_refused = !relay.agreed;
  report("refused",
         fmt::format("{} cannot follow its Un settings, and {}; its log says why", name_of(ue),
                     relay.agreed ? "keeps those that it had" : "gets none"),
         true);
}

void Enb::check_relays_settled() {
  const auto is_busy = [&](const auto& entry) {
    const Context& ue = entry.second;
    return ue.relay && ue.relay->entry && !ue.is_ending() && (ue.step != Step::nothing || owes_un(ue));
  };
  if (!relays_are_changing_ || std::ranges::any_of(contexts_, is_busy)) return;
  relays_are_changing_ = false;
  commands_.push_back({.action = RelaysSettled{cell_.relays}});
}

}  // namespace lte_relay::rrc
