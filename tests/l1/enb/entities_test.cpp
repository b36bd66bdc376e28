// A UE entity against an eNB's transmitter and receiver: reports, sounding, hopping and power.
#include <gmock/gmock.h>

#include <map>

#include "l1/enb/downlink_transmitter.hpp"
#include "l1/enb/uplink_receiver.hpp"
#include "l1/procedures/channel_state.hpp"
#include "l1/procedures/control_resources.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l1/procedures/pdsch_for.hpp"
#include "l1/procedures/power_commands.hpp"
#include "l1/ue/ue.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "support/uplink_air.hpp"

namespace lte_relay {
namespace {

using procedures::Allocation;
using procedures::Dci;
using procedures::DciFormat;
using procedures::HarqAck;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;

constexpr Rnti rnti{0x1234};
constexpr RadioLevels ue_levels{.receive_dbm = -80, .transmit_dbm = -20};
constexpr double enb_receive_dbm = -100;

Dci assignment(int tpc = 1, int dai = 0) {
  return {.allocation = Allocation::contiguous(10, 4), .blocks = {{{4}}}, .tpc = tpc, .dai = dai};
}

Dci grant(int tpc = 1, int prbs = 4, int mcs = 6) {
  return {.format = DciFormat::f0,
          .allocation = Allocation::contiguous(2, prbs),
          .blocks = {{{mcs}}},
          .tpc = tpc,
          .dai = 3};
}

Dci csi_request(int mcs) {
  Dci dci = grant(1, 4, mcs);
  dci.csi_request = 1;
  return dci;
}

// The power of a PRB at the eNB's antenna.
double prb_dbm(std::optional<float> re_db) { return re_db.value_or(-1000) + enb_receive_dbm + 10 * std::log10(12); }

// The eNB plays a script, and expects what follows from it. Each antenna hears one port.
class Entities : public ::testing::Test, public ue::Client {
 protected:
  struct Scripted {
    Dci dci;
    bool missed = false;
  };

  void start() {
    ue.emplace(config, ue::UeOptions{.antennas = 2, .levels = ue_levels}, [this](const Event& event) { note(event); });
    ue->set_connection(connection);
  }

  void run_to(int end) {
    if (!ue) start();
    enb::DownlinkTransmitter transmitter(config);
    enb::UplinkReceiver receiver(config, 1);
    Signal downlink(2, config.cell.samples_per_subframe());
    Signal uplink(1, config.cell.samples_per_subframe());
    for (; now.count < end; ++now) {
      send(transmitter, downlink.view());
      for (int antenna = 0; antenna < 2; ++antenna) cross(downlink[antenna], -loss_db - ue_levels.receive_dbm, 1e-3);
      ue->receive(now, downlink.view());
      ue->decide(now, *this);

      const Subframe answer = now + processing_subframes;
      ue->prepare(answer, *this);
      if (ue->transmit(answer, uplink.view())) sent_dbm[answer.count] = power_dbm(uplink[0]);
      cross(uplink[0], ue_levels.transmit_dbm - loss_db - enb_receive_dbm, 1e-3);
      enb::ExpectedUser& user = expected[answer.count];
      user.connection = &connection;
      user.channel_state = &state;
      user.sr_possible = connection.link.sr && procedures::is_sr_occasion(*connection.link.sr, answer);
      buffer_.reset();
      const auto& report = receiver.receive({.subframe = answer, .prach = true, .users = {&user, 1}}, uplink.view());
      heard[answer.count] = report.users.at(0);
      for (const phy::DetectedPreamble& preamble : report.preambles) preambles.push_back(preamble.index);
    }
  }

  void expect_pusch(const procedures::UplinkGrant& granted, procedures::PuschTurn turn, std::optional<int> dai = {}) {
    const auto pusch = procedures::pusch_for(config, rnti, connection.link, granted, turn).value();
    expected[turn.subframe.count].pusch = {pusch, &buffer_, dai, granted.csi_request};
  }

  template <typename Predicate>
  [[nodiscard]] std::vector<int> subframes_with(Predicate has) const {
    std::vector<int> subframes;
    for (const auto& [subframe, report] : heard) {
      if (std::invoke(has, report)) subframes.push_back(subframe);
    }
    return subframes;
  }

  [[nodiscard]] std::vector<double> powers_of(std::optional<float> enb::UserReport::* channel) const {
    std::vector<double> powers;
    for (const int subframe : subframes_with(channel)) powers.push_back(prb_dbm(heard.at(subframe).*channel));
    return powers;
  }

  void block_received(Rnti /*rnti*/, Subframe /*subframe*/, std::span<const Byte> /*data*/) override {}
  void fill_block(Rnti /*rnti*/, Subframe /*pusch*/, std::span<Byte> /*data*/) override { ++blocks_filled; }
  void power_headroom(Rnti /*rnti*/, Subframe /*pusch*/, double db) override { headrooms.push_back(db); }
  bool wants_sr(Rnti /*rnti*/, Subframe /*subframe*/) override { return true; }

