#include "settings/completion.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/procedures/control_resources.hpp"
#include "settings/checks.hpp"
#include "settings/layout.hpp"
#include "settings/prach.hpp"
#include "settings/procedures.hpp"
#include "settings/radios.hpp"
#include "settings/un.hpp"
#include "settings/unique_resources.hpp"

namespace lte_relay::settings {
namespace {

std::optional<int> implied_uplink_downlink(const Draft& draft) {
  for (const RelayDraft& relay : draft.relays) {
    if (const auto frame = implied_uplink_downlink(relay.un)) return frame;
  }
  return std::nullopt;
}

Cell donor_cell(const Draft& draft, const std::optional<Cell>& found) {
  const Cell described = described_cell(draft);
  if (!found) return described;
  Cell cell = *found;
  if (draft.given.has("donor.tdd.uplink_downlink") || implied_uplink_downlink(draft)) {
    cell.tdd.uplink_downlink = described.tdd.uplink_downlink;
  }
  if (draft.given.has("donor.tdd.special_subframe")) {
    cell.tdd.special_subframe = described.tdd.special_subframe;
  } else if (cell.cyclic_prefix == CyclicPrefix::extended && cell.tdd.special_subframe > 6) {
    cell.tdd.special_subframe = 5;
  }
  return cell;
}

// It follows from the cell alone, so that a relay whose file has no Un subframes comes to the same as its donor.
void settle_csi_rs(const Given& given, phy::CellConfig& config) {
  constexpr int offsets = 5;  // Of the shortest period.
  if (!config.csi_rs || given.has("donor.csi_rs.subframe_config")) return;
  int& index = config.csi_rs->subframe_config;
  for (index = 0; index < offsets; ++index) {
    if (phy::sends_csi_rs(config)) return;
  }
  index = 0;
}

int default_mode(const Cell& cell) { return cell.ports == 1 ? 1 : 2; }

// The restriction has 4 or 16 bits for each rank, and sets the DM-RS that an R-PDCCH leaves free (TS 36.216 7.4.1).
void restrict_rank(const Given& given, const std::string& section, const phy::CellConfig& config,
                   procedures::LinkConfig& link) {
  const std::uint64_t allowed = link.csi.codebook_restriction.value_or(0);
  if (link.transmission_mode != 9 || !config.csi_rs || allowed == 0) return;
  const int top = (static_cast<int>(std::bit_width(allowed)) - 1) / (config.csi_rs->ports == 2 ? 4 : 16) + 1;
  if (given.has(section + ".max_rank") && link.max_rank != top) {
    given.refuse({section + ".max_rank"}, fmt::format("csi.codebook_restriction ends at rank {}; leave this out", top));
  }
  link.max_rank = std::min(top, max_layers);
}

void complete_users(const Given& given, const std::string& section, int ue_antennas, CellSettings& settings) {
  const Cell& cell = settings.config.cell;
  if (!given.has(section + ".users.transmission_mode")) settings.user_link.transmission_mode = default_mode(cell);
  restrict_rank(given, section + ".users", settings.config, settings.user_link);
  if (given.has(section + ".users.receive_antennas")) return;
  settings.user_antennas = given.has("ue.receive_antennas")
                               ? ue_antennas
                               : settings.user_rate.rank.value_or(highest_rank_sent(cell, settings.user_link));
}

void complete_access(const Given& given, const NetworkSettings& network, CellSettings& access) {
  const Cell own = access.config.cell;
  const int mode = access.user_link.transmission_mode;
  Cell& cell = access.config.cell;
  cell = network.donor.config.cell;
  cell.pci = own.pci;
  cell.phich = own.phich;
  cell.ports = given.has("access.ports") ? own.ports : 2 <= mode && mode <= 6 ? 2 : std::min(cell.ports, 2);
  complete_users(given, "access", network.terminal.antennas, access);
}

// A relay with RRC and no SR would make a random access for every packet. An occasion in each subframe suits any
// pattern, so it outlasts a change.
void settle_relay_requests(const Given& given, BackhaulSettings& backhaul) {
  procedures::Connection& connection = backhaul.connection;
  if (backhaul.attach != Attach::usim || !connection.un || given.has("backhaul.scheduling_request")) return;
  connection.link.sr = {.resource = std::ranges::max(connection.un->n1) + 1,
                        .config_index = procedures::sr_config_index(1, 0)};
}

RelaySettings complete_relay(const Given& given, bool in_band_by_default, const NetworkSettings& network,
                             bool donor_mbsfn, RelayDraft draft) {
  const phy::CellConfig& donor = network.donor.config;
  RelaySettings& relay = draft.settings;
  procedures::LinkConfig& link = relay.backhaul.connection.link;
  if (!given.has("backhaul.transmission_mode")) link.transmission_mode = default_mode(donor.cell);
  restrict_rank(given, "backhaul", donor, link);
  if (!given.has("backhaul.receive_antennas")) {
    relay.backhaul.antennas = relay.backhaul.rate.rank.value_or(highest_rank_sent(donor.cell, link));
  }
  // Format 1 begins in the third block then, which is where the usual format 3 resources lie.
  if (!given.has("backhaul.pucch.n3") && donor.pucch.n_rb_cqi + (donor.pucch.n_cs_an > 0) == 2) link.n3 = {0, 1, 2, 3};

  if (in_band_by_default && !donor.cell.is_tdd() && !given.has("backhaul.subframe_config_fdd") && !draft.un.tdd &&
      !draft.un.custom) {
    draft.un.fdd = default_fdd_pattern;
  }
  draft.un.config.donor_mbsfn = donor_mbsfn;
  relay.backhaul.connection.un = make_un_config(given, donor.cell, draft.un, relay.access.subframe_offset, link);
  settle_relay_requests(given, relay.backhaul);
  complete_access(given, network, relay.access.cell);
  return relay;
}

void complete_terminal(const Given& given, NetworkSettings& network) {
  if (given.has("ue.receive_antennas")) return;
  network.terminal.antennas = network.donor.user_antennas;
  for (const RelaySettings& relay : network.relays) {
    network.terminal.antennas = std::max(network.terminal.antennas, relay.access.cell.user_antennas);
  }
}

void note_given_keys(const Draft& draft, NetworkSettings& network) {
  for (const auto& [key, where] : draft.given.places) {
    if (where.has_value) network.given.insert(key);
  }
  if (implied_uplink_downlink(draft)) network.given.insert({"donor.tdd", "donor.tdd.uplink_downlink"});
}

// Refuses what interworking cannot be combined with.
// A node with `attach: usim` has a subscriber, and its bearer ends at a TUN device unless the file says otherwise.
void settle_usims(const Draft& draft, Settings& settings) {
  const auto settle = [&](const Given& given, const std::string& section, const UsimSettings& usim,
                          TrafficSettings& traffic) {
    const std::string kind = section + ".traffic.kind";
    if (!given.has(kind)) traffic.kind = TrafficKind::tun;
    if (traffic.kind == TrafficKind::checked && !has_built_in_core(draft)) {
      given.refuse({kind}, "only the built-in core answers checked traffic; give tun or none");
    }
    return complete_usim(given, section, usim);
  };
  const bool ue_has_usim = settings.network.terminal.attach == Attach::usim;
  if (ue_has_usim && draft.ue_client.enabled) {
    Given(draft.given).refuse({"ue.layers"}, "attach: usim has its own layers; leave this out");
  }
  for (int index = 0; index < std::ssize(draft.relays); ++index) {
    const Given given(draft.given, index);
    TestbedUsims usims;
    if (ue_has_usim) usims.ue = settle(given, "ue", draft.ue_usim, settings.traffic[index].ue);
    if (settings.network.relays[index].backhaul.attach == Attach::usim) {
      usims.relay = settle(given, "backhaul", draft.relays[index].usim, settings.traffic[index].relay);
    }
    for (const TestbedUsims& other : settings.usims) {
      if (usims.relay && other.relay && usims.relay->nas.imsi == other.relay->nas.imsi) {
        given.refuse({"backhaul.usim.imsi"}, "two relays have it; give each a subscriber of its own under relays");
      }
    }
    settings.usims.push_back(usims);
  }
}

void check_interworking(const Given& given, const Settings& settings) {
  if (!settings.interworking.enabled) return;
  const NetworkSettings& network = settings.network;
  const BackhaulSettings& backhaul = network.relays.front().backhaul;
  const TestbedUdp& clients = settings.clients.front();
  const auto refuse_if = [&](bool wrong, std::string_view key, std::string_view text) {
    if (wrong) given.refuse({key, "interworking.enabled"}, text);
  };
  refuse_if(network.relays.size() > 1, "relays", "interworking is for one relay; give each a file of its own");
  refuse_if(network.donor.config.cell.is_tdd(), "donor.duplex", "interworking needs FDD");
  refuse_if(backhaul.attach == Attach::external || backhaul.attach == Attach::usim ||
                (backhaul.attach == Attach::preconfigured && !backhaul.connection.un),
            "backhaul.attach", "interworking makes its own random accesses; leave this out");
  refuse_if(clients.access.enabled, "access.layers", "interworking has its own layers there; leave this out");
  refuse_if(clients.donor.enabled && backhaul.connection.un, "donor.layers",
            "interworking has its own layers there; leave this out");
}

void check(const Given& given, const NetworkSettings& network, Scope scope) {
  check_donor_cell(given, network.donor.config);
  if (scope != Scope::receiver) check_serving_cell(given, "donor", network.donor);
  for (int index = 0; index < std::ssize(network.relays); ++index) {
    const RelaySettings& relay = network.relays[index];
    check_backhaul(given.of_relay(index), network.donor.config, relay.backhaul.connection);
    if (scope != Scope::receiver) check_relay(given.of_relay(index), network.donor, relay);
    if (scope == Scope::network) check_guard_times(given.of_relay(index), relay);
  }
}

}  // namespace

Cell described_cell(const Draft& draft) {
  Cell cell = draft.network.donor.config.cell;
  const auto frame = implied_uplink_downlink(draft);
  const bool has_fdd_pattern = draft.relays.front().un.fdd.has_value();
  if (!draft.given.has("donor.duplex") && (frame || (draft.given.has("donor.tdd") && !has_fdd_pattern))) {
    cell.duplex = Duplex::tdd;
  }
  if (frame && !draft.given.has("donor.tdd.uplink_downlink")) cell.tdd.uplink_downlink = *frame;
  if (cell.cyclic_prefix == CyclicPrefix::extended && !draft.given.has("donor.tdd.special_subframe")) {
    cell.tdd.special_subframe = 5;
  }
  return cell;
}

Settings complete(const Draft& draft, const std::optional<Cell>& found, Scope scope) {
  const Given given(draft.given);
  Settings settings{.name = draft.name,
                    .network = draft.network,
                    .sim = draft.sim,
                    .interworking = draft.interworking,
                    .threads = draft.threads};
  NetworkSettings& network = settings.network;
  network.donor.config.cell = donor_cell(draft, found);
  settle_csi_rs(given, network.donor.config);
  complete_users(given, "donor", network.terminal.antennas, network.donor);
  const bool in_band_by_default = draft.given.file.empty() && scope != Scope::receiver;
  for (int index = 0; index < std::ssize(draft.relays); ++index) {
    const RelayDraft& relay = draft.relays[index];
    network.relays.push_back(
        complete_relay(given.of_relay(index), in_band_by_default, network, draft.donor_mbsfn, relay));
    settings.radios.push_back({draft.donor_radio, relay.backhaul_radio, relay.access_radio, draft.ue_radio});
    settings.traffic.push_back({draft.donor_traffic, relay.traffic, draft.ue_traffic});
    settings.clients.push_back({draft.donor_client, relay.backhaul_client, relay.access_client, draft.ue_client});
  }
  complete_terminal(given, network);
  settle_usims(draft, settings);
  settle_radios(given, draft.rehearsal, settings);
  settle_layout(given, settings);
  note_given_keys(draft, network);

  if (scope != Scope::receiver) keep_relays_apart(given, network);
  check(given, network, scope);
  settle_s1(draft, settings);
  if (scope != Scope::receiver) check_interworking(given, settings);
  if (scope != Scope::receiver) settle_prach(given, settings.sim, network);
  settle_procedures(given, draft, scope, network);
  return settings;
}

BackhaulSettings complete_link(const Draft& draft, const phy::CellConfig& cell, const AccessSettings* access) {
  const Given given(draft.given);
  NetworkSettings network = draft.network;
  network.donor.config = cell;
  RelayDraft wanted = draft.relays.front();
  if (access != nullptr) {
    if (given.has("access.subframe_offset") && wanted.settings.access.subframe_offset != access->subframe_offset) {
      given.refuse({"access.subframe_offset"}, fmt::format("the relay's file has {}", access->subframe_offset));
    }
    wanted.settings.access.subframe_offset = access->subframe_offset;
  }
  RelaySettings relay = complete_relay(given, false, network, draft.donor_mbsfn, wanted);
  if (access != nullptr) relay.access = *access;
  check_backhaul(given, cell, relay.backhaul.connection);
  check_relay(given, network.donor, relay);
  settle_backhaul_procedures(given, cell, wanted.backhaul_periods, relay.backhaul);
  return relay.backhaul;
}

}  // namespace lte_relay::settings
