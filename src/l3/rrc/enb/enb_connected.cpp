// The messages on signalling bearers.
#include <fmt/core.h>

#include <utility>

#include "l3/per/codec.hpp"
#include "l3/rrc/enb/enb.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

using per::Value;
using per::View;

constexpr int transactions = 4;

// The longest sr-ProhibitTimer. A relay has an occasion in every subframe, and must not use up dsr-TransMax while the
// donor is still trying its former settings.
constexpr int relay_sr_prohibit_periods = 7;

}  // namespace

Enb::Reconfiguration::Reconfiguration(Context& ue)
    : message(dl_dcch_message), body(begin_message(message, "rrcConnectionReconfiguration", next_transaction(ue))) {}

int Enb::next_transaction(Context& ue) { return ue.transaction = (ue.transaction + 1) % transactions; }

void Enb::send(Context& ue, const Value& message, int srb) {
  const std::span<const Byte> pdu = ue.srbs.at(srb).protect(per::encode(message));
  order(ue, SendOnSrb{srb, {pdu.begin(), pdu.end()}});
}

void Enb::add_srb(Context& ue, int identity) {
  pdcp::SignallingEntity& srb = ue.srbs.try_emplace(identity, identity, security::Direction::downlink).first->second;
  order(ue, SetSrb{identity, srb_config(identity)});
  if (!ue.security) return;
  const BearerKeys keys = ue.security->keys(security::KeyUse::rrc);
  srb.start_integrity({keys.integrity, keys.integrity_key});
  srb.start_ciphering({keys.ciphering, keys.ciphering_key});
}

void Enb::set_erab(const Context& ue, const Erab& erab, BearerChange change) {
  order(ue, SetErab{{erab.drb, change, ue.security->keys(security::KeyUse::user_plane)}, erab.uplink, erab.qci});
}

void Enb::srb_received(Rnti rnti, int identity, std::span<const Byte> pdu) {
  Context* const ue = find(rnti);
  if (ue == nullptr || !ue->srbs.contains(identity)) return;
  const pdcp::SignallingEntity::Received received = ue->srbs.at(identity).receive(pdu);
  if (received.integrity_failed) {
    report("integrity", fmt::format("a message of {} has failed its integrity check, and is ignored", name_of(*ue)),
           true);
  }
  if (const std::optional<Value> message = per::decode(ul_dcch_message, received.sdu))
    handle(*ue, (*message)["message.c1"]);
}

// An answer that is not the one awaited is ignored.
void Enb::handle(Context& ue, View c1) {
  const auto answers = [&](Step step, std::string_view name) {
    return ue.step == step && c1[name] && c1[name]["rrc-TransactionIdentifier"].number() == ue.transaction;
  };
  const View transfer = c1["ulInformationTransfer.criticalExtensions.c1.ulInformationTransfer-r8"];
  const View setup = c1["rrcConnectionSetupComplete.criticalExtensions.c1.rrcConnectionSetupComplete-r8"];
  if (const View pdu = transfer["dedicatedInfoType.dedicatedInfoNAS"]) return forward_nas(ue, pdu.bytes());

  if (setup && ue.step == Step::setup_complete) {
    setup_completed(ue, setup);
  } else if (answers(Step::security_mode_complete, "securityModeComplete")) {
    ue.srbs.at(1).start_deciphering();
  } else if (answers(Step::capabilities, "ueCapabilityInformation")) {
    const View information = c1["ueCapabilityInformation"];
    take_capabilities(ue, read_capabilities(information, cell()));
    to_mme_.emplace_back(s1::UeCapabilityInfoIndication{ue.ids(), encode_stored_capabilities(information)});
  } else if (answers(Step::reconfiguration_complete, "rrcConnectionReconfigurationComplete")) {
    reconfiguration_completed(ue);
  } else if (answers(Step::rn_reconfiguration_complete, "rnReconfigurationComplete-r10")) {
    relay_reconfigured(ue);
  } else if (answers(Step::reestablishment_complete, "rrcConnectionReestablishmentComplete")) {
    reestablishment_completed(ue);
  } else {
    return;
  }
  await(ue, Step::nothing);
  pursue(ue);
}

void Enb::setup_completed(Context& ue, View body) {
  if (const View request = body["nonCriticalExtension.nonCriticalExtension.rn-SubframeConfigReq-r10"]) {
    ue.relay = {.needs_un = request.is("required")};
  }
  const std::span<const Byte> pdu = body["dedicatedInfoNAS"].bytes();
  ue.arrival.nas.assign(pdu.begin(), pdu.end());
  ue.arrival.is_relay_node = ue.relay.has_value();
  to_mme_.emplace_back(ue.arrival);
  report("connected", fmt::format("{} is connected", name_of(ue)));
  progress(ue, Progress::Stage::authentication);
}

// On SRB2 it can overtake the completion of the reconfiguration that it answers, which the MME must learn of first.
void Enb::forward_nas(Context& ue, std::span<const Byte> pdu) {
  constexpr std::size_t most_held = 8;
  if (!ue.mme_id) return;
  s1::UplinkNasTransport transport{ue.ids(), {pdu.begin(), pdu.end()}, ue.arrival.cell, ue.arrival.tai};
  if (ue.responses.empty()) {
    to_mme_.emplace_back(std::move(transport));
  } else if (ue.responses.size() < most_held) {
    ue.responses.emplace_back(std::move(transport));
  }
}

