#include "app/config/configuration.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>
#include <random>
#include <set>

#include "app/config/keys.hpp"
#include "app/config/reference.hpp"
#include "core/errors.hpp"
#include "l1/phy/uplink/prach_occasion.hpp"
#include "l1/procedures/connection_csi.hpp"
#include "l1/procedures/connection_sounding.hpp"
#include "l1/un/presets.hpp"
#include "l2/mac/enb/sounding_layout.hpp"
#include "settings/cell_plans.hpp"
#include "settings/disagreements.hpp"
#include "support/outside_vectors.hpp"

namespace lte_relay::config {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::StartsWith;
using Overrides = std::vector<std::string>;

settings::Settings from_defaults(const Overrides& overrides = {}) {
  return Configuration::load(std::nullopt, overrides).settings();
}

Configuration file(std::string_view yaml, const Overrides& overrides = {}) {
  return Configuration::parse(yaml, "relay.yaml", overrides);
}

const procedures::Connection& backhaul(const settings::Settings& settings, int relay = 0) {
  return settings.network.relays.at(relay).backhaul.connection;
}

std::vector<int> vrbs(const settings::Settings& settings, int relay = 0) {
  std::vector<int> numbers;
  for (const Vrb vrb : backhaul(settings, relay).un.value().rpdcch.vrbs) numbers.push_back(vrb.value);
  return numbers;
}

template <typename Load>
std::string complaint(Load load) {
  try {
    load();
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

std::string complaint_about(std::string_view yaml, const Overrides& overrides = {}) {
  return complaint([&] { return file(yaml, overrides).settings(); });
}

std::string read_file(const std::string& path) {
  std::ifstream in(path);
  return {std::istreambuf_iterator<char>(in), {}};
}

TEST(Defaults, WithoutAFileTheRelayIsInBand) {
  const settings::Settings settings = from_defaults();
  EXPECT_EQ(settings.network.donor.config.cell, (Cell{.pci = Pci{17}, .prb = 25, .ports = 2}));
  EXPECT_EQ(settings.network.relays.at(0).access.cell.config.cell, (Cell{.pci = Pci{42}, .prb = 25, .ports = 2}));
  EXPECT_EQ(backhaul(settings).rnti, Rnti{0x1234});
  EXPECT_EQ(backhaul(settings).link.transmission_mode, 2);
  EXPECT_EQ(backhaul(settings).un.value().plan, un::SubframePlan::fdd(0b01010101));
  EXPECT_THAT(backhaul(settings).un->n1, ElementsAre(10));
  EXPECT_THAT(vrbs(settings), ElementsAre(0, 1, 2, 3));
}

TEST(Defaults, AFileWithoutUnSubframesIsOutband) {
  EXPECT_FALSE(backhaul(file("").settings()).un);
  EXPECT_FALSE(backhaul(from_defaults({"backhaul.subframe_config_fdd=none"})).un);
  EXPECT_FALSE(backhaul(from_defaults({"donor.duplex=tdd"})).un);
}

TEST(Defaults, TddFollowsFromItsSubframeConfiguration) {
  const settings::Settings settings = from_defaults({"backhaul.subframe_config_tdd=17"});
  EXPECT_TRUE(settings.network.donor.config.cell.is_tdd());
  EXPECT_EQ(settings.network.donor.config.cell.tdd.uplink_downlink, 4);
  EXPECT_THAT(backhaul(settings).un.value().n1, ElementsAre(10, 11, 12, 13));
}

TEST(Defaults, ModeAndAntennasFollowThePorts) {
  EXPECT_EQ(backhaul(from_defaults({"donor.ports=1"})).link.transmission_mode, 1);
  const settings::Settings settings =
      from_defaults({"donor.ports=4", "backhaul.transmission_mode=4", "access.users.transmission_mode=3"});
  EXPECT_EQ(settings.network.relays[0].backhaul.antennas, 4);
  EXPECT_EQ(settings.network.relays[0].access.cell.config.cell.ports, 2);
  EXPECT_EQ(settings.network.terminal.antennas, 2);
  EXPECT_EQ(backhaul(from_defaults({"backhaul.pucch.n1=[3, 4]"})).link.pucch_ports, 2);
}

TEST(Defaults, TheAccessPrachAvoidsTheUnUplinkOfEveryPattern) {
  std::vector<std::string> patterns = {"backhaul.subframe_config_fdd=11111111"};
  for (int config = 0; config <= 18; ++config)
    patterns.push_back(fmt::format("backhaul.subframe_config_tdd={}", config));
  for (const un::Preset& preset : un::presets()) patterns.push_back("backhaul.pattern.preset=" + preset.name);
  for (const std::string& pattern : patterns) {
    SCOPED_TRACE(pattern);
    const settings::Settings settings = from_defaults({pattern});
    int occasions = 0;
    for (Subframe subframe; subframe.count < 40; ++subframe) {
      if (phy::prach_prbs(settings.network.relays[0].access.cell.config, subframe).none()) continue;
      ++occasions;
      EXPECT_FALSE(backhaul(settings).un.value().plan.is_uplink(subframe));
    }
    EXPECT_GE(occasions, 2);
  }
}

TEST(Defaults, TheDonorsPrachReachesADistantRelay) {
  const settings::Settings settings = from_defaults({"backhaul.distance_m=40000", "backhaul.time_aligned=false"});
  EXPECT_GT(to_seconds(phy::prach_reach(settings.network.donor.config)), 2 * 40000 / 3e8);
}

const CellSettings& access(const settings::Settings& settings) { return settings.network.relays.at(0).access.cell; }

TEST(Defaults, ReportsFollowTheModeAndTheWidth) {
  using enum procedures::AperiodicCsiMode;
  const settings::Settings plain = from_defaults({"access.users.transmission_mode=4"});
  EXPECT_EQ(backhaul(plain).link.csi, procedures::CsiConfig{.aperiodic = mode3_0});
  EXPECT_FALSE(backhaul(plain).link.srs || backhaul(plain).link.sr || access(plain).config.sounding);
  EXPECT_EQ(access(plain).user_link.csi.aperiodic, mode3_1);
  // 40 ms at offset 0, and an RI in every fourth (TS 36.213 Tables 7.2.2-1A, -1B).
  EXPECT_EQ(access(plain).user_link.csi.periodic,
            (procedures::PeriodicCsiConfig{.config_index = 37, .rank_index = 322}));
  EXPECT_EQ(plain.network.donor.user_link.csi.periodic, procedures::PeriodicCsiConfig{.config_index = 37});

  EXPECT_FALSE(backhaul(from_defaults({"donor.prb=6"})).link.csi.aperiodic);
  EXPECT_FALSE(backhaul(from_defaults({"backhaul.csi.aperiodic=none"})).link.csi.aperiodic);
  EXPECT_FALSE(access(from_defaults({"access.pucch.n_rb_cqi=0"})).user_link.csi.periodic);
  EXPECT_FALSE(access(from_defaults({"access.users.csi.periodic=none"})).user_link.csi.periodic);
  EXPECT_FALSE(backhaul(file("backhaul: {rnti: 70}").settings(settings::Scope::receiver)).link.csi.aperiodic);
  EXPECT_FALSE(access(from_defaults({"backhaul.subframe_config_tdd=5"})).user_link.csi.periodic.value().with_ack);
}

TEST(Defaults, Mode9TakesItsRankFromTheRestrictionAndItsPmiFromACsiRs) {
  EXPECT_FALSE(backhaul(from_defaults({"backhaul.transmission_mode=9"})).link.csi.pmi_ri_report);
  const settings::Settings restricted =
      from_defaults({"backhaul.transmission_mode=9", "donor.ports=4", "donor.csi_rs={ports: 4, subframe_config: 1}",
                     "backhaul.csi.codebook_restriction=1" + std::string(32, '0')});
  EXPECT_EQ(backhaul(restricted).link.max_rank, 3);
  EXPECT_EQ(backhaul(restricted).link.csi.aperiodic, procedures::AperiodicCsiMode::mode3_1);
}

TEST(Defaults, ReportsAndSoundingFindTheirSubframesInEveryPattern) {
  std::vector<std::string> patterns;
  for (int bits = 1; bits < 256; bits += 23)
    patterns.push_back(fmt::format("backhaul.subframe_config_fdd={:08b}", bits));
  for (int config = 0; config < 19; ++config)
    patterns.push_back(fmt::format("backhaul.subframe_config_tdd={}", config));
  for (const std::string& pattern : patterns) {
    SCOPED_TRACE(pattern);
    const settings::Settings settings = from_defaults(
        {pattern, "backhaul.csi.periodic.period_ms=40", "backhaul.srs.period_ms=40", "access.users.srs.period_ms=40"});
    int reports = 0, soundings = 0;
    for (Subframe subframe; subframe.count < 80; ++subframe) {
      reports += procedures::periodic_csi_due(settings.network.donor.config, backhaul(settings), subframe).has_value();
      soundings += std::ssize(procedures::srs_due(settings.network.donor.config, backhaul(settings), subframe));
    }
    EXPECT_EQ(reports, 2);
    EXPECT_EQ(soundings, 2);
    const RelaySettings& relay = settings.network.relays[0];
    const mac::CellPlan plan = settings::access_plan(relay, settings::guard_times(relay, un::propagation_delay(3000)));
    EXPECT_TRUE(mac::sounding_for(plan, relay.access.cell.user_link.srs.value(), 0));
  }
}

TEST(Defaults, APeriodicReportTakesAnOffsetAtWhichEveryKindOfItIsSent) {
  // Wideband reports come every 15 ms and RIs every 30, and no two of the Un subframes 1, 5 and 7 are 5 ms apart.
  const settings::Settings settings =
      from_defaults({"donor.prb=15", "backhaul.transmission_mode=3",
                     "backhaul.csi.periodic={period_ms: 5, rank_every: 2, subband_cycles: 1}"});
  using enum procedures::CsiOccasion::Kind;
  std::set<procedures::CsiOccasion::Kind> sent;
  for (Subframe subframe; subframe.count < 120; ++subframe) {
    if (const auto due = procedures::periodic_csi_due(settings.network.donor.config, backhaul(settings), subframe)) {
      sent.insert(due->kind);
    }
  }
  EXPECT_THAT(sent, ElementsAre(rank, wideband, subband));
}

TEST(Defaults, TheDonorsUesSoundWhereItsRelaysDoNot) {
  const settings::Settings settings =
      from_defaults({"relays=2", "backhaul.srs.period_ms=5", "donor.users.srs.period_ms=10"});
  EXPECT_TRUE(
      mac::sounding_for(settings::donor_plan(settings.network), settings.network.donor.user_link.srs.value(), 0));
  EXPECT_NE(backhaul(settings, 0).link.srs.value().comb, backhaul(settings, 1).link.srs.value().comb);
}

TEST(Defaults, SoundingAndHoppingKeepInsideThePucch) {
  const phy::CellConfig donor =
      from_defaults({"donor.prb=50", "backhaul.srs.period_ms=20", "backhaul.rate.hopping=type2"}).network.donor.config;
  // One block for format 2 and two for the 41 CCEs' format 1 take two PRBs at each edge, which leaves 46.
  EXPECT_EQ(donor.pusch_hopping.offset, 4);
  EXPECT_EQ(donor.sounding.value().bandwidth_config, 2);  // 40 PRBs, where 1 means 48.
}

TEST(Search, ADonorsOtherProcedureSettingsAreWarnedOf) {
  const settings::Settings settings = from_defaults(
      {"donor.power={alpha: 0.8, p0_pusch_dbm: -80, delta_f_db: {format2a: 2}}", "donor.sounding.with_ack=true"});
  EXPECT_THAT(settings::disagreements(settings.network, settings.network.donor.config), ::testing::IsEmpty());
  EXPECT_THAT(settings::disagreements(settings.network, {.power = {.p0_pusch_dbm = -80, .p0_pucch_dbm = -100}}),
              ElementsAre(StartsWith("donor.sounding is on"), StartsWith("donor.power.alpha is 0.8"),
                          StartsWith("donor.power.delta_f_db.format2a is 2")));
}

TEST(Values, AreReadAsWrittenAndNotAsYamlWouldHaveThem) {
  const settings::Settings settings =
      file(
          "\xef\xbb\xbf"
          "donor: {pci: 010, duplex: FDD}\r\n"
          "backhaul: {subframe_config_fdd: 00010101, rnti: 0xBEEF, category: unlimited}\r\n"
          "access: {switching_time_us: 2e1, radio: {uhd: {channels: 1}}}\r\n"
          "sim: {donor_outages: [{at_s: 1, duration_s: 0.5}, {at_s: 3}]}\r\n")
          .settings();
  EXPECT_EQ(settings.network.donor.config.cell.pci, Pci{10});
  EXPECT_EQ(backhaul(settings).un.value().plan, un::SubframePlan::fdd(21));
  EXPECT_EQ(backhaul(settings).rnti, Rnti{48879});
  EXPECT_FALSE(backhaul(settings).link.category);
  EXPECT_DOUBLE_EQ(settings.network.relays[0].access.switching_time_s, 20e-6);
  EXPECT_THAT(settings.radios.at(0).access.uhd.channels, ElementsAre(1));
  ASSERT_EQ(settings.sim.donor_outages.size(), 2);
  EXPECT_EQ(settings.sim.donor_outages[0].duration_s, 0.5);
}

// TS 36.216 5.6.1, with TS 36.213 7.1.6 for 25 PRBs: groups of two, two subsets, and nine bits of RIV.
TEST(Values, RpdcchSetsComeInEveryAllocationType) {
  const auto with = [](const std::string& type, const std::string& bits) {
    return from_defaults({"backhaul.rpdcch.allocation_type=" + type, "backhaul.rpdcch.assignment=" + bits});
  };
  EXPECT_THAT(vrbs(with("type0", "1000000000001")), ElementsAre(0, 1, 24));
  EXPECT_THAT(vrbs(with("type1", "1010100000000")), ElementsAre(2, 6));
  EXPECT_THAT(vrbs(with("type2_localized", "001001110")), ElementsAre(3, 4, 5, 6));
  const settings::Settings distributed = with("type2_distributed", "001001110");
  EXPECT_THAT(vrbs(distributed), ElementsAre(3, 4, 5, 6));
  EXPECT_EQ(backhaul(distributed).un.value().rpdcch.mapping, un::VrbMapping::distributed_gap1);
  EXPECT_THAT(vrbs(from_defaults({"backhaul.rpdcch.vrbs=[9, 2, 5]"})), ElementsAre(2, 5, 9));
}

TEST(Overrides, ReplaceAndRemoveWhatTheFileSays) {
  const std::string yaml = "donor: {prb: 50, p_b: 2, csi_rs: {ports: 4}}";
  const phy::CellConfig donor =
      file(yaml, {"donor.prb=6", "donor.prb=15", "donor.p_b=", "donor.csi_rs=none"}).settings().network.donor.config;
  EXPECT_EQ(donor.cell.prb, 15);
  EXPECT_EQ(donor.p_b, 0);
  EXPECT_FALSE(donor.csi_rs);
  EXPECT_THAT(complaint_about("", {"donor.prb"}), HasSubstr("write key.path=value"));
  EXPECT_THAT(complaint_about("", {"donor.prb=7"}), StartsWith("--set donor.prb: \"7\" will not do; give 6, 15"));
}

TEST(Relays, EachGetsItsOwnIdentityAndResources) {
  const settings::Settings settings = from_defaults({"relays=3", "relays.2.access.pci=43", "backhaul.pucch.n1=20"});
  ASSERT_EQ(settings.network.relays.size(), 3);
  std::vector<int> pcis, n1;
  std::set<Rnti> rntis;
  std::set<Address> addresses;
  for (const RelaySettings& relay : settings.network.relays) {
    pcis.push_back(relay.access.cell.config.cell.pci.value);
    n1.push_back(relay.backhaul.connection.un.value().n1.at(0));
    rntis.insert(relay.backhaul.connection.rnti);
    addresses.insert(relay.backhaul.address);
  }
  EXPECT_THAT(pcis, ElementsAre(42, 44, 43));
  EXPECT_THAT(n1, ElementsAre(20, 21, 22));
  EXPECT_EQ(rntis.size(), 3);
  EXPECT_EQ(addresses.size(), 3);
  EXPECT_THAT(vrbs(settings, 2), ElementsAre(8, 9, 10, 11));
  EXPECT_THAT(vrbs(from_defaults({"relays=2", "backhaul.rpdcch.interleaved=true"}), 1), ElementsAre(0, 1, 2, 3));
}

TEST(Relays, AnEntryLiesOverTheSharedKeys) {
  const settings::Settings settings = file(R"(
backhaul: {subframe_config_fdd: "01010101", p_a_db: -3}
relays:
  - {}
  - backhaul: {pattern: {period: 10, ack: {5: [4]}}}
)")
                                          .settings();
  EXPECT_EQ(backhaul(settings, 0).un.value().plan.period(), 40);
  EXPECT_THAT(backhaul(settings, 1).un.value().plan.downlink(), ElementsAre(1));
  EXPECT_EQ(backhaul(settings, 1).link.p_a_db, -3);
}

TEST(Search, WhatNeedsTheCellWaitsForIt) {
  // A type 0 bitmap has 17 bits at 50 PRB, and each stands for three.
  const Configuration config =
      file("donor: {pci: 1}\nbackhaul: {subframe_config_fdd: 01010101, rpdcch: {assignment: 01000000000000000}}");
  EXPECT_EQ(config.before_search(settings::Scope::network).network.donor.config.cell.prb, 50);
  const Cell found{.pci = Pci{2}, .prb = 50, .ports = 1};
  const settings::Settings settings = config.resolve(found, settings::Scope::receiver);
  EXPECT_THAT(vrbs(settings), ElementsAre(3, 4, 5));
  EXPECT_EQ(backhaul(settings).link.transmission_mode, 1);
  EXPECT_THAT(config.disagreements(found), ElementsAre(StartsWith("relay.yaml:1: donor.pci: the cell that was")));
  EXPECT_THAT(complaint([&] { return config.resolve({.prb = 25}, settings::Scope::receiver); }),
              HasSubstr("takes 13 at 25 PRB"));
}

TEST(Search, OnlyTheNetworkChecksTheAccessCell) {
  const Configuration config = file("donor: {pci: 7}\naccess: {pci: 7}");
  EXPECT_NO_THROW((void)config.before_search(settings::Scope::receiver));
  EXPECT_THROW((void)config.before_search(settings::Scope::network), InputError);
}

TEST(Mistakes, InTheTextNameFileLineKeyAndRemedy) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"donor:\n  pci: 504", "relay.yaml:2: donor.pci: \"504\" will not do; give 0 to 503"},
      {"donor:\n  pci: 1\n  pci: 2", "relay.yaml:3: donor.pci: repeated from line 2; keep one"},
      {"\nbackhaul:\n  tranmission_mode: 1",
       "relay.yaml:3: backhaul.tranmission_mode: unknown key; did you mean transmission_mode?"},
      {"backhaul: {distance: 1}", "relay.yaml:1: backhaul.distance: unknown key; did you mean distance_m?"},
      {"backhaul: {vrbs: [1]}", "relay.yaml:1: backhaul.vrbs: unknown key; did you mean backhaul.rpdcch.vrbs?"},
      {"relays:\n- donor: {}", "relay.yaml:2: relays.0.donor: unknown key"},
      {"donor:\n  pci:", "relay.yaml:2: donor.pci: has no value"},
      {"donor: 5", "relay.yaml:1: donor: is a section"},
      {"donor: {pci: {a: 1}}", "relay.yaml:1: donor.pci.a: unknown key; donor.pci takes a value"},
      {"donor: {csi_rs: true}", "relay.yaml:1: donor.csi_rs: \"true\" will not do"},
      {"donor.pci: 1", "relay.yaml:1: donor.pci: dots are for --set"},
      {"sim: {snr_db: .nan}", "relay.yaml:1: sim.snr_db: \".nan\" will not do"},
      {"sim: {snr_db: nan}", "relay.yaml:1: sim.snr_db: \"nan\" will not do"},
      {"backhaul: {subframe_config_fdd: 0101}", "relay.yaml:1: backhaul.subframe_config_fdd: \"0101\" will not do"},
      {"backhaul: {pucch: {n3: [1, 2, 3, 4, 5]}}", "relay.yaml:1: backhaul.pucch.n3: \"[1, 2, 3, 4, 5]\" will not do"},
      {"donor:\n  pci: [1\nsim: 2", "relay.yaml:3: not valid YAML"},
      {"- 1", "relay.yaml:1: expected sections"},
      {"donor: {}\n---\nsim: {}", "relay.yaml:3: a second YAML document"},
      {"sim: &loop {x: *loop}", "relay.yaml:1: sim.x.x.x"},
      {std::string(1 << 21, '#'), "relay.yaml: over 1 MiB"},
  };
  for (const auto& [yaml, message] : cases) EXPECT_THAT(complaint_about(yaml), StartsWith(message));
  EXPECT_THAT(complaint([] { return Configuration::load("no/such.yaml"); }), HasSubstr("No such file"));
  EXPECT_THAT(complaint([] { return Configuration::load("config"); }), HasSubstr("Is a directory"));
}

