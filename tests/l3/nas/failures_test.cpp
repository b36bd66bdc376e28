// Rejects and silence: how long the UE then waits, and what it tells the user.
#include "l3/nas/network.hpp"

namespace lte_relay::nas {
namespace {

using Failure = Network;

TEST_F(Failure, AWrongKeyIsNamedAtOnceAndBarsTheCell) {
  request_attach();
  credentials.k = test::key_of("ff");
  challenge();
  EXPECT_EQ(take<AuthenticationFailure>().cause, EmmCause::mac_failure);
  EXPECT_THAT(warnings, AllOf(HasSubstr("attach failed at authentication"), HasSubstr("wrong key"),
                              HasSubstr("backhaul.usim.k,")));
  wait(19s);
  EXPECT_FALSE(local_release);
  warnings.clear();
  wait(1s);
  EXPECT_TRUE(local_release.value().bar_cell);
  EXPECT_THAT(warnings, HasSubstr("wrong key"));
}

TEST_F(Failure, ThreeBadChallengesBarTheCell) {
  request_attach();
  for (int i = 0; i < 3; ++i) {
    EXPECT_FALSE(local_release);
    challenge(0);
    EXPECT_EQ(take<AuthenticationFailure>().cause, EmmCause::non_eps_authentication_unacceptable);
  }
  EXPECT_TRUE(local_release.value().bar_cell);
  EXPECT_THAT(warnings, HasSubstr("AMF"));
}

TEST_F(Failure, SilenceIsTriedFiveTimesAndThenAfterT3402) {
  for (int attempt = 1; attempt <= 10; ++attempt) {
    request_attach();
    EXPECT_EQ(wait_for_request(), 15s + (attempt % 5 == 0 ? 12min : Duration(10s))) << attempt;
  }
  EXPECT_THAT(warnings, AllOf(HasSubstr("backhaul.usim.imsi"), HasSubstr("next attempt in 12 min")));
}

TEST_F(Failure, BarredAccessCountsAsNoAttempt) {
  switch_on();
  for (int i = 0; i < 8; ++i) {
    release(ReleaseCause::barred, 3s);
    EXPECT_EQ(wait_for_request(), 3s);
  }
  EXPECT_THAT(warnings, HasSubstr("attach failed at RRC connection setup"));
}

TEST_F(Failure, EachAttachRejectHasItsWaitAndItsKey) {
  struct Row {
    int cause;
    Duration wait;
    bool allows_other_area;
    std::string_view advice;
  };
  const std::vector<Row> rows = {{3, never, false, ".imsi"}, {6, never, false, ".imei"},  {7, never, false, ".imsi"},
                                 {8, never, false, ".imsi"}, {11, never, false, ".plmn"}, {14, never, false, ".plmn"},
                                 {12, 12h, true, ".plmn"},   {13, 12h, true, ".plmn"},    {15, 12h, true, ".plmn"},
                                 {17, 10s, true, "log"},     {19, 10s, true, ".apn"},     {22, 10s, true, "log"},
                                 {42, 2h, false, "log"},     {96, 12min, true, "log"},    {200, 12min, true, "log"}};
  for (const Row& row : rows) {
    SCOPED_TRACE(row.cause);
    warnings.clear();
    switch_on();
    secure();
    send(AttachReject{static_cast<EmmCause>(row.cause)});
    release();
    EXPECT_EQ(ue->is_allowed(away), row.allows_other_area);
    EXPECT_THAT(warnings, AllOf(HasSubstr("#" + std::to_string(row.cause)), HasSubstr(row.advice)));
    EXPECT_EQ(wait_for_request(), row.wait);
  }
}

TEST_F(Failure, WhatAnyoneCouldSendHoldsUsBackForAnHourAtMost) {
  for (const EmmMessage& reject : {EmmMessage(AttachReject{EmmCause::illegal_ue}), EmmMessage(AuthenticationReject{}),
                                   EmmMessage(AttachReject{EmmCause::plmn_not_allowed}),
                                   EmmMessage(AttachReject{EmmCause::severe_network_failure})}) {
    request_attach();
    send_plain(reject);
    EXPECT_THAT(wait_for_request(), AllOf(testing::Ge(30min), testing::Le(60min)));
  }
  request_attach();
  send_plain(AttachReject{.cause = EmmCause::congestion, .t3346 = GprsTimer{3h}});
  EXPECT_THAT(wait_for_request(), AllOf(testing::Ge(15min), testing::Le(30min)));
  request_attach();
  send_plain(AttachReject{.cause = EmmCause::protocol_error, .t3402 = GprsTimer{never}});
  EXPECT_EQ(wait_for_request(), 12min);
}

TEST_F(Failure, AProtectedRejectSetsItsTimers) {
  secure();
  send(AttachReject{.cause = EmmCause::congestion, .t3346 = GprsTimer{40s}});
  EXPECT_EQ(wait_for_request(), 40s);
  request_attach();
  send(AttachReject{.cause = EmmCause::protocol_error, .t3402 = GprsTimer{2min}});
  EXPECT_EQ(wait_for_request(), 2min);
  const int pti = secure();
  const PdnConnectivityReject reject{EsmCause::request_rejected, GprsTimer3{3h}};
  send(AttachReject{EmmCause::esm_failure, encode(EsmMessage{0, pti, reject})});
  EXPECT_EQ(wait_for_request(), 3h);
}

TEST_F(Failure, AnUnknownApnIsNamed) {
  const int pti = secure();
  send(AttachReject{EmmCause::esm_failure,
                    encode(EsmMessage{0, pti, PdnConnectivityReject{EsmCause::missing_or_unknown_apn}})});
  EXPECT_THAT(warnings, AllOf(HasSubstr("at the default bearer"), HasSubstr("#27 (missing or unknown APN)"),
                              HasSubstr("backhaul.usim.apn")));
}

TEST_F(Failure, ABearerWithoutIpv4IsAnsweredByADetach) {
  const int pti = secure();
  AttachAccept accept = attach_accept(pti);
  const PdnAddress address{.ipv6_interface_identifier = test::array_of<8>("01")};
  accept.esm_message = encode(EsmMessage{5, pti, ActivateDefaultBearerRequest{.address = address}});
  send(accept);
  take<UeDetachRequest>();
  EXPECT_FALSE(pdn || ue->is_registered());
  EXPECT_THAT(warnings, HasSubstr("IPv4"));
}

TEST_F(Failure, ACoreThatHasForgottenUsGetsANewAttach) {
  attach_and_idle();
  ue->request_service();
  connect();
  uplink.clear();
  send_plain(ServiceReject{EmmCause::implicitly_detached});
  EXPECT_FALSE(pdn);
  EXPECT_EQ(wait_for_request(), 10s);  // T3440, as it does not release us.
  attach();

  release(ReleaseCause::connection_failure);
  connect();
  take<TrackingAreaUpdateRequest>();
  send_plain(TrackingAreaUpdateReject{EmmCause::ue_identity_cannot_be_derived});
  release();
  connect();
  EXPECT_EQ(take<AttachRequest>().identity, EpsMobileIdentity(settings.imsi));
}

TEST_F(Failure, AnUnansweredUpdateKeepsTheAddress) {
  attach_and_idle();
  ue->camp_on(away);
  for (int attempt = 1; attempt <= 5; ++attempt) {
    connect();
    take<TrackingAreaUpdateRequest>();
    EXPECT_EQ(wait_for_request(), 15s + (attempt == 5 ? 12min : Duration(10s)));
  }
  EXPECT_TRUE(pdn);
}

TEST_F(Failure, AForbiddenAreaIsLeftByAnUpdate) {
  attach_and_idle();
  ue->camp_on(away);
  connect();
  take<TrackingAreaUpdateRequest>();
  send(TrackingAreaUpdateReject{EmmCause::no_suitable_cells_in_tracking_area});
  release();
  ue->request_service();
  wait(1min);
  EXPECT_TRUE(pdn && !establish);
  ue->camp_on(home);
  connect();
  take<TrackingAreaUpdateRequest>();
}

TEST_F(Failure, CongestionHoldsBackDataButNotPaging) {
  attach_and_idle();
  ue->request_service();
  connect();
  send(ServiceReject{EmmCause::congestion, GprsTimer{5min}});
  release();
  ue->request_service();
  wait(4min);
  EXPECT_FALSE(establish);
  ue->paged(guti.s_tmsi());
  EXPECT_EQ(connect().cause, EstablishmentCause::mt_access);
}

TEST_F(Failure, FiveUnansweredServiceRequestsStartT3325) {
  attach_and_idle();
  ue->request_service();
  for (int attempt = 1; attempt <= 5; ++attempt) {
    connect();
    ue->request_service();
    EXPECT_EQ(wait_for_request(), 5s + (attempt == 5 ? 60s : 1s));
  }
}

TEST_F(Failure, UnansweredAnswersToPagingDoNotCountTowardT3325) {
  attach_and_idle();
  for (int attempt = 0; attempt < 5; ++attempt) {
    ue->paged(guti.s_tmsi());
    connect();
    wait(5s);
  }
  ue->request_service();
  EXPECT_LE(wait_for_request(), 1s);
}

TEST_F(Failure, ADetachWithoutACauseWaitsForT3402) {
  attach();
  send(NetworkDetachRequest{NetworkDetachRequest::reattach_not_required, EmmCause::imsi_unknown_in_hss});
  take<DetachAccept>();
  EXPECT_TRUE(pdn);
  send(NetworkDetachRequest{NetworkDetachRequest::reattach_not_required});
  EXPECT_EQ(wait_for_request(), 12min);
}

}  // namespace
}  // namespace lte_relay::nas
