// A UE entity against an eNB's transmitter and receiver: reports, sounding, hopping and power.
#include "l1/enb/entities.hpp"

namespace lte_relay::test {
namespace {

class EitherPrefix : public Entities, public ::testing::WithParamInterface<CyclicPrefix> {
 protected:
  EitherPrefix() { config.cell.cyclic_prefix = GetParam(); }
};
INSTANTIATE_TEST_SUITE_P(, EitherPrefix, ::testing::Values(CyclicPrefix::normal, CyclicPrefix::extended));

auto are_near(const std::vector<double>& values) { return Pointwise(DoubleNear(0.4), values); }

TEST_P(EitherPrefix, APeriodicReportJoinsHarqAckOrThePuschAndYieldsToSr) {
  connection.link.csi.periodic = {.resource = 3, .config_index = 2};  // Every 5 ms.
  connection.link.sr = {.resource = 30, .config_index = 35 + 25};
  dcis = {{6, {assignment()}}, {11, {assignment(), true}}, {16, {assignment()}}, {16, {grant()}}, {21, {assignment()}}};
  run_to(22);
  const char* with_ack = GetParam() == CyclicPrefix::normal ? "2a" : "2";
  EXPECT_EQ(pucch_formats, (std::map<int, std::string>{{5, "2"}, {10, with_ack}, {15, "2"}, {25, "1a"}}));
  EXPECT_THAT(subframes_with(csi_updated), ElementsAre(5, 10, 15, 20));
  EXPECT_EQ(state.wideband_cqi(), 15);
  for (const int subframe : {10, 20, 25}) EXPECT_EQ(heard[subframe].feedback.results[0][0], HarqAck::ack) << subframe;
  EXPECT_EQ(heard[15].feedback.results[0][0], HarqAck::nack);
  EXPECT_TRUE(heard[20].pusch.crc && heard[25].feedback.sr);
}

TEST_F(Entities, WithoutLeaveToShareHarqAckDisplacesTheReport) {
  connection.link.csi.periodic = {.resource = 3, .config_index = 2, .with_ack = false};
  dcis = {{6, {assignment()}}, {11, {assignment(), true}}};
  run_to(12);
  EXPECT_EQ(pucch_formats[10], "1a");
  EXPECT_THAT(subframes_with(csi_updated), ElementsAre(5, 15));
  EXPECT_EQ(heard[10].feedback.results[0][0], HarqAck::ack);
  EXPECT_EQ(heard[15].feedback.results[0][0], HarqAck::dtx);
}

TEST_F(Entities, InTddAReportCarriesTheCountOfAcks) {
  config.cell.duplex = Duplex::tdd;
  connection.link.csi.periodic = {.resource = 3, .config_index = 6 + 2};  // Subframe 2, which answers 5 and 6.
  dcis = {{5, {assignment()}}, {6, {assignment(1, 1)}}, {15, {assignment()}}, {16, {assignment(1, 1), true}}};
  run_to(19);
  EXPECT_EQ(pucch_formats, (std::map<int, std::string>{{12, "2b"}, {22, "2b"}}));
  EXPECT_THAT(subframes_with(csi_updated), ElementsAre(12, 22));
  EXPECT_EQ(heard[12].feedback.results[1][0], HarqAck::ack);
  EXPECT_EQ(heard[22].feedback.results[1][0], HarqAck::nack);
}

TEST_F(Entities, Format3DisplacesTheReportUnlessOneAssignmentCame) {
  config.cell.duplex = Duplex::tdd;
  connection.link.tdd_feedback = procedures::TddFeedback::format3;
  connection.link.n3 = {10, 11, 12, 13};
  connection.link.csi.periodic = {.resource = 3, .config_index = 6 + 2};
  dcis = {{5, {assignment()}}, {6, {assignment(3, 1)}}, {15, {assignment()}}, {16, {assignment(3, 1), true}}};
  run_to(19);
  EXPECT_EQ(pucch_formats, (std::map<int, std::string>{{12, "3"}, {22, "2a"}}));
  EXPECT_THAT(subframes_with(csi_updated), ElementsAre(22));
  EXPECT_EQ(heard[12].feedback.results[1][0], HarqAck::ack);
  EXPECT_EQ(heard[22].feedback.results[0][0], HarqAck::ack);
  EXPECT_EQ(heard[22].feedback.results[1][0], HarqAck::dtx);
  EXPECT_THAT(powers_of(pucch_power), are_near({-96, -96})) << "a TPC field that picks a resource is no command";
}

TEST_P(EitherPrefix, AnAperiodicReportIsSizedByItsOwnRankWithDataOrAlone) {
  connection.link.transmission_mode = 4;
  connection.link.csi.aperiodic = procedures::AperiodicCsiMode::mode3_1;
  for (const int mcs : {6, 29}) {
    state = {};
    const int at = static_cast<int>(now.count) + 3;
    dcis.insert({{at, {csi_request(mcs)}}, {at, {assignment()}}});
    run_to(at + 1);
    EXPECT_TRUE(heard[at + 4].csi_updated);
    EXPECT_EQ(heard[at + 4].pusch.crc, mcs == 6);
    EXPECT_EQ(heard[at + 4].feedback.results[0][0], HarqAck::ack);
    EXPECT_EQ(state.rank(), 2);
    EXPECT_GT(state.wideband_cqi(1), 10);
  }
  EXPECT_EQ(blocks_filled, 1);
}

TEST_F(Entities, OnUnReportsAndSrsWaitForUnSubframes) {
  connection.un = {.plan = un::SubframePlan::fdd(0b01000000), .rpdcch = {.vrbs = {{0}, {1}}}, .n1 = {10}};
  config.sounding = {.bandwidth_config = 6};
  connection.link.srs = {.config_index = 1};                          // Odd subframes.
  connection.link.csi.periodic = {.resource = 3, .config_index = 2};  // Every 5 ms.
  run_to(44);  // The Un uplink subframes are 5, 21 and 37 of every 40.
  EXPECT_THAT(subframes_with(csi_updated), ElementsAre(5, 45));
  EXPECT_THAT(subframes_with(sounding), ElementsAre(21, 37));
  EXPECT_EQ(sent_dbm.size(), 4);
}

TEST_P(EitherPrefix, SrsFollowsAShortenedPucchOrPusch) {
  config.sounding = {.bandwidth_config = 6, .subframe_config = 3};  // PRBs 3 to 10, every 5 ms.
  connection.link.srs = {.config_index = 2, .bandwidth = 1, .comb = 1, .cyclic_shift = 5};
  connection.link.power.srs_offset_index = 9;
  dcis = {{6, {assignment()}}, {11, {grant()}}};
  run_to(12);
  ASSERT_THAT(subframes_with(sounding), ElementsAre(5, 10, 15));
  EXPECT_EQ(heard[5].sounding->prbs, PrbSet{0xf} << 7);
  EXPECT_EQ(heard[10].sounding->prbs, PrbSet{0xf} << 3);
  EXPECT_NEAR(prb_dbm(heard[15].sounding->power_db), -96 + 3, 0.4);
  EXPECT_EQ(heard[10].feedback.results[0][0], HarqAck::ack);
  EXPECT_TRUE(heard[15].pusch.crc);
}

TEST_F(Entities, AWholePucchDisplacesSrs) {
  config.sounding = {.bandwidth_config = 6, .with_ack = false};
  connection.link.srs = {.config_index = 2};
  dcis = {{6, {assignment()}}};
  run_to(12);
  EXPECT_THAT(subframes_with(sounding), ElementsAre(5, 15));
  EXPECT_EQ(ue->counters().soundings, 2);
  EXPECT_EQ(heard[10].feedback.results[0][0], HarqAck::ack);
}

TEST_F(Entities, BothSymbolsOfUpPtsMakeOneSounding) {
  config.cell.duplex = Duplex::tdd;
  config.sounding = {.bandwidth_config = 6};
  connection.link.srs = {.config_index = 0, .bandwidth = 1};
  run_to(8);
  ASSERT_THAT(subframes_with(sounding), ElementsAre(6, 11));
  EXPECT_EQ(heard[6].sounding->prbs, PrbSet{0xff});
  EXPECT_EQ(heard[11].sounding->prbs, PrbSet{0xff} << 7);
}

TEST_P(EitherPrefix, AHoppingPuschAndItsRepeatAreFound) {
  connection.link.max_uplink_transmissions = 2;
  nacks = true;
  for (int i = 0; i < 8; ++i) {
    SCOPED_TRACE(i);
    config.pusch_hopping = {.subbands = 1 + i / 4, .within_subframe = i / 2 % 2 == 1, .offset = 2};
    start();
    Dci dci = grant(1, 2, 0);
    dci.hopping = true;
    dci.hopping_bits = i % 2;
    const Subframe first = now + 4;
    dcis.emplace(now.count, Scripted{dci});
    auto again = procedures::uplink_grant_for(connection.link, dci).value();
    again.redundancy_version = 2;
    expect_pusch(again, {first + 8, 1});
    run_to(static_cast<int>(now.count) + 17);
    EXPECT_TRUE(heard[first.count].pusch.crc);
    EXPECT_TRUE(heard[first.count + 8].pusch.crc);
  }
}

TEST_F(Entities, TheOpenLoopMakesGoodThePathLossUpToPcmax) {
  config.power.alpha = 0.8;
  config.power.p0_pusch_dbm = -80;
  for (const double loss : {60, 90}) {
    loss_db = loss;
    start();
    const int at = static_cast<int>(now.count) + 2;
    dcis.insert({{at, {grant()}}, {at + 1, {assignment()}}});
    run_to(at + 45);
    EXPECT_NEAR(prb_dbm(heard[at + 4].pusch_power_db), -80 - 0.2 * loss, 0.4);
    EXPECT_NEAR(prb_dbm(heard[at + 5].pucch_power_db), -96, 0.4);
    EXPECT_NEAR(headrooms.back(), 23 - (6 - 80 + 0.8 * loss), 0.4);
    EXPECT_TRUE(measurement.value().calibrated);
    EXPECT_NEAR(measurement.value().rsrp_db, -loss, 0.4);
  }
}

TEST_F(Entities, CommandsAccumulateButNotBeyondPcmax) {
  connection.link.power.p0_pusch_db = 28;  // 4 PRBs want 18 dBm.
  dcis = {{1, {grant(3)}}, {2, {grant(3)}}, {3, {grant(3)}}, {4, {grant(0)}}, {5, {grant(0)}}};
  dcis.insert({{6, {assignment(3)}}, {7, {assignment(0)}}, {8, {assignment(2)}}});
  run_to(9);
  EXPECT_THAT(headrooms, are_near({2, -1, -1, 0, 1}));
  EXPECT_THAT((std::array{sent_dbm[5], sent_dbm[6], sent_dbm[9]}), are_near({21, 23, 22}));
  EXPECT_THAT(powers_of(pucch_power), are_near({-93, -94, -93}));
}

TEST_F(Entities, AbsoluteCommandsReplaceEachOtherAndIgnoreTheGroup) {
  const procedures::TpcGroup group{.rnti = {0x300}, .index = 2};
  connection.link.power = {.accumulate = false, .pusch_group = group};
  dcis = {{1, {grant(3)}}, {2, {grant(3)}}, {4, {grant(0)}}};
  group_commands = {{3, {group, 3}}};
  config.sounding = {.bandwidth_config = 7};
  connection.link.srs = {.config_index = 7 + 7};
  run_to(5);
  EXPECT_THAT(powers_of(pusch_power), are_near({-92, -92, -100}));
  EXPECT_NEAR(prb_dbm(heard[7].sounding.value().power_db), -92, 0.4);
}

TEST_F(Entities, GroupCommandsCountUnlessTheUeHasItsOwn) {
  const procedures::TpcGroup pusch{.rnti = {0x300}, .index = 11};
  const procedures::TpcGroup pucch{.rnti = {0x301}, .index = 22, .one_bit = true};
  connection.link.power = {.pusch_group = pusch, .pucch_group = pucch};
  group_commands = {{1, {pusch, 3}}, {2, {pucch, -1}}, {3, {pucch, -1}}, {5, {pusch, 3}}, {6, {pucch, 1}}};
  dcis = {{4, {grant()}}, {5, {grant(0)}}, {6, {assignment()}}};
  run_to(7);
  EXPECT_THAT(powers_of(pusch_power), are_near({-93, -94}));
  EXPECT_THAT(powers_of(pucch_power), are_near({-98}));
}

TEST_P(EitherPrefix, PreamblesRampAndMsg3FollowsThem) {
  config.prach.config_index = 14;  // Every subframe.
  start();
  ue->send_preamble({6}, {20});
  ue->send_preamble({8}, {41}, 3);
  run_to(12);
  EXPECT_THAT(preambles, ElementsAre(20, 41));
  const double share_db = 10 * std::log10((3168 + 24576) / 30720.0);
  EXPECT_THAT((std::array{sent_dbm[6], sent_dbm[8]}), are_near({-10 + share_db, -6 + share_db}));

  const procedures::RarGrant response{.assignment = procedures::to_riv(15, 3, 2), .mcs = 2, .tpc = 4};
  ASSERT_EQ(ue->grant_msg3(rnti, {11}, response), Subframe{17});
  expect_pusch(procedures::uplink_grant_for(config.cell, response).value(), {{17}});
  dcis = {{19, {assignment()}}, {20, {grant()}}};
  run_to(21);
  EXPECT_THAT(powers_of(pusch_power), are_near({-90 - 2 + 4 + 2, -96 + 4 + 2}));
  EXPECT_THAT(powers_of(pucch_power), are_near({-96 + 4 + 2}));
}

TEST_F(Entities, WhatWeLackIsCountedAndNamedOnce) {
  connection.link.transmission_mode = 6;
  connection.link.dci.srs_request = true;
  Dci clusters = grant();
  clusters.multi_cluster = true;
  Dci sounds = grant();
  sounds.srs_request = true;
  Dci confirms = assignment();
  confirms.format = DciFormat::f1b;
  confirms.pmi_confirmation = true;
  dcis = {{1, {clusters}}, {2, {clusters}}, {3, {sounds}}, {4, {confirms}}};
  run_to(5);
  EXPECT_EQ(ue->counters().unsupported_dcis, 4);
  EXPECT_THAT(warnings,
              ElementsAre(HasSubstr("multi-cluster"), HasSubstr("aperiodic SRS"), HasSubstr("PMI confirmation")));
  EXPECT_THAT(subframes_with(pusch_power), ElementsAre(7));
  EXPECT_EQ(heard[8].feedback.results[0][0], HarqAck::nack);
}

}  // namespace
}  // namespace lte_relay::test