TEST(Mistakes, InCombinationBlameTheLastKeyHere) {
  const std::vector<std::pair<Overrides, std::string>> cases = {
      {{"donor.tdd.uplink_downlink=1", "backhaul.subframe_config_tdd=7"}, "needs uplink-downlink configuration 2"},
      {{"donor.duplex=fdd", "backhaul.subframe_config_tdd=7"}, "is FDD"},
      {{"donor.duplex=tdd", "backhaul.subframe_config_fdd=01010101"}, "is TDD"},
      {{"backhaul.subframe_config_fdd=01010101", "backhaul.subframe_config_tdd=1"}, "only one of"},
      {{"backhaul.subframe_config_fdd=00000000"}, "names no subframe"},
      {{"backhaul.pattern={ack: {4: [4]}}"}, "MBSFN"},
      {{"backhaul.pattern.preset=best"}, "fdd-10ms-1"},
      {{"backhaul.subframe_config_tdd=1", "access.subframe_offset=1"}, "use 0"},
      {{"backhaul.time_aligned=false", "backhaul.dl_start_symbol=1"}, "TS 36.216 5.4"},
      {{"donor.prb=6", "backhaul.dl_start_symbol=1"}, "at least 2"},
      {{"access.ports=4", "backhaul.dl_start_symbol=1"}, "takes 2 symbols"},
      {{"backhaul.distance_m=100", "backhaul.dl_start_symbol=1"}, "too late"},
      {{"backhaul.distance_m=30000"}, "time_aligned"},
      {{"donor.cyclic_prefix=extended"}, "normal cyclic prefix"},
      {{"backhaul.rpdcch.interleaved=true", "backhaul.rpdcch.reference=dmrs"}, "needs CRS"},
      {{"backhaul.transmission_mode=9", "donor.mbsfn_in_un_subframes=true"}, "reference: dmrs"},
      {{"backhaul.transmission_mode=9", "backhaul.rpdcch.reference=dmrs", "access.subframe_offset=1",
        "donor.mbsfn_in_un_subframes=true"},
       "cannot be MBSFN"},
      {{"backhaul.rpdcch.vrbs=[24, 25]"}, "use 0 to 24"},
      {{"backhaul.rpdcch.vrbs=[1, 1]"}, "twice"},
      {{"backhaul.rpdcch.mapping=distributed_gap2"}, "50 PRB"},
      {{"backhaul.rpdcch.assignment=1100000000000", "backhaul.rpdcch.vrbs=1"}, "either"},
      {{"backhaul.rpdcch.assignment=0000000000000"}, "names no set"},
      {{"backhaul.rate.aggregation_level=8"}, "more VRBs"},
      {{"donor.ports=1", "backhaul.transmission_mode=3"}, "2 or 4 CRS ports"},
      {{"access.ports=1", "access.users.transmission_mode=4"}, "access.ports"},
      {{"backhaul.rate.rank=2"}, "at most 1"},
      {{"backhaul.p_a_db=-2"}, "-1.77"},
      {{"access.pci=17"}, "the donor's PCI"},
      {{"backhaul.rnti=99", "relays.1.backhaul.rnti=99"}, "of relay 0"},
      {{"backhaul.address=10.45.0.1"}, "donor.address"},
      {{"donor.prb=6", "backhaul.pucch.n1=2000"}, "beyond a band of 6 PRB"},
      {{"backhaul.subframe_config_tdd=9", "backhaul.pucch.n1=[1, 2]"}, "needs 3"},
      {{"backhaul.subframe_config_tdd=9", "backhaul.pucch.n1=[1, 2, 1]"}, "twice"},
      {{"backhaul.subframe_config_tdd=9", "backhaul.pucch.ports=2"}, "format3"},
      {{"backhaul.subframe_config_tdd=9", "backhaul.pucch.tdd_feedback=format3", "backhaul.pucch.n3=[5, 6, 7, 8]"},
       "in the PRB of format 1"},
      {{"donor.tdd.uplink_downlink=5", "backhaul.pucch.tdd_feedback=channel_selection_rel8"}, "at most four"},
      {{"donor.pucch.delta_shift=2", "donor.pucch.n_cs_an=3"}, "multiple"},
      {{"backhaul.scheduling_request.config_index=9"}, "no occasion"},
      {{"donor.csi_rs.ports=8", "donor.csi_rs.resource_config=5"}, "Table 6.10.5.2-1"},
      {{"backhaul.subframe_config_fdd=11111111", "access.prach.config_index=3"}, "cannot listen"},
      {{"donor.prach.config_index=30"}, "not defined"},
      {{"donor.prach.frequency_offset_prb=20"}, "at most 19"},
      {{"donor.prach.zero_correlation_zone=1"}, "do not reach 3000 m"},
      {{"donor.scheduler.control_symbols=4"}, "1 to 3"},
      {{"backhaul.csi.aperiodic=3-1"}, "2-0 or 3-0"},
      {{"donor.prb=6", "access.users.csi.aperiodic=3-0"}, "up to 7 PRBs"},
      {{"backhaul.csi.periodic={config_index: 11}"}, "never falls in a Un uplink subframe"},
      {{"backhaul.csi.periodic.period_ms=1"}, "FDD has no period"},
      {{"backhaul.csi.periodic.period_ms=10", "backhaul.csi.periodic.config_index=8"}, "give one"},
      {{"access.pucch.n_rb_cqi=0", "access.users.csi.periodic={period_ms: 20}"}, "format 2"},
      {{"backhaul.transmission_mode=4", "backhaul.csi.codebook_restriction=000000"}, "allows no precoder"},
      {{"backhaul.transmission_mode=3", "backhaul.csi.codebook_restriction=100"}, "has 2 bits"},
      {{"backhaul.csi.codebook_restriction=1"}, "neither PMI nor RI"},
      {{"backhaul.transmission_mode=9", "backhaul.csi.pmi_ri_report=true"}, "CSI-RS"},
      {{"backhaul.transmission_mode=9", "donor.csi_rs.ports=2", "backhaul.csi.codebook_restriction=000001",
        "backhaul.max_rank=2"},
       "ends at rank 1"},
      {{"donor.sounding=none", "backhaul.srs={period_ms: 20}"}, "no sounding subframes"},
      {{"backhaul.srs.config_index=11"}, "never falls"},
      {{"backhaul.srs.config_index=640"}, "0 to 636"},
      {{"access.sounding.subframe_config=3", "access.users.srs.period_ms=20"}, "clear of the Un uplink"},
      {{"donor.duplex=tdd", "donor.users.srs.period_ms=2"}, "FDD only"},
      {{"donor.sounding.bandwidth_config=0"}, "means 36 PRB"},
      {{"donor.duplex=tdd", "donor.sounding.subframe_config=14"}, "0 to 13"},
      {{"access.pusch_hopping.offset=24"}, "too few"},
      {{"backhaul.power.pusch_group={format: 3A}"}, "TS 36.216 7.1"},
      {{"backhaul.subframe_config_fdd=none", "backhaul.power.pucch_group.index=15"}, "places"},
      {{"access.users.power.pusch_group.rnti=99", "access.users.power.pucch_group.rnti=99"}, "its own RNTI"},
      {{"sim.backhaul_fading=windy"}, "epa5"},
      {{"backhaul.sps=true"}, "semi-persistent scheduling is not supported"},
      {{"access.users.drx={cycle_ms: 40}"}, "discontinuous reception is not supported"},
      {{"backhaul.srs.aperiodic=true"}, "aperiodic SRS is not supported"},
      {{"backhaul.pusch.multi_cluster=true"}, "multi-cluster PUSCH is not supported"},
  };
  for (const auto& [overrides, remedy] : cases) {
    const std::string message = complaint([&] { return from_defaults(overrides); });
    EXPECT_THAT(message, StartsWith("--set " + overrides.back().substr(0, overrides.back().find('=')) + ": "));
    EXPECT_THAT(message, HasSubstr(remedy));
  }
}