  phy::CellConfig config{.cell = {.pci = {17}, .prb = 15, .ports = 2}};
  procedures::Connection connection{.rnti = rnti, .link = {.transmission_mode = 2, .max_uplink_transmissions = 1}};
  double loss_db = 80;
  bool nacks = false;  // For every PUSCH, in FDD.
  std::multimap<int, Scripted> dcis;
  std::map<int, std::pair<procedures::TpcGroup, int>> group_commands;

  std::optional<ue::Ue> ue;
  Subframe now;
  procedures::ChannelState state;
  std::map<int, enb::ExpectedUser> expected;
  std::map<int, enb::UserReport> heard;
  std::map<int, std::string> pucch_formats;
  std::map<int, double> sent_dbm;
  std::vector<double> headrooms;
  std::vector<int> preambles;
  std::vector<std::string> warnings;
  std::optional<MeasurementEvent> measurement;
  int blocks_filled = 0;

 private:
  void cross(std::span<Sample> samples, double gain_db, double noise) {
    const auto gain = static_cast<float>(std::pow(10, gain_db / 20));
    for (Sample& sample : samples) sample = gain * sample + testing::gaussian(noise, random_);
  }

  [[nodiscard]] double power_dbm(std::span<const Sample> samples) const {
    double energy = 0;
    for (const Sample sample : samples) energy += std::norm(sample);
    return 10 * std::log10(energy / samples.size() * config.cell.fft_size()) + ue_levels.transmit_dbm;
  }

  void send(enb::DownlinkTransmitter& transmitter, SignalView samples) {
    enb::DownlinkSchedule schedule{.format = {now, config.cell.kind(now) == SubframeKind::special ? 2 : 3}};
    std::vector<Byte> block;
    for (auto [entry, end] = dcis.equal_range(static_cast<int>(now.count)); entry != end; ++entry) {
      Dci dci = entry->second.dci;
      const Slot slot = dci.is_grant() ? Slot::second : Slot::first;
      const procedures::Candidate candidate = connection.un ? un::rpdcch_candidates(config, connection, now, slot)[0]
                                                            : own_candidate(schedule.format, static_cast<int>(slot));
      await(dci, candidate);
      if (entry->second.missed) continue;
      const auto pdsch = procedures::pdsch_for(config, schedule.format, rnti, &connection, dci, candidate);
      if (pdsch) block.resize(pdsch->codewords[0].size_bits / 8);
      schedule.dcis.push_back({rnti, &connection, dci, candidate, {block}});
    }
    if (const auto command = group_commands.find(static_cast<int>(now.count)); command != group_commands.end()) {
      const auto& [member, db] = command->second;
      auto payload = procedures::neutral_group_dci(config.cell, member.one_bit);
      procedures::put_group_command(member, db, as_span(payload));
      schedule.tpcs.push_back({member.rnti, payload, procedures::common_candidates(config.cell, schedule.format)[0]});
    }
    if (const auto& pusch = expected[now.count - 4].pusch; pusch && nacks) {
      schedule.phichs.push_back(
          {procedures::phich_resource(config.cell, now - 4, pusch->config.first_prb[0].value, 0), false});
    }
    transmitter.transmit(schedule, samples);
  }

  // Of one CCE, and clear of the first common candidate.
  [[nodiscard]] procedures::Candidate own_candidate(const phy::SubframeFormat& format, int skip) const {
    for (const procedures::Candidate& candidate : procedures::pdcch_candidates(config.cell, format, rnti)) {
      if (candidate.first >= 4 && skip-- == 0) return candidate;
    }
    throw std::logic_error("no candidate");
  }

  void await(const Dci& dci, const procedures::Candidate& candidate) {
    const procedures::HarqTiming timing(config.cell, connection);
    if (dci.is_assignment()) {
      expected[timing.ack_subframe(now).value().count].assignments.push_back(
          procedures::Assignment::of(now, dci, candidate.first));
    } else if (const auto granted = procedures::uplink_grant_for(connection.link, dci)) {
      expect_pusch(*granted, {timing.pusch_subframes(now).at(0)}, dci.dai);
    }
  }

  void note(const Event& event) {
    if (const auto* pucch = std::get_if<PucchEvent>(&event)) pucch_formats[pucch->subframe.count] = pucch->format;
    if (const auto* change = std::get_if<StateEvent>(&event)) warnings.emplace_back(change->text);
    if (const auto* measured = std::get_if<MeasurementEvent>(&event)) measurement = *measured;
  }

  coding::SoftBuffer buffer_{10000};
  std::mt19937 random_{9};
};

class EitherPrefix : public Entities, public ::testing::WithParamInterface<CyclicPrefix> {
 protected:
  EitherPrefix() { config.cell.cyclic_prefix = GetParam(); }
};
INSTANTIATE_TEST_SUITE_P(, EitherPrefix, ::testing::Values(CyclicPrefix::normal, CyclicPrefix::extended));

constexpr auto pusch_power = &enb::UserReport::pusch_power_db;
constexpr auto pucch_power = &enb::UserReport::pucch_power_db;
constexpr auto csi_updated = &enb::UserReport::csi_updated;
constexpr auto sounding = &enb::UserReport::sounding;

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
}  // namespace lte_relay
