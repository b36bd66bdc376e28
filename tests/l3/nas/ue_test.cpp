// The UE's procedures when the network plays along, and its checks of what it receives.
#include "l3/nas/network.hpp"

namespace lte_relay::nas {
namespace {

using test::bytes_of;
using Attach = Network;
using Protection = Network;
using Registered = Network;

// What srsEPC sent to its example subscriber, so its keys and MACs come from another implementation.
TEST_F(Attach, FollowsARecordedCore) {
  credentials = {.k = test::key_of("00112233445566778899aabbccddeeff"),
                 .opc = test::key_of("63bfa50ee6523365ff14c1f45f88737d")};
  settings.capability = {0xf0, 0x70};
  request_attach();
  send_raw(bytes_of("075200745ebb5689e2b14c5a2de9adef2eb54010504f872f3c7e80003e2954539e7aa52a"));
  send_raw(bytes_of("371ed4999400075d010002f070"));
  send_raw(
      bytes_of("278080f3fd010742013e060000f1100007001d5201c10107070673727361706e0501ac100002270880000d047f00000150"
               "0bf600f11000011a676eafca1300f11000062305f4676eafca"));
  send_raw(
      bytes_of("27052c339e020761431882d3b7997e0fcbcb2069989c7e83a6f939bddc9e83a4412745078673f95c1a7402476221422270"
               "3500"));
  EXPECT_EQ(uplink.size(), 3);
  ASSERT_TRUE(pdn);
  EXPECT_EQ(pdn->address, (Ipv4Address{172, 16, 0, 2}));
  EXPECT_EQ(pdn->apn, "srsapn");
  EXPECT_EQ(pdn->qci, 7);
  EXPECT_THAT(pdn->dns_servers, testing::ElementsAre(Ipv4Address{127, 0, 0, 1}));
  release();
  ue->paged(guti.s_tmsi());
  EXPECT_EQ(connect().s_tmsi, guti.s_tmsi());
}

TEST_F(Attach, WorksWithEachPairOfAlgorithms) {
  for (const int ciphering : {0, 1, 2}) {
    for (const int integrity : {1, 2}) {
      context.ciphering = *security::ciphering_algorithm(ciphering);
      context.integrity = *security::integrity_algorithm(integrity);
      switch_on();
      attach();
      EXPECT_EQ(pdn.value().mtu, 1400);
      EXPECT_EQ(ue->k_enb(), derive_k_enb(context.k_asme, 0));
    }
  }
  EXPECT_EQ(warnings, "");
}

TEST_F(Attach, TellsItsApnOnlyUnderSecurity) {
  settings.apn = "relay.example";
  switch_on();
  const auto request = std::get<AttachRequest>(*decode_emm(establish->pdu, Direction::uplink));
  const auto connectivity = std::get<PdnConnectivityRequest>(decode_esm(request.esm_message)->body);
  EXPECT_EQ(connectivity.esm_information_transfer, 1);
  EXPECT_FALSE(connectivity.apn);
  const int pti = secure();
  EXPECT_EQ(std::get<EsmStatus>(ask({0, pti + 1, EsmInformationRequest{}}).body).cause, EsmCause::pti_mismatch);
  const EsmMessage answer = ask({0, pti, EsmInformationRequest{}});
  EXPECT_EQ(answer.pti, pti);
  EXPECT_EQ(std::get<EsmInformationResponse>(answer.body).apn.value().name, "relay.example");
}

TEST_F(Attach, GivesItsImsiToAnyoneAndItsImeiOnlyUnderSecurity) {
  authenticate();
  send_plain(IdentityRequest{2});
  send_plain(IdentityRequest{1});
  EXPECT_EQ(take<IdentityResponse>().identity.digits, "001010123456780");
  SecurityModeCommand command = security_mode_command();
  command.imeisv_request = 1;
  send_command(command);
  EXPECT_EQ(take<SecurityModeComplete>().imeisv.value().digits, "3534900698733101");
  send(IdentityRequest{2});
  EXPECT_EQ(take<IdentityResponse>().identity.digits, "353490069873310");
}

TEST_F(Attach, ResynchronisesACoreThatIsBehind) {
  security::SequenceNumbers numbers;
  numbers.accept(0x9014);
  switch_on(numbers);
  request_attach();
  challenge();
  const auto failure = take<AuthenticationFailure>();
  EXPECT_EQ(failure.cause, EmmCause::synch_failure);
  sqn = open_auts(credentials, rand, failure.auts.value()).value();
  EXPECT_EQ(sqn, 0x9014);
  wait(14s);
  challenge();
  take<AuthenticationResponse>();
  wait(14s);  // T3410 has started over.
  EXPECT_EQ(warnings, "");
  wait(1s);
  EXPECT_THAT(warnings, HasSubstr("no answer"));
}

TEST_F(Attach, AnswersWhatTheNetworkRepeats) {
  const int pti = authenticate();
  send_plain(AuthenticationRequest{1, rand, make_autn(credentials, rand, sqn, security::separation_bit)});
  take<AuthenticationResponse>();
  for (int i = 0; i < 2; ++i) {
    send_command(security_mode_command());
    take<SecurityModeComplete>();
  }
  for (int i = 0; i < 2; ++i) {
    send(attach_accept(pti));
    take<AttachComplete>();
  }
  EXPECT_EQ(ue->k_enb(), derive_k_enb(context.k_asme, 1));
}

TEST_F(Protection, NoChangedBitIsBelievedOrUsesUpACount) {
  attach();
  const Bytes genuine = context.protect(SecurityHeader::ciphered, encode(NetworkDetachRequest{}));
  for (std::size_t bit = 0; bit < 8 * genuine.size(); ++bit) {
    Bytes forged = genuine;
    forged[bit / 8] ^= 1 << bit % 8;
    send_raw(forged);
    ASSERT_TRUE(uplink.empty() && pdn && ue->is_registered()) << "bit " << bit;
  }
  send_raw(genuine);
  take<DetachAccept>();
}

TEST_F(Protection, ReplayedPlainAndUncipheredMessagesAreDiscarded) {
  attach();
  const Bytes request = context.protect(SecurityHeader::ciphered, encode(IdentityRequest{}));
  send_raw(request);
  take<IdentityResponse>();
  send_raw(request);
  send_plain(IdentityRequest{});
  send_plain(AuthenticationReject{});
  send_raw(encode(EsmMessage{5, 0, DeactivateBearerRequest{}}));
  send_raw(context.protect(SecurityHeader::integrity, encode(IdentityRequest{})));
  EXPECT_TRUE(uplink.empty() && pdn);
}

TEST_F(Protection, CountsGoOnPastTheSequenceNumber) {
  attach();
  for (int i = 0; i < 60; ++i) {
    context.send_count += 9;  // Lost on the way.
    send(IdentityRequest{});
    take<IdentityResponse>();
  }
  EXPECT_GT(context.send_count, 512);
}

TEST_F(Protection, AnUnprotectedAcceptIsIgnored) {
  send_plain(attach_accept(request_attach()));
  EXPECT_TRUE(uplink.empty() && !pdn);
}

TEST_F(Protection, ARefusedSecurityModeCommandChangesNothing) {
  authenticate();
  const auto cause_for = [&](const SecurityModeCommand& command) {
    send_command(command);
    EXPECT_FALSE(ue->k_enb());
    return take<SecurityModeReject>().cause;
  };
  EXPECT_EQ(cause_for({2, 2, 1, {0x80, 0x60}}), EmmCause::ue_security_capabilities_mismatch);
  EXPECT_EQ(cause_for({2, 2, 2, {0xe0, 0x60}}), EmmCause::security_mode_rejected);  // Another key set.
  EXPECT_EQ(cause_for({2, 1, 1, {0xe0, 0x60}}), EmmCause::security_mode_rejected);  // Signed with EIA2.
  EXPECT_EQ(cause_for({0, 0, 1, {0xe0, 0x60}}), EmmCause::security_mode_rejected);
  EXPECT_THAT(warnings, HasSubstr("attach failed at security mode: the core chose EEA0 and EIA0"));
  send_command(security_mode_command());
  take<SecurityModeComplete>();
}

TEST_F(Protection, WhatMakesNoSenseGetsAStatus) {
  attach();
  const auto cause_for = [&](std::string_view hex) {
    send_raw(context.protect(SecurityHeader::ciphered, bytes_of(hex)));
    return take<EmmStatus>().cause;
  };
  EXPECT_EQ(cause_for("077f"), EmmCause::message_type_not_implemented);
  EXPECT_EQ(cause_for("07500bf600"), EmmCause::invalid_mandatory_information);
  EXPECT_EQ(cause_for("074e03"), EmmCause::message_type_not_compatible_with_state);
  EXPECT_TRUE(ue->is_registered());
}

TEST_F(Registered, AsksForServiceForDataAndForPaging) {
  attach_and_idle();
  ue->paged(STmsi{1, 2});
  EXPECT_FALSE(ue->next_output());
  for (int i = 0; i < 40; ++i) {  // Past the five bits of its sequence number.
    const bool is_paged = i % 2 == 0;
    if (is_paged) {
      ue->paged(guti.s_tmsi());
    } else {
      ue->request_service();
    }
    const Establish request = connect();
    EXPECT_EQ(request.cause, is_paged ? EstablishmentCause::mt_access : EstablishmentCause::mo_data);
    ASSERT_TRUE(context.accept_service_request(request.pdu));
    EXPECT_EQ(ue->k_enb(), derive_k_enb(context.k_asme, context.receive_count - 1));
    set_radio_bearers({5});
    wait(20s);
    release();
  }
  EXPECT_EQ(warnings, "");
}

TEST_F(Registered, AServiceRequestThatWasNeverSentUsesNoCount) {
  attach_and_idle();
  for (int i = 0; i < 40; ++i) {
    ue->request_service();
    drain();
    ASSERT_TRUE(establish);
    release(ReleaseCause::not_established);
    wait(1s);
  }
  ue->request_service();
  EXPECT_TRUE(context.accept_service_request(connect().pdu));
}

TEST_F(Registered, UpdatesWhenT3412Expires) {
  attach_and_idle();
  EXPECT_EQ(wait_for_request(), 54min);
  EXPECT_EQ(security_header_of(connect().pdu), SecurityHeader::integrity);
  EXPECT_EQ(take<TrackingAreaUpdateRequest>().update_type, TrackingAreaUpdateRequest::periodic_updating);
  send(TrackingAreaUpdateAccept{.t3412 = GprsTimer{6min}, .t3412_extended = GprsTimer3{2h}});
  EXPECT_TRUE(uplink.empty());
  EXPECT_EQ(wait_for_request(), 10s + 2h);  // T3440 ends the connection.
  connect();
  take<TrackingAreaUpdateRequest>();
  send(TrackingAreaUpdateAccept{.t3412 = GprsTimer{0s}});
  EXPECT_EQ(wait_for_request(), never);
}

TEST_F(Registered, UpdatesInANewAreaAndTakesANewIdentity) {
  attach_and_idle();
  ue->camp_on(away);
  const Establish request = connect();
  EXPECT_FALSE(request.s_tmsi);
  EXPECT_EQ(request.registered_mme, guti.mme);
  EXPECT_EQ(take<TrackingAreaUpdateRequest>().last_visited_tai, home);
  send(TrackingAreaUpdateAccept{.guti = Guti{guti.mme, 2}, .tai_list = TaiList{home, away}});
  take<TrackingAreaUpdateComplete>();
  send(GutiReallocationCommand{{guti.mme, 3}});
  take<GutiReallocationComplete>();
  release();
  ue->camp_on(home);
  ue->request_service();
  EXPECT_EQ(connect().s_tmsi.value().m_tmsi, 3);
}

TEST_F(Registered, RecoversItsBearersAfterARadioLinkFailure) {
  attach();
  release(ReleaseCause::connection_failure);
  connect();
  EXPECT_EQ(take<TrackingAreaUpdateRequest>().update_type, TrackingAreaUpdateRequest::active_flag);
  EXPECT_EQ(ue->k_enb(), derive_k_enb(context.k_asme, context.receive_count - 1));
  send(TrackingAreaUpdateAccept{});
  set_radio_bearers({5});
  wait(1min);
  EXPECT_FALSE(local_release);
}

TEST_F(Registered, NamesNoMmeWhenSentAwayForLoadBalancing) {
  attach();
  release(ReleaseCause::load_balancing);
  const Establish request = connect();
  EXPECT_FALSE(request.s_tmsi || request.registered_mme);
  take<TrackingAreaUpdateRequest>();
}

TEST_F(Registered, AttachesAnewWhenPagedByImsi) {
  attach_and_idle();
  ue->paged(settings.imsi);
  connect();
  EXPECT_FALSE(pdn);
  const auto request = take<AttachRequest>();
  EXPECT_EQ(request.identity, EpsMobileIdentity(settings.imsi));
  EXPECT_EQ(request.ksi, no_key_available);
}

TEST_F(Registered, DetachesAtSwitchOffWithoutWaiting) {
  attach_and_idle();
  ue->detach(true);
  connect();
  EXPECT_EQ(take<UeDetachRequest>().detach_type, 9);
  EXPECT_FALSE(pdn);
  send(IdentityRequest{1});
  EXPECT_TRUE(uplink.empty());
  EXPECT_EQ(wait_for_request(), never);
}

TEST_F(Registered, AMessageThatIsNotCipheredDoesNotMakeTheExchangeSecure) {
  attach_and_idle();
  ue->request_service();
  connect();
  uplink.clear();
  send_raw(context.protect(SecurityHeader::integrity, encode(IdentityRequest{1})));
  send_plain(IdentityRequest{1});
  EXPECT_EQ(uplink.size(), 2);
}

TEST_F(Registered, AConnectionThatHasLostAllItsRadioBearersIsGivenUp) {
  attach();
  set_radio_bearers({});
  ue->request_service();
  EXPECT_EQ(wait_for_request(), 10s);
}

TEST_F(Registered, SendsADetachFiveTimes) {
  attach();
  ue->detach(false);
  wait(74s);
  EXPECT_EQ(uplink.size(), 5);
  EXPECT_TRUE(pdn);
  wait(1s);
  EXPECT_FALSE(pdn);
}

TEST_F(Registered, AttachesAgainWithItsKeysWhenTheNetworkAsks) {
  attach();
  send(NetworkDetachRequest{NetworkDetachRequest::reattach_required});
  take<DetachAccept>();
  EXPECT_FALSE(pdn || establish);
  release();
  const int pti = request_attach();
  EXPECT_EQ(ue->k_enb(), derive_k_enb(context.k_asme, context.receive_count - 1));
  send(attach_accept(pti - 1));  // srsEPC does not send the new PTI.
  take<AttachComplete>();
  EXPECT_TRUE(pdn);
}

}  // namespace
}  // namespace lte_relay::nas
