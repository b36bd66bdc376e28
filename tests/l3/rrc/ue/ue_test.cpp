#include <cstdlib>
#include <fstream>

#include "l3/rrc/ue/scripted_enb.hpp"

namespace lte_relay::rrc {
namespace {

using Selection = ScriptedEnb;
using Establishment = ScriptedEnb;
using Protection = ScriptedEnb;
using Reconfiguration = ScriptedEnb;
using Reestablishment = ScriptedEnb;
using Release = ScriptedEnb;
using RelayNode = ScriptedEnb;
using security::KeyUse;

TEST_F(Selection, AnUnsuitableCellIsLeftWithItsCauseAndNeverAsked) {
  const std::vector<std::pair<std::function<void(SystemInformation&)>, std::string>> cases = {
      {[](auto& si) { si.network.plmns = {{0x262, 0x002, 3}}; }, "PLMN 262002, with which the IMSI does not begin"},
      {[](auto& si) { si.access.barred = true; }, "barred"},
      {[](auto& si) { si.network.plmns[0].reserved = true; }, "reserves"},
      {[](auto& si) { si.access.closed_group = true; }, "closed subscriber group"},
      {[](auto& si) { si.uplink_prb = 6; }, "width"}};
  const SystemInformation usual = cell;
  for (const auto& [change, cause] : cases) {
    change(cell = usual);
    switch_on();
    EXPECT_THAT(last<LeaveCell>().why, HasSubstr(cause));
    EXPECT_TRUE(uplink.empty());
  }
}

TEST_F(Selection, TheLevelMustExceedQRxLevMinByWhatOurPowerLacks) {
  cell.access.lowest_level_dbm = -110;
  cell.config.power.max_dbm = 26;
  EXPECT_TRUE(std::holds_alternative<std::string>(select_network(cell, -107.5, settings.selection)));
  EXPECT_TRUE(std::holds_alternative<SelectedNetwork>(select_network(cell, -106.5, settings.selection)));
}

TEST_F(Selection, TheNamedPlmnIsSelectedByItsPlaceInTheList) {
  cell.network.plmns = {{}, {0x262, 0x10, 2}};
  settings.selection.plmn = {262, 10, 2};
  connect();
  EXPECT_EQ(take("rrcConnectionSetupComplete")["selectedPLMN-Identity"].number(), 2);
}

TEST_F(Selection, ChangedSystemInformationIsAppliedOnce) {
  attach();
  broadcast();
  EXPECT_TRUE(commands.empty());
  cell.config.pucch.n1_offset = 30;
  broadcast();
  ASSERT_EQ(all<ApplySystemInformation>().size(), 1);
  EXPECT_EQ(last<ApplySystemInformation>().information, cell);
}

TEST_F(Establishment, TheLinkTakesItsSettingsFromSrsenbsMessage) {
  connect();
  const DedicatedConfig config = last<ApplyConfig>().config;
  EXPECT_EQ(config.physical.link.sr.value().config_index, 15);
  EXPECT_EQ(config.physical.link.category, 4);
  EXPECT_EQ(config.mac.bsr, (mac::BsrConfig{20, 320}));
  EXPECT_EQ(config.mac.sr.max_transmissions, 64);
  EXPECT_EQ(last<SetSrb>().config.rlc.max_retx_threshold, 4);
  EXPECT_FALSE(take("rrcConnectionSetupComplete")["nonCriticalExtension"]) << "a plain UE asks for no Un";
}

TEST_F(Establishment, T300EndsAnUnansweredRequestAndNamesTheStage) {
  switch_on();
  ue->random_access_failed("no random access response");
  wait(nas::Duration{cell.timers.t300 - 10});
  EXPECT_EQ(ue->state(), Ue::State::connecting);
  wait(10ms);
  EXPECT_EQ(ue->state(), Ue::State::idle);
  EXPECT_EQ(all<ResetMac>().size(), 1);
  EXPECT_THAT(warnings, HasSubstr("RRC setup failed: no random access response"));
}

TEST_F(Establishment, ARejectIsWaitedOut) {
  switch_on();
  take("rrcConnectionRequest");
  compose("rrcConnectionReject").set("waitTime", 16);
  send();
  wait(15900ms);
  EXPECT_TRUE(uplink.empty());
  wait(200ms);
  take("rrcConnectionRequest");
}

TEST_F(Establishment, AccessBarringHoldsForAboutItsTimeAndSparesPagedUes) {
  cell.access.signalling = {.pass_percent = 0, .seconds = 8};
  AccessControl control;
  std::mt19937_64 random(1);
  const int wait_ms = control.barred_for(nas::EstablishmentCause::mo_signalling, cell.access, {0}, random);
  EXPECT_THAT(wait_ms, testing::AllOf(testing::Ge(5600), testing::Lt(10'400)));
  EXPECT_EQ(control.barred_for(nas::EstablishmentCause::mo_signalling, cell.access, {100}, random), wait_ms - 100);
  EXPECT_EQ(control.barred_for(nas::EstablishmentCause::mo_data, cell.access, {100}, random), 0);
  EXPECT_EQ(control.barred_for(nas::EstablishmentCause::mt_access, cell.access, {100}, random), 0);
  switch_on();
  EXPECT_TRUE(uplink.empty());
}

// Its MAC-Is were computed by srsENB, from the K_eNB that srsEPC derived.
TEST_F(Protection, FollowsTheRecordedCommandAndEnquiry) {
  authenticate();
  send_pdu(bytes_of("023000200504523d"));
  take("securityModeComplete");
  send_pdu(bytes_of("033800004cbc9a9d"));
  const View container = take("ueCapabilityInformation")["ue-CapabilityRAT-ContainerList"].elements()[0];
  const Value capability = per::decode(ue_eutra_capability, container["ueCapabilityRAT-Container"].bytes()).value();
  EXPECT_EQ(capability["ue-Category"].number(), 4);
  EXPECT_EQ(capability["featureGroupIndicators"].json(), R"("11111110000000000001100000000000")");
  EXPECT_EQ(warnings, "");
}

TEST_F(Protection, EachPairOfAlgorithmsCarriesAnAttach) {
  for (const int eea : {0, 1, 2}) {
    for (const int eia : {1, 2}) {
      ciphering = *security::ciphering_algorithm(eea);
      integrity = *security::integrity_algorithm(eia);
      attach();
      EXPECT_EQ(warnings, "");
    }
  }
}

TEST_F(Protection, ACommandWithAWrongMacOrWithoutIntegrityIsRefused) {
  for (const char* pdu : {"023000200504523c", "0230000000000000"}) {
    authenticate();
    send_pdu(bytes_of(pdu));
    take("securityModeFailure");
    EXPECT_THAT(warnings, HasSubstr("RRC security mode failed"));
  }
}

TEST_F(Protection, AMessageThatFailsItsIntegrityCheckChangesNothing) {
  attach();
  compose("rrcConnectionRelease").set("releaseCause", "other");
  const std::vector<Byte> true_pdu = composed_pdu();
  std::vector<Byte> forged = true_pdu;
  forged.back() ^= 1;
  send_pdu(forged);
  wait(200ms);
  EXPECT_EQ(commands.size(), all<nas::Report>().size());
  send_pdu(true_pdu);
  wait(200ms);
  EXPECT_EQ(ue->state(), Ue::State::idle);
}

TEST_F(Protection, NoDataBearerIsSetUpWithoutIt) {
  authenticate();
  add_bearers(compose_resources());
  send();
  EXPECT_TRUE(all<SetDrb>().empty());
  EXPECT_EQ(ue->state(), Ue::State::idle);
}

TEST_F(Reconfiguration, ChangesOnlyWhatItNames) {
  attach();
  Value& resources = compose_resources();
  Value& main = resources.add("mac-MainConfig.explicitValue").set("timeAlignmentTimerDedicated", 1280);
  main.add("drx-Config.setup")
      .set("onDurationTimer", 4)
      .set("drx-InactivityTimer", 100)
      .set("drx-RetransmissionTimer", 2)
      .set("longDRX-CycleStartOffset.sf40", 7);
  resources.add("physicalConfigDedicated.cqi-ReportConfig-r10")
      .set("nomPDSCH-RS-EPRE-Offset", 0)
      .add("cqi-ReportPeriodic-r10.setup")
      .set("cqi-PUCCH-ResourceIndex-r10", 3)
      .set("cqi-pmi-ConfigIndex", 20)
      .set("simultaneousAckNackAndCQI", true)
      .set("cqi-Mask-r9", "setup")
      .add("cqi-FormatIndicatorPeriodic-r10.widebandCQI-r10");
  send();
  take("rrcConnectionReconfigurationComplete");
  const DedicatedConfig config = last<ApplyConfig>().config;
  EXPECT_EQ(config.mac.drx, (mac::DrxConfig{4, 100, 2, 40, 7, std::nullopt, 1, true}));
  EXPECT_EQ(config.mac.time_alignment_timer, 1280);
  EXPECT_EQ(config.physical.link.csi.periodic, (procedures::PeriodicCsiConfig{3, 20}));
  EXPECT_EQ(config.physical.link.sr.value().config_index, 15);
  EXPECT_EQ(last<SetDrb>().change, BearerChange::reconfigure);
}

TEST_F(Reconfiguration, PmiRiReportStaysUntilItsOwnFieldComesWithoutIt) {
  attach();
  const auto reports_pmi_after = [&](const std::function<void(Value&)>& fill) {
    fill(compose_resources().add("physicalConfigDedicated"));
    send();
    take("rrcConnectionReconfigurationComplete");
    return last<ApplyConfig>().config.physical.link.csi.pmi_ri_report;
  };
  EXPECT_FALSE(reports_pmi_after([](Value& physical) {
    physical.add("antennaInfo.explicitValue").set("transmissionMode", 8).add("ue-TransmitAntennaSelection.release");
  }));
  EXPECT_TRUE(
      reports_pmi_after([](Value& physical) { physical.set("cqi-ReportConfig-v920.pmi-RI-Report-r9", "setup"); }));
  EXPECT_TRUE(reports_pmi_after([](Value& physical) { physical.set("cqi-ReportConfig.nomPDSCH-RS-EPRE-Offset", 1); }));
  EXPECT_FALSE(reports_pmi_after([](Value& physical) { physical.add("cqi-ReportConfig-v920"); }));
}

TEST_F(Reconfiguration, ResourcesThatTheMacGaveUpStayReleased) {
  attach();
  ue->uplink_resources_released();
  compose_resources();
  send();
  EXPECT_FALSE(last<ApplyConfig>().config.physical.link.sr);
}

TEST_F(Reconfiguration, OneThatWeCannotFollowIsNotAppliedInPart) {
  attach();
  Value& resources = compose_resources();
  resources.append("drb-ToReleaseList").set({}, 1);
  resources.add("physicalConfigDedicated").set("cif-Presence-r10", true);
  send();
  EXPECT_TRUE(all<ReleaseBearer>().empty());
  EXPECT_TRUE(take("rrcConnectionReestablishmentRequest")["reestablishmentCause"].is("reconfigurationFailure"));
  EXPECT_THAT(warnings, HasSubstr("cif-Presence"));
}

TEST_F(Reconfiguration, ACounterCheckIsAnsweredWithWhatDiffers) {
  attach();
  Value& check = compose("counterCheck");
  for (const int drb : {1, 2, 3}) {
    check.append("drb-CountMSB-InfoList")
        .set("drb-Identity", drb)
        .set("countMSB-Uplink", 1)
        .set("countMSB-Downlink", 0);
  }
  send();
  ASSERT_EQ(all<ReadCounts>().size(), 1);
  ue->counts_read(std::vector<DrbCounts>{{1, 255, 127}, {2, 256, 0}});
  drain();
  EXPECT_EQ(take("counterCheckResponse")["drb-CountInfoList"].json(),
            R"([{"drb-Identity":2,"count-Uplink":256,"count-Downlink":0},)"
            R"({"drb-Identity":3,"count-Uplink":128,"count-Downlink":0}])");
}

TEST_F(Reestablishment, TakesNewKeysAndResumesTheBearersInTwoSteps) {
  for (const int chaining_count : {0, 2}) {
    attach();
    const security::Key256 k_enb = *nas->k_enb();
    ue->cell_lost();
    cell.config.cell.pci = {7};
    ue->cell_found(cell.config.cell);
    broadcast();

    // VarShortMAC-Input: cell identity 0x0019b01, PCI 101 and C-RNTI 0x46.
    const security::Mac mac = security::Integrity(integrity, derive_key(k_enb, KeyUse::rrc, integrity))
                                  .mac({~0U, 31, security::Direction::downlink}, bytes_of("0019b013280230"));
    const View identity = take("rrcConnectionReestablishmentRequest")["ue-Identity"];
    EXPECT_EQ(identity["shortMAC-I"].number(), mac[2] << 8 | mac[3]);
    EXPECT_EQ(identity["physCellId"].number(), 101);

    const security::Key256 second_hop = derive_next_hop(*nas->k_asme(), derive_next_hop(*nas->k_asme(), k_enb));
    const security::Key256 new_key = derive_k_enb_star(chaining_count == 0 ? k_enb : second_hop, {7}, earfcn);
    for (const int srb : {1, 2}) use_keys(new_key, srb);
    compose("rrcConnectionReestablishment")
        .set("nextHopChainingCount", chaining_count)
        .add("radioResourceConfigDedicated");
    send();
    take("rrcConnectionReestablishmentComplete");
    EXPECT_EQ(all<SetSrb>().size(), 1);
    EXPECT_TRUE(all<SetDrb>().empty());
    EXPECT_FALSE(last<ApplyConfig>().config.physical.link.sr) << "the physical settings start from the defaults";
    nas->detach(false);
    drain();
    EXPECT_TRUE(uplink.empty()) << "NAS waits for SRB2";

    compose_resources();
    send();
    take("rrcConnectionReconfigurationComplete");
    take("ulInformationTransfer");
    EXPECT_EQ(last<SendOnSrb>().identity, 2);
    EXPECT_EQ(last<SetSrb>().identity, 2);
    EXPECT_EQ(last<SetDrb>().change, BearerChange::reestablish);
    EXPECT_EQ(last<SetDrb>().keys.ciphering_key, derive_key(new_key, KeyUse::user_plane, ciphering));
    cell.config.cell.pci = {101};
  }
}

TEST_F(Reestablishment, BeginsAtEachKindOfRadioLinkFailure) {
  const std::vector<std::function<void()>> failures = {[&] { ue->random_access_failed("no response"); },
                                                       [&] { ue->max_retransmissions_reached(); },
                                                       [&] {
                                                         ue->sync_changed(false);
                                                         wait(nas::Duration{10 * cell.timers.n310 + cell.timers.t310});
                                                       }};
  for (const auto& fail : failures) {
    attach();
    ue->sync_changed(false);
    ue->sync_changed(true);
    wait(3s);
    EXPECT_TRUE(uplink.empty());
    fail();
    drain();
    EXPECT_TRUE(take("rrcConnectionReestablishmentRequest")["reestablishmentCause"].is("otherFailure"));
  }
}

TEST_F(Reestablishment, T310StartsAtN310AndStopsAtN311) {
  cell.timers.n310 = 10;
  cell.timers.n311 = 5;
  cell.timers.t310 = 1000;
  const auto fails_after = [&](nas::Duration out_of_sync, nas::Duration in_sync) {
    attach();
    ue->sync_changed(false);
    wait(out_of_sync);
    ue->sync_changed(true);
    wait(in_sync);
    ue->sync_changed(false);
    nas::Duration waited{};
    for (; ue->state() == Ue::State::connected; waited += 10ms) wait(10ms);
    return waited;
  };
  EXPECT_EQ(fails_after(80ms, 10ms), 1090ms) << "T310 had not started";
  EXPECT_EQ(fails_after(590ms, 30ms), 470ms) << "four indications do not stop it";
  EXPECT_EQ(fails_after(590ms, 40ms), 1090ms);
}

TEST_F(Reestablishment, ARejectReleasesTheBearersAndNasAsksAnew) {
  attach();
  ue->max_retransmissions_reached();
  drain();
  take("rrcConnectionReestablishmentRequest");
  compose("rrcConnectionReestablishmentReject");
  send();
  EXPECT_EQ(all<ReleaseBearer>().size(), 3);
  take("rrcConnectionRequest");
}

TEST_F(Reestablishment, EndsAtT311WithoutACell) {
  attach();
  ue->cell_lost();
  wait(nas::Duration{cell.timers.t311 - 10});
  EXPECT_EQ(ue->state(), Ue::State::reselecting);
  wait(10ms);
  EXPECT_EQ(ue->state(), Ue::State::idle);
}

TEST_F(Release, LeavesTimeToAcknowledgeAndThenOnlyOurPagingIsAnswered) {
  attach();
  compose("rrcConnectionRelease").set("releaseCause", "other");
  send();
  wait(50ms);
  EXPECT_TRUE(all<ResetMac>().empty());
  wait(10ms);
  EXPECT_EQ(ue->state(), Ue::State::idle);

  for (const std::int64_t m_tmsi : {0x676eafcb, 0x676eafca}) {
    EXPECT_TRUE(uplink.empty());
    Value paging(pcch_message);
    Value& record = paging.append("message.c1.paging.pagingRecordList").set("cn-Domain", "ps");
    record.add("ue-Identity.s-TMSI").set("mmec", 0x1a).set("m-TMSI", m_tmsi);
    ue->pcch_received(per::encode(paging));
    drain();
  }
  const View request = take("rrcConnectionRequest");
  EXPECT_TRUE(request["establishmentCause"].is("mt-Access"));
  EXPECT_EQ(request["ue-Identity.s-TMSI.m-TMSI"].number(), 0x676eafca);
}

TEST_F(Release, ARedirectionToAnotherCarrierIsNamed) {
  for (const int wanted : {earfcn, 1575}) {
    attach();
    compose("rrcConnectionRelease").set("releaseCause", "other").set("redirectedCarrierInfo.eutra", wanted);
    send();
    wait(60ms);
    EXPECT_EQ(ue->state(), Ue::State::idle);
    EXPECT_EQ(warnings.find("redirects us to EARFCN 1575") != std::string::npos, wanted != earfcn);
  }
}

void add_un(Value& body) {
  Value& config = body.add("rn-SubframeConfig-r10").set("subframeConfigPattern-r10.subframeConfigPatternFDD-r10", 0x55);
  config.add("rpdcch-Config-r10")
      .set("resourceAllocationType-r10", "type0")
      .set("resourceBlockAssignment-r10.type01-r10.nrb15-r10", 0b11000000)
      .set("demodulationRS-r10.noInterleaving-r10", "crs")
      .set("pdsch-Start-r10", 3)
      .set("pucch-Config-r10.fdd.n1PUCCH-AN-P0-r10", 10);
}

TEST_F(RelayNode, SaysWhetherItNeedsUnSubframes) {
  for (const bool needs_un : {true, false}) {
    settings.needs_un = needs_un;
    connect();
    EXPECT_EQ(
        take("rrcConnectionSetupComplete")["nonCriticalExtension.nonCriticalExtension"].json(),
        needs_un ? R"({"rn-SubframeConfigReq-r10":"required"})" : R"({"rn-SubframeConfigReq-r10":"notRequired"})");
  }
}

TEST_F(RelayNode, AppliesUnBeforeItAnswersAndKeepsWhatALaterMessageLeavesOut) {
  settings.needs_un = true;
  attach();
  add_un(compose("rnReconfiguration-r10"));
  send();
  take("rnReconfigurationComplete-r10");
  EXPECT_TRUE(std::holds_alternative<ApplyConfig>(commands.at(0)));
  compose("rnReconfiguration-r10")
      .set("rn-SubframeConfig-r10.subframeConfigPattern-r10.subframeConfigPatternFDD-r10", 1);
  send();
  compose_resources();
  send();
  const RnSubframeConfig un = last<ApplyConfig>().un.value();
  EXPECT_EQ(un.fdd_pattern, 1);
  EXPECT_EQ(un.control.value().rpdcch.vrbs.size(), 4);
}

TEST_F(RelayNode, DedicatedSystemInformationOverridesBroadcastUntilTheLinkFails) {
  settings.needs_un = true;
  attach();
  SystemInformation told = cell;
  told.config.power.max_dbm = 10;
  Value& body = compose("rnReconfiguration-r10");
  add_un(body);
  Value sib1 = per::decode(bcch_dl_sch_message, encode_sib1(told)).value();
  body.set_bytes("rn-SystemInfo-r10.systemInformationBlockType1-r10",
                 per::encode(sib1.add("message.c1.systemInformationBlockType1")));
  send();
  ++cell.value_tag;
  broadcast();
  EXPECT_EQ(last<ApplySystemInformation>().information, told);
  ue->max_retransmissions_reached();
  drain();
  EXPECT_EQ(last<ApplySystemInformation>().information, cell);
  EXPECT_FALSE(last<ApplyConfig>().un);
}

TEST_F(RelayNode, BroadcastCannotChangeTheCellThatUnWasCheckedAgainst) {
  settings.needs_un = true;
  attach();
  add_un(compose("rnReconfiguration-r10"));
  send();
  cell.config.power.max_dbm = 10;
  ++cell.value_tag;
  commands.clear();
  broadcast();
  for (const auto& command : commands) EXPECT_FALSE(std::holds_alternative<ApplySystemInformation>(command));
}

TEST_F(RelayNode, UnIsIgnoredBeforeSecurityAndRefusedWhereTheRelayCannotFollow) {
  settings.needs_un = true;
  settings.why_not_un = [](const auto&...) { return "no room for our PRACH"; };
  authenticate();
  add_un(compose("rnReconfiguration-r10"));
  send();
  EXPECT_TRUE(uplink.empty());
  attach();
  add_un(compose("rnReconfiguration-r10"));
  send();
  take("rrcConnectionReestablishmentRequest");
  EXPECT_THAT(warnings, HasSubstr("no room for our PRACH"));
}

TEST_F(RelayNode, ProtectsADataBearersIntegrityWhenTold) {
  settings.needs_un = true;
  secure();
  add_bearers(compose_resources()).set("pdcp-Config.rn-IntegrityProtection-r10", "enabled");
  send();
  EXPECT_TRUE(last<SetDrb>().config.has_integrity);
  EXPECT_EQ(last<SetDrb>().keys.integrity_key, derive_key(*nas->k_enb(), KeyUse::user_plane, integrity));
}

// The random messages that Erlang encoded reach every field, behind a right MAC-I.
TEST_F(RelayNode, SurvivesAnyWellFormedMessage) {
  settings.needs_un = true;
  const char* named = std::getenv("PER_SAMPLES");
  std::ifstream file(named != nullptr ? named : "tests/l3/rrc/erlang_samples.txt");
  int sent = 0;
  for (std::string type, release, hex, rest; file >> type >> release >> hex && std::getline(file, rest);) {
    if (type == "DL-DCCH-Message") {
      attach();
      send_pdu(srbs.at(1).protect(bytes_of(hex)));
    } else {
      switch_on();
      ue->bcch_received(bytes_of(hex));
      ue->ccch_received(rnti, bytes_of(hex));
      ue->pcch_received(bytes_of(hex));
    }
    ASSERT_NO_THROW(wait(100ms)) << hex;
    ++sent;
  }
  EXPECT_GT(sent, 0);
}

}  // namespace
}  // namespace lte_relay::rrc