void Enb::take_capabilities(Context& ue, const Capabilities& capabilities) {
  ue.capabilities = capabilities;
  const procedures::LinkConfig own = default_config(cell_.information, capabilities.category).physical.link;
  ue.config.physical.link.category = own.category;
  ue.config.physical.link.enable_64qam = own.enable_64qam;
}

void Enb::reconfiguration_completed(Context& ue) {
  order(ue, Confirm{});
  order(ue, LimitUplink{uplink_limits(ue.capabilities, cell(), cell_.information.enable_64qam)});
  for (s1::Message& response : std::exchange(ue.responses, {})) to_mme_.push_back(std::move(response));
  if (std::exchange(ue.has_srb2, true)) return;
  const BearerKeys keys = ue.security->keys(security::KeyUse::rrc);
  report("attached",
         fmt::format("{} has {} bearer(s), with EEA{} and EIA{}; it is of category {}, and in mode {}", name_of(ue),
                     ue.erabs.all().size(), static_cast<int>(keys.ciphering), static_cast<int>(keys.integrity),
                     ue.capabilities->category, ue.config.physical.link.transmission_mode));
  progress(ue, ue.relay && ue.relay->needs_un ? Progress::Stage::un_configuration : Progress::Stage::connected);
}

// The reconfiguration that follows resumes these (5.3.5.3).
void Enb::reestablishment_completed(Context& ue) {
  ue.former.reset();
  add_srb(ue, 2);
  for (const auto& [id, erab] : ue.erabs.all()) set_erab(ue, erab, BearerChange::reestablish);
  report("reestablished", fmt::format("{} has re-established its connection", name_of(ue)));
}

// 5.3.13
void Enb::uplink_resources_released(Rnti rnti) {
  Context* const ue = find(rnti);
  if (ue == nullptr) return;
  ue->told.reset();
  pursue(*ue);
}

// Begins what is due next. The link comes before Un, which needs its scheduling requests.
void Enb::pursue(Context& ue) {
  while (ue.step == Step::nothing) {
    if (ue.falls_back)
      return abandon(ue, s1::cause::cs_fallback_triggered, "it falls back to a circuit-switched network");
    if (ue.capabilities) find_entry(ue);
    if (ue.has_srb2 && ue.told != setup_for(wanted_settings(ue).connection.link)) {
      Reconfiguration reconfiguration(ue);
      reconfigure(ue, reconfiguration);
    } else if (ue.has_srb2 && owes_un(ue)) {
      reconfigure_relay(ue);
    } else if (!ue.requests.empty()) {
      serve(ue);
    } else {
      return;
    }
  }
}

mac::UserSettings Enb::wanted_settings(const Context& ue) const {
  const mac::UserSettings& usual = cell_.users.at(ue.place);
  mac::UserSettings wanted = ue.relay && ue.relay->entry ? cell_.relays.at(*ue.relay->entry) : usual;
  if (!wanted.connection.link.sr) wanted.connection.link.sr = usual.connection.link.sr;
  return within(*ue.capabilities, cell(), std::move(wanted));
}

ConnectionSetup Enb::setup_for(const procedures::LinkConfig& link) const {
  const phy::CellConfig& config = cell_.information.config;
  return link.transmission_mode == 9 ? ConnectionSetup{link, config.csi_rs, config.zero_power_csi_rs}
                                     : ConnectionSetup{link};
}

// Both ends use what the message says, so we read it as the UE will.
void Enb::write_link(Context& ue, const ConnectionSetup& setup, Value& resources) {
  write_dedicated_config(setup, cell(), resources);
  const procedures::LinkConfig& before = ue.config.physical.link;
  Value& physical = resources.add("physicalConfigDedicated");
  if ((before.csi.periodic && !setup.link.csi.periodic) || (before.csi.aperiodic && !setup.link.csi.aperiodic)) {
    Value& reports = physical.add("cqi-ReportConfig");
    reports.set("nomPDSCH-RS-EPRE-Offset", setup.link.csi.measurement_offset_db / 2);
    if (!setup.link.csi.periodic) reports.add("cqi-ReportPeriodic.release");
  }
  if (before.srs && !setup.link.srs) physical.add("soundingRS-UL-ConfigDedicated.release");
  if (ue.relay && ue.relay->needs_un) {
    resources.set("mac-MainConfig.explicitValue.sr-ProhibitTimer-r9", relay_sr_prohibit_periods);
  }
  Refusal refusal;
  read_dedicated_config(resources, default_config(cell_.information, before.category.value()), ue.config, refusal);
  ue.told = setup;
}

// 5.3.5. Adds the link's settings if the UE lacks any, and sends it.
void Enb::reconfigure(Context& ue, Reconfiguration& reconfiguration) {
  const mac::UserSettings wanted = wanted_settings(ue);
  const ConnectionSetup setup = setup_for(wanted.connection.link);
  const bool changes_link = ue.told != setup;
  if (changes_link) write_link(ue, setup, reconfiguration.resources());
  send(ue, reconfiguration.message);
  await(ue, Step::reconfiguration_complete);
  if (!changes_link) return;
  const int pucch_ports = ue.settings.connection.link.pucch_ports;
  ue.settings = {{ue.rnti, ue.config.physical.link, ue.settings.connection.un}, wanted.rate, wanted.antennas};
  ue.settings.connection.link.pucch_ports = pucch_ports;
  order(ue, ChangeSettings{ue.settings});
}

}  // namespace lte_relay::rrc
