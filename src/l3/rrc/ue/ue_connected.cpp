// The messages on signalling bearers.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"
#include "l3/rrc/ue/capabilities.hpp"
#include "l3/rrc/ue/ue.hpp"

namespace lte_relay::rrc {
namespace {

using per::Value;
using per::View;

// Leaves the lower layers time to acknowledge an RRCConnectionRelease (5.3.8.3).
constexpr int release_delay_ms = 60;

bool names(View list, std::string_view field, int identity) {
  return std::ranges::any_of(list.elements(), [&](View entry) { return entry[field].number() == identity; });
}

// TS 36.213 Table 7.1-5.
bool needs_several_ports(int transmission_mode) { return transmission_mode >= 2 && transmission_mode <= 6; }

// 5.5.2.9
void read_gaps(View config, procedures::LinkConfig& link, Refusal& refusal) {
  if (config["release"]) link.measurement_gaps.reset();
  const View offset = config["setup.gapOffset"];
  if (!offset) return;
  refusal.unless(!offset.name().empty(), "gapOffset");
  link.measurement_gaps = {offset["gp0"] ? 40 : 80, offset.chosen().number()};
}

}  // namespace

void Ue::send(std::span<const Byte> message, int srb) {
  const std::span<const Byte> pdu = context_->srbs.at(srb).protect(message);
  commands_.emplace_back(SendOnSrb{srb, {pdu.begin(), pdu.end()}});
}

// A message that fails its integrity check changes nothing, so that a forger cannot end the connection. 5.3.7.2 would
// have us re-establish it.
void Ue::srb_received(int identity, std::span<const Byte> pdu) {
  if (state_ != State::connected || !context_->srbs.contains(identity) || context_->release_cause) return;
  const pdcp::SignallingEntity::Received received = context_->srbs.at(identity).receive(pdu);
  if (received.integrity_failed) {
    report("integrity", fmt::format("a message on SRB{} has failed its integrity check, and is ignored", identity),
           true);
  }
  if (const std::optional<Value> message = per::decode(dl_dcch_message, received.sdu)) handle((*message)["message.c1"]);
  serve_nas();  // The next message may need what NAS makes of this one.
}

// What we do not understand is ignored (5.7.2), and so is what must not come before security (Annex A.6).
void Ue::handle(View message) {
  const bool is_secured = context_->security.has_value();
  const auto transaction = [&] { return message.chosen()["rrc-TransactionIdentifier"].number(); };
  const auto body_of = [&](const char* name, const char* release = "-r8") {
    return message[name]["criticalExtensions.c1"][std::string(name) + release];
  };
  if (const View pdu = body_of("dlInformationTransfer")["dedicatedInfoType.dedicatedInfoNAS"]) {
    nas_.receive(pdu.bytes());
  } else if (const View command = body_of("securityModeCommand"); command && !is_secured) {
    security_mode(transaction(), command);
  } else if (const View enquiry = body_of("ueCapabilityEnquiry")) {
    capability_enquiry(transaction(), enquiry);
  } else if (const View reconfiguration = body_of("rrcConnectionReconfiguration")) {
    reconfigure(transaction(), reconfiguration);
  } else if (const View released = body_of("rrcConnectionRelease")) {
    release(released);
  } else if (const View check = body_of("counterCheck"); check && is_secured) {
    counter_check(transaction(), check);
  } else if (const View relay = body_of("rnReconfiguration-r10", ""); relay && is_secured && settings_.needs_un) {
    reconfigure_relay(transaction(), relay);
  }
}

// 5.3.4.3
void Ue::security_mode(int transaction, View body) {
  const auto fail = [&](std::string_view why) {
    send(bare_response("securityModeFailure", transaction));
    report("attach_failed", fmt::format("RRC security mode failed: {}", why), true);
  };
  const View algorithms = body["securityConfigSMC.securityAlgorithmConfig"];
  const auto ciphering = security::ciphering_algorithm(algorithms["cipheringAlgorithm"].index());
  const auto integrity = security::integrity_algorithm(algorithms["integrityProtAlgorithm"].index());
  if (!ciphering || !integrity) {
    return fail(fmt::format("the eNB chose {}; we have EEA0 to EEA2, EIA1 and EIA2", algorithms.json()));
  }
  const std::optional<security::Key256> k_asme = nas_.k_asme();
  const std::optional<security::Key256> k_enb = nas_.k_enb();
  if (!k_asme || !k_enb) return fail("the eNB began it before the core had authenticated us");

  const AccessSecurity access(*k_asme, *k_enb, *ciphering, *integrity);
  security::Integrity check(*integrity, access.keys(security::KeyUse::rrc).integrity_key);
  pdcp::SignallingEntity& srb1 = context_->srbs.at(1);
  if (!srb1.verify_last(check)) return fail("its MAC-I is wrong, so the eNB's K_eNB differs from ours");

  context_->security = access;
  srb1.start_integrity(std::move(check));
  send(bare_response("securityModeComplete", transaction));
  protect(srb1);
  report("secured", fmt::format("RRC security is on, with EEA{} and EIA{}", static_cast<int>(*ciphering),
                                static_cast<int>(*integrity)));
}

void Ue::protect(pdcp::SignallingEntity& srb) const {
  const BearerKeys keys = context_->security->keys(security::KeyUse::rrc);
  srb.start_integrity({keys.integrity, keys.integrity_key});
  srb.start_ciphering({keys.ciphering, keys.ciphering_key});
}

// 5.6.3.3
void Ue::capability_enquiry(int transaction, View body) {
  const bool asks_for_eutra =
      std::ranges::any_of(body["ue-CapabilityRequest"].elements(), [](View type) { return type.is("eutra"); });
  send(capability_information(
      transaction, asks_for_eutra ? encode_capabilities(settings_.category, information().band) : std::vector<Byte>{}));
}

// 5.3.6.3
void Ue::counter_check(int transaction, View body) {
  std::vector<DrbCounts> claimed;
  for (const View entry : body["drb-CountMSB-InfoList"].elements()) {
    const auto count = [&](const char* field) {
      return static_cast<std::uint32_t>(entry[field].number()) << unchecked_count_bits;
    };
    claimed.push_back({entry["drb-Identity"].number(), count("countMSB-Uplink"), count("countMSB-Downlink")});
  }
  context_->counter_check.emplace(transaction, std::move(claimed));
  commands_.emplace_back(ReadCounts{});
}

void Ue::counts_read(std::span<const DrbCounts> counts) {
  if (state_ != State::connected || !context_->counter_check) return;
  send(counter_check_response(context_->counter_check->first, context_->counter_check->second, counts));
  context_->counter_check.reset();
}

// 5.3.8.3. We transmit only on the carrier that the user gave. So a redirection finds no cell, and we stay where we are
// (TS 36.304 5.2.7).
void Ue::release(View body) {
  const bool is_balancing = body["releaseCause"].is("loadBalancingTAUrequired");
  context_->release_cause = is_balancing ? nas::ReleaseCause::load_balancing : nas::ReleaseCause::other;
  release_timer_.start(now_, release_delay_ms);
  report("idle", "the eNB releases the connection");
  const View redirection = body["redirectedCarrierInfo"];
  if (!redirection) return;
  const std::optional<int> wanted = redirection["eutra"].number_if_present();
  if (wanted && settings_.downlink_earfcn && settings_.downlink_earfcn(information().band) == wanted) return;
  report("redirected",
         wanted
             ? fmt::format(
                   "the eNB redirects us to EARFCN {}, and we stay on our carrier; to follow, set the radio's earfcn",
                   *wanted)
             : "the eNB redirects us to another technology than LTE, and we stay on our carrier",
         true);
}

// 5.3.5.3 and 5.3.5.5. We measure no neighbours, so of measConfig only the gaps have an effect.
void Ue::reconfigure(int transaction, View body) {
  const View resources = body["radioResourceConfigDedicated"];
  const View release9 = body["nonCriticalExtension.nonCriticalExtension"];
  Proposal proposal = propose(resources, static_cast<bool>(release9["fullConfig-r9"]));
  read_gaps(body["measConfig.measGapConfig"], proposal.config.physical.link, proposal.refusal);
  proposal.refusal.unless(!body["mobilityControlInfo"] && !body["securityConfigHO"], "a handover");
  proposal.refusal.unless(!release9["nonCriticalExtension.sCellToAddModList-r10"], "carrier aggregation");
  proposal.refusal.unless(!proposal.is_full || context_->awaits_resumption, "fullConfig without a re-establishment");
  if (proposal.refusal) {
    return link_failed(fmt::format("we cannot comply with {}", proposal.refusal.what()), "reconfigurationFailure");
  }

  if (context_->un && settings_.why_not_un) {
    if (const auto why = settings_.why_not_un(*context_->un, information(), proposal.config.physical.link)) {
      return link_failed(fmt::format("the reconfiguration does not go with Un: {}", *why), "reconfigurationFailure");
    }
  }

  const bool changes_bearers = proposal.is_full || resources["drb-ToAddModList"] || resources["drb-ToReleaseList"];
  apply(std::move(proposal), resources);
  send(bare_response("rrcConnectionReconfigurationComplete", transaction));
  for (std::vector<Byte>& pdu : std::exchange(context_->waiting_nas, {})) transfer(std::move(pdu));
  if (changes_bearers) {
    nas::BearerSet bearers;
    for (const auto& [identity, drb] : context_->bearers.data) bearers.set(drb.eps_bearer);
    nas_.radio_bearers_changed(bearers);
  }
  for (const View pdu : body["dedicatedInfoNASList"].elements()) nas_.receive(pdu.bytes());
}

// 5.3.10, on a copy. With `is_full` it starts from the defaults (5.3.5.8).
Ue::Proposal Ue::propose(View resources, bool is_full) const {
  Proposal proposal{context_->config, context_->bearers, context_->timers, is_full};
  Refusal& refusal = proposal.refusal;
  if (is_full) {
    proposal.config = defaults();
    proposal.timers.reset();
    proposal.bearers.data.clear();
    for (auto& [identity, srb] : proposal.bearers.signalling) {
      if (names(resources["srb-ToAddModList"], "srb-Identity", identity)) srb = default_srb(identity);
    }
  }
  read_dedicated_config(resources, defaults(), proposal.config, refusal);
  read_bearer_configs(resources, proposal.bearers, refusal);
  if (resources["rlf-TimersAndConstants-r9.release"]) proposal.timers.reset();
  if (const View setup = resources["rlf-TimersAndConstants-r9.setup"]) {
    const auto timer = [&](std::string_view name) { return *setup[name].quantity(); };
    proposal.timers = {information().timers.t300, timer("t301-r9"), timer("t310-r9"),
                       timer("n310-r9"),          timer("t311-r9"), timer("n311-r9")};
  }

  refusal.unless(
      information().config.cell.ports > 1 || !needs_several_ports(proposal.config.physical.link.transmission_mode),
      "a transmission mode that needs more ports than the cell has");
  refusal.unless(context_->security || (proposal.bearers.data.empty() && !proposal.bearers.signalling.contains(2)),
                 "SRB2 or a data bearer before security");
  for (const auto& [identity, drb] : proposal.bearers.data) {
    refusal.unless(!drb.has_integrity || settings_.needs_un, "rn-IntegrityProtection for a plain UE");
  }
  return proposal;
}

// A re-establishment resumes SRB1, and the first reconfiguration after it all other bearers.
void Ue::apply(Proposal proposal, View resources) {
  const bool resumes_only_srb1 = state_ == State::reestablishing;
  commands_.emplace_back(ApplyConfig{proposal.config, context_->un});
  for (const auto& [identity, config] : proposal.bearers.signalling) {
    if (identity != 1 && resumes_only_srb1) continue;
    const auto [srb, is_new] = context_->srbs.try_emplace(identity, identity, security::Direction::uplink);
    if (is_new && context_->security) protect(srb->second);
    commands_.emplace_back(SetSrb{identity, config, is_new ? BearerChange::establish : BearerChange::reconfigure});
  }
  if (!resumes_only_srb1) {
    apply_data_bearers(proposal, resources);
    context_->awaits_resumption = false;
  }
  context_->config = proposal.config;
  context_->bearers = std::move(proposal.bearers);
  context_->timers = proposal.timers;
}

void Ue::apply_data_bearers(const Proposal& proposal, View resources) {
  std::map<int, DrbConfig>& current = context_->bearers.data;
  std::erase_if(current, [&](const auto& entry) {
    const bool is_released = proposal.is_full || names(resources["drb-ToReleaseList"], {}, entry.first);
    if (is_released) commands_.emplace_back(ReleaseBearer{entry.second.lcid});
    return is_released;
  });
  const BearerChange kept = context_->awaits_resumption ? BearerChange::reestablish : BearerChange::reconfigure;
  for (const auto& [identity, config] : proposal.bearers.data) {
    commands_.emplace_back(SetDrb{config, current.contains(identity) ? kept : BearerChange::establish,
                                  context_->security->keys(security::KeyUse::user_plane)});
  }
}

// 5.9.1.3. The standard has no failure for this procedure, so we treat one as that of any reconfiguration.
void Ue::reconfigure_relay(int transaction, View body) {
  const auto fail = [&](std::string_view why) {
    link_failed(fmt::format("we cannot follow the donor's RNReconfiguration: {}", why), "reconfigurationFailure");
  };
  SystemInformation told = information();
  if (const View bytes = body["rn-SystemInfo-r10.systemInformationBlockType1-r10"]) {
    const std::optional<Value> sib1 = per::decode(system_information_block_type1, bytes.bytes());
    if (!sib1 || !read_sib1(*sib1, told)) return fail("its SIB1 is malformed, or not that of this cell");
  }
  if (const View sib2 = body["rn-SystemInfo-r10.systemInformationBlockType2-r10"]) read_sib2(sib2, told);

  std::optional<RnSubframeConfig> un = context_->un;
  if (const View field = body["rn-SubframeConfig-r10"]) {
    un = read_rn_subframe_config(told.config.cell, field);
    if (!un) return fail("its R-PDCCH or PUCCH does not fit the cell");
    if (context_->un) un->keep_what_is_left_out(*context_->un);
    if (!un->has_pattern() || !un->control) return fail("the first one must have both a pattern and rpdcch-Config");
  }
  if (un && settings_.why_not_un) {
    if (const auto why = settings_.why_not_un(*un, told, context_->config.physical.link)) return fail(*why);
  }

  // Without Un subframes we go on reading broadcast, which then overrides what we were told (5.2.1.1).
  // With them, what they were checked against must stay as it is.
  (un ? context_->dedicated_information : broadcast_) = told;
  if (body["rn-SystemInfo-r10"]) apply_system_information();
  context_->un = un;
  commands_.emplace_back(ApplyConfig{context_->config, un});
  send(encode_rn_reconfiguration_complete(transaction));
}

}  // namespace lte_relay::rrc