TEST(Mistakes, InADamagedFileAreAlwaysInputErrorsThatNameIt) {
  const std::string whole = read_file("config/three-relays.yaml") + read_file("config/tdd.yaml").substr(0, 200);
  std::mt19937 random(1);
  int refused = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    constexpr std::string_view letters = ":,-[]{}&*!|>'\"#?% \n\t019x\xff";
    std::string text = whole;
    for (int edit = 0; edit <= trial % 3; ++edit) text[random() % text.size()] = letters[random() % letters.size()];
    const std::string message = complaint_about(text);
    if (message == "accepted") continue;
    ++refused;
    EXPECT_THAT(message, StartsWith("relay.yaml:"));
  }
  EXPECT_GT(refused, 300);
}

TEST(Reference, EveryPlainDefaultIsAValueThatItsKeyTakes) {
  int tried = 0;
  for (const KeyReference& key : key_reference()) {
    const bool is_prose = key.default_value.find(' ') != std::string::npos && !key.default_value.starts_with('[');
    if (is_prose || key.path.find(".N") != std::string::npos) continue;
    const Overrides overrides = {key.path + "=" + key.default_value};
    EXPECT_EQ(complaint([&] { return file("", overrides); }), "accepted");
    ++tried;
  }
  EXPECT_GT(tried, 150);
}

TEST(Reference, TheManualIsCurrent) {
  EXPECT_TRUE(read_file("docs/keys.md") == reference_page()) << "Run: build/lte-relay keys > docs/keys.md";
}

int plan_every_file_in(const std::filesystem::path& folder) {
  int count = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    if (entry.path().extension() != ".yaml") continue;
    EXPECT_EQ(complaint([&] { return Configuration::load(entry.path()).before_search(settings::Scope::plan); }),
              "accepted");
    ++count;
  }
  return count;
}

TEST(Files, OurExamplesLoad) { EXPECT_GE(plan_every_file_in("config"), 6); }

TEST(Files, ThoseOfTheOutsideVectorsLoad) {
  if (!test::have_outside_vectors()) GTEST_SKIP() << "the outside vectors are absent";
  EXPECT_GE(plan_every_file_in(test::outside_vectors()), 60);
}

}  // namespace
}  // namespace lte_relay::config
