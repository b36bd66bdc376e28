#include "l3/rrc/enb/bench.hpp"
#include "l3/rrc/ue/capabilities.hpp"

namespace lte_relay::rrc {
namespace {

using security::CipheringAlgorithm;
using testing::ElementsAre;
using testing::Field;
using testing::FieldsAre;
using testing::IsEmpty;
using testing::SizeIs;

constexpr s1::GuaranteedRates voice{{64'000, 64'000}, {100'000, 40'000}};

// A NAS message that the UE cannot read, and so ignores.
std::vector<Byte> any_nas() { return {0xff}; }

class EnbTest : public EnbBench {
 protected:
  s1::ErabToSetUp erab(int id, s1::Qos qos) { return {id, qos, {gateway, 500U + id}, any_nas()}; }

  void make_relay(int pattern) {
    ue_settings.needs_un = true;
    cell.relays = {{{.link = {.transmission_mode = 2, .sr = procedures::SrConfig{11, 157}}}}};
    cell.relays[0].connection.un = {.plan = un::SubframePlan::fdd(pattern), .rpdcch = {.vrbs = {{0}, {1}}}, .n1 = {10}};
  }
};

TEST_F(EnbTest, SetsAContextUpAndTellsTheMmeBeforeTheUesAnswer) {
  attach();
  EXPECT_THAT(last_to_mme<s1::InitialContextSetupResponse>().erabs,
              ElementsAre(FieldsAre(5, s1::Tunnel{own_address, teid_of(ids.enb, 3)})));
  EXPECT_TRUE(std::holds_alternative<s1::UplinkNasTransport>(to_mme.back()));  // Attach Complete.
  EXPECT_EQ(ue_config.config.physical.link.transmission_mode, 4);
  EXPECT_EQ(ordered<ChangeSettings>().back().settings.connection.link, ue_config.config.physical.link);
  EXPECT_EQ(ordered<SetErab>().back().drb.config.bearer.rlc, ue_bearers.at(3).bearer.rlc);
}

// The power of two CRS ports, spread over four.
TEST_F(EnbTest, SignalsThePcThatItsPaGives) {
  cell.information.config.csi_rs = {.ports = 4};
  cell.users[0].connection.link.transmission_mode = 9;
  cell.users[0].connection.link.p_a_db = -3;
  attach();
  EXPECT_EQ(ue_config.config.physical.link.csi.p_c_db, -6);
}

TEST_F(EnbTest, TakesTheFirstAlgorithmThatTheUeHasOrFails) {
  settings.ciphering = {CipheringAlgorithm::eea2, CipheringAlgorithm::eea1};
  for (const std::uint16_t eeas : {0x8000, 0x2000}) {
    authenticate();
    s1::InitialContextSetupRequest request = context_request();
    request.security.ciphering = eeas;
    from_mme(request);
  }
  EXPECT_EQ(ordered<SetErab>().at(0).drb.keys.ciphering, CipheringAlgorithm::eea1);
  EXPECT_EQ(last_to_mme<s1::InitialContextSetupFailure>().cause, s1::cause::algorithms_not_supported);
}

TEST_F(EnbTest, FailsTheContextOfAUeWithAnotherKey) {
  authenticate();
  s1::InitialContextSetupRequest request = context_request();
  request.k_enb = {};
  from_mme(request);
  run(5000);
  EXPECT_EQ(last_to_mme<s1::InitialContextSetupFailure>().cause, s1::cause::failure_in_radio_procedure);
  EXPECT_THAT(ordered<SetErab>(), IsEmpty());
}

TEST_F(EnbTest, UsesTheCapabilitiesThatTheMmeHasStoredWhateverTheirSize) {
  std::vector<Byte> eutra = encode_capabilities(2, 7);
  eutra.resize(8000);
  per::Value message = per::decode(ul_dcch_message, capability_information(0, eutra)).value();
  authenticate();
  s1::InitialContextSetupRequest request = context_request();
  request.radio_capability = encode_stored_capabilities(message["message.c1.ueCapabilityInformation"]);
  EXPECT_GT(request.radio_capability->size(), eutra.size());
  from_mme(request);
  EXPECT_THAT(sent_to_mme<s1::UeCapabilityInfoIndication>(), IsEmpty());
  EXPECT_EQ(ordered<ChangeSettings>().back().settings.connection.link.category, 2);
}

TEST(Capabilities, LeaveOutWhatAUeLacks) {
  const Cell cell{.prb = 100, .ports = 2};
  mac::UserSettings wanted{{.link = {.transmission_mode = 9}}, {.hopping = mac::Hopping::type1}};
  wanted.connection.link.csi.periodic = {.rank_index = 0, .subband_cycles = 2};
  const mac::UserSettings least = within({}, cell, wanted);
  EXPECT_EQ(least.connection.link.transmission_mode, 2);
  EXPECT_EQ(least.connection.link.csi.periodic, procedures::PeriodicCsiConfig{.with_ack = false});
  EXPECT_EQ(least.rate.hopping, mac::Hopping::none);
  EXPECT_EQ(within({10, 5, ~0U, true, true, true}, cell, wanted).connection, wanted.connection);

  EXPECT_EQ(uplink_limits(Capabilities{.category = 3}, cell, true).most_uplink_bytes, 51024 / 8);
  EXPECT_EQ(uplink_limits(std::nullopt, cell, true).highest_uplink_mcs, 20);
}

TEST_F(EnbTest, GivesEachBearerThePriorityAndModeOfItsQci) {
  attach();
  from_mme(s1::ErabSetupRequest{
      .ids = ids,
      .erabs = {erab(6, {.qci = 5}), erab(7, {.qci = 1, .rates = voice}), erab(8, {.qci = 2}), erab(5, {.qci = 8})}});
  const auto response = last_to_mme<s1::ErabSetupResponse>();
  EXPECT_THAT(response.erabs, SizeIs(2));
  EXPECT_THAT(response.failed, ElementsAre(FieldsAre(8, s1::cause::invalid_qos_combination),
                                           FieldsAre(5, s1::cause::multiple_erab_id_instances)));
  EXPECT_LT(ue_bearers.at(4).channel.priority, ue_bearers.at(5).channel.priority);
  EXPECT_LT(ue_bearers.at(5).channel.priority, ue_bearers.at(3).channel.priority);
  EXPECT_TRUE(std::holds_alternative<rlc::UmConfig>(ue_bearers.at(5).bearer.rlc));
  EXPECT_EQ(ue_bearers.at(5).channel.prioritised_rate, 16);

  from_mme(s1::ErabModifyRequest{.ids = ids, .erabs = {{6, {.qci = 9}, any_nas()}, {9, {}, any_nas()}}});
  EXPECT_THAT(last_to_mme<s1::ErabModifyResponse>().failed, ElementsAre(FieldsAre(9, s1::cause::unknown_erab_id)));
  EXPECT_EQ(ue_bearers.at(4).channel, ue_bearers.at(3).channel);
}

TEST_F(EnbTest, NeverGivesADrbIdentityTwiceUnderOneKey) {
  attach();
  for (int identity = 2; identity <= 32; ++identity) {
    from_mme(s1::ErabSetupRequest{.ids = ids, .erabs = {erab(6, {})}});
    ASSERT_EQ(ue_bearers.at(4).bearer.identity, identity);
    from_mme(s1::ErabReleaseCommand{.ids = ids, .erabs = {{6}}});
    ASSERT_THAT(last_to_mme<s1::ErabReleaseResponse>().erabs, ElementsAre(6));
    ASSERT_FALSE(ue_bearers.contains(4));
  }
  from_mme(s1::ErabSetupRequest{.ids = ids, .erabs = {erab(6, {})}});
  EXPECT_THAT(last_to_mme<s1::ErabSetupResponse>().failed, SizeIs(1));
}

TEST_F(EnbTest, ReleasesABearerThatTheGatewayDoesNotKnow) {
  attach();
  from_mme(s1::ErabSetupRequest{.ids = ids, .erabs = {erab(6, {})}});
  enb->tunnel_lost({gateway, 506});
  run(1);
  EXPECT_THAT(last_to_mme<s1::ErabReleaseIndication>().erabs, ElementsAre(Field(&s1::ErabWithCause::id, 6)));
  enb->tunnel_lost({gateway, 500});
  run(1);
  EXPECT_EQ(last_to_mme<s1::UeContextReleaseRequest>().cause, s1::cause::transport_resource_unavailable);
}

TEST_F(EnbTest, ReleasesAnInactiveUeAndPagesItInItsFrame) {
  attach();
  enb->inactivity_expired(rnti);
  run(1);
  EXPECT_EQ(last_to_mme<s1::UeContextReleaseRequest>().cause, s1::cause::user_inactivity);
  from_mme(s1::UeContextReleaseCommand{ids.mme});
  run(100);
  EXPECT_EQ(last_to_mme<s1::UeContextReleaseComplete>().ids, ids);
  EXPECT_EQ(ue->state(), Ue::State::idle);
  EXPECT_THAT(ordered<Forget>(), SizeIs(1));

  const nas::STmsi s_tmsi{0x1a, 0x676eafca};  // Of the recorded Attach Accept.
  from_mme(s1::Paging{.identity_index = 780, .identity = s_tmsi, .tais = {{{}, 8}}});
  EXPECT_THAT(ordered<Page>(), IsEmpty());
  from_mme(s1::Paging{.identity_index = 780, .identity = s_tmsi, .tais = {settings.tai}});
  EXPECT_EQ(ordered<Page>().at(0).frame, 780 % 32);
  EXPECT_EQ(last_to_mme<s1::InitialUeMessage>().cause, s1::EstablishmentCause::mt_access);
  EXPECT_EQ(last_to_mme<s1::InitialUeMessage>().s_tmsi, s_tmsi);
}

TEST(Pager, LeavesForTheNextCycleWhatOneMessageCannotHold) {
  Pager pager;
  std::optional<Page> page;
  for (const char last : {'1', '2', '3', '4', '5'}) {
    page = pager.add({.identity_index = 35, .identity = nas::Imsi{std::string("00101000000000000000") + last}});
  }
  EXPECT_FALSE(pager.add({.identity_index = 35, .identity = nas::Imsi{"0010a"}}));
  EXPECT_EQ(page.value().records, 4);
  EXPECT_EQ(pager.sent(3, 4).value().records, 1);
  EXPECT_FALSE(pager.sent(3, 1));
}

TEST_F(EnbTest, RedirectsACircuitSwitchedFallbackOrRefusesIt) {
  settings.ciphering = {CipheringAlgorithm::eea0};
  attach();
  from_mme(s1::UeContextModificationRequest{.ids = ids, .cs_fallback = true});
  EXPECT_THAT(sent_to_mme<s1::UeContextModificationFailure>(), SizeIs(1));

  settings.cs_fallback = {Redirection::Technology::geran, 871};
  attach();
  from_mme(s1::UeContextModificationRequest{.ids = ids, .cs_fallback = true});
  EXPECT_EQ(last_to_mme<s1::UeContextReleaseRequest>().cause, s1::cause::cs_fallback_triggered);
  from_mme(s1::UeContextReleaseCommand{ids.mme, ids.enb});
  EXPECT_THAT(per::View(last_downlink()).json(), testing::HasSubstr(R"("geran":{"startingARFCN":871)"));
}

TEST_F(EnbTest, ReestablishesAlsoWhenItsFirstAnswerIsLost) {
  attach();
  enb->link_lost(rnti, "it has fallen silent");
  from_mme(s1::ErabSetupRequest{.ids = ids, .erabs = {erab(6, {})}});
  ue->max_retransmissions_reached();
  std::optional<Command> command;
  while (!command || !std::holds_alternative<SendOnCcch>(*command)) command = ue->next_command().value();
  for (const bool is_heard : {false, true}) {
    ue_hears = is_heard;
    ++rnti.value;
    enb->ccch_received(rnti, 0, std::get<SendOnCcch>(*command).message);
    run(1);
  }
  EXPECT_EQ(ordered<SetErab>().at(1).drb.change, BearerChange::reestablish);
  EXPECT_EQ(ue_config.config.physical.link.transmission_mode, 4);
  EXPECT_THAT(last_to_mme<s1::ErabSetupResponse>().erabs, SizeIs(1));

  enb->ccch_received({0x99}, 0, std::get<SendOnCcch>(*command).message);  // It is good only once.
  run(1);
  EXPECT_FALSE(ordered<Answer>().back().settings);
}

TEST_F(EnbTest, GivesUpAUeThatDoesNotComeBackEvenIfTheMmeIsSilent) {
  attach();
  ue_hears = false;
  enb->link_lost(rnti, "it has fallen silent");
  run(cell.information.timers.t311);
  EXPECT_EQ(last_to_mme<s1::UeContextReleaseRequest>().cause, s1::cause::radio_connection_lost);
  run(2000);
  EXPECT_THAT(ordered<Forget>(), SizeIs(1));
}

TEST_F(EnbTest, GivesAUeItsSchedulingRequestsBack) {
  attach();
  ue->uplink_resources_released();
  ue_config = {};
  enb->uplink_resources_released(rnti);
  run(1);
  EXPECT_EQ(ue_config.config.physical.link.sr, cell.users[0].connection.link.sr);
}

TEST_F(EnbTest, ReleasesAndRejectsWhileS1IsDown) {
  attach();
  enb->s1_changed(std::nullopt);
  run(200);
  EXPECT_THAT(ordered<Forget>(), SizeIs(1));
  EXPECT_THAT(ordered<Answer>(), ElementsAre(Field(&Answer::settings, testing::Ne(std::nullopt)),
                                             Field(&Answer::settings, testing::Eq(std::nullopt))));
}

TEST_F(EnbTest, AnswersAResetAndMessagesForUnknownUes) {
  attach();
  from_mme(s1::DownlinkNasTransport{{ids.mme + 1, ids.enb}, any_nas()});
  EXPECT_EQ(last_to_mme<s1::ErrorIndication>().cause, s1::cause::unknown_pair_of_ids);
  from_mme(context_request());
  EXPECT_EQ(last_to_mme<s1::ErrorIndication>().cause, s1::cause::not_compatible_with_state);
  from_mme(s1::Reset{.connections = {{.mme = ids.mme}}});
  EXPECT_THAT(last_to_mme<s1::ResetAcknowledge>().connections, SizeIs(1));
  from_mme(s1::DownlinkNasTransport{ids, any_nas()});
  EXPECT_EQ(last_to_mme<s1::ErrorIndication>().cause, s1::cause::unknown_enb_ue_id);
}

TEST_F(EnbTest, GivesARelayItsUnWithSystemInformationAndProtectsItsBearer) {
  settings.ciphering = {CipheringAlgorithm::eea0};
  settings.protects_relay_bearers = true;
  make_relay(0b01010101);
  attach();
  EXPECT_TRUE(sent_to_mme<s1::InitialUeMessage>().at(0).is_relay_node);
  EXPECT_TRUE(ue_bearers.at(3).has_integrity);
  EXPECT_EQ(ue_config.un.value().fdd_pattern, 0b01010101);
  EXPECT_EQ(ue_config.config.physical.link.sr, cell.relays[0].connection.link.sr);
  EXPECT_EQ(ordered<ChangeSettings>().back().settings.connection.un, cell.relays[0].connection.un);

  cell.information.value_tag = 9;
  enb->cell_changed(cell);
  enb->inactivity_expired(rnti);
  run(1);
  EXPECT_THAT(per::View(last_downlink()).json(), testing::AllOf(testing::HasSubstr("systemInformationBlockType2"),
                                                                testing::Not(testing::HasSubstr("rn-SubframeConfig"))));
  EXPECT_THAT(sent_to_mme<s1::UeContextReleaseRequest>(), IsEmpty());
}

TEST_F(EnbTest, GivesARestartedRelayTheEntryOfItsFormerContext) {
  make_relay(0b01010101);
  attach();
  ue_hears = false;
  from_mme(s1::UeContextReleaseCommand{ids.mme});
  ue_hears = true;
  ue_config = {};
  connect_ue();
  answer_attach_request();
  from_mme(context_request());
  EXPECT_THAT(ordered<Forget>(), IsEmpty());
  EXPECT_TRUE(ue_config.un);
}

TEST_F(EnbTest, GoesBackToThePatternThatARelayCanFollow) {
  ue_settings.why_not_un = [](const RnSubframeConfig& un, const auto&... /*rest*/) {
    return un.fdd_pattern == 0b11000000 ? std::optional<std::string>("no") : std::nullopt;
  };
  make_relay(0b01010101);
  attach();
  for (const int pattern : {0b00000101, 0b11000000}) {
    make_relay(pattern);
    enb->cell_changed(cell);
    run(10);
    EXPECT_EQ(ue_config.un.value().fdd_pattern, 0b00000101);
    EXPECT_EQ(ordered<RelaysSettled>().back().relays.at(0).connection.un->plan, un::SubframePlan::fdd(0b00000101));
  }
  EXPECT_THAT(ordered<RelaysSettled>(), SizeIs(2));
}

}  // namespace
}  // namespace lte_relay::rrc
