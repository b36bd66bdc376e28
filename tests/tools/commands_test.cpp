#include <gmock/gmock.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "support/file_text.hpp"
#include "support/private_network.hpp"
#include "support/program.hpp"

namespace lte_relay {
namespace {

using nlohmann::json;
using test::run_program;
using ::testing::HasSubstr;
using ::testing::StartsWith;
using Words = std::vector<std::string>;

json json_of(Words words) {
  words.emplace_back("--json");
  const test::Outcome outcome = run_program(words);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return json::parse(outcome.out);
}

TEST(Program, HelpAndVersionAreNotErrors) {
  const test::Outcome help = run_program({"--help"});
  EXPECT_EQ(help.status, 0);
  for (const char* command : {"run", "donor", "ue", "sim", "decode", "plan", "bench", "keys"}) {
    EXPECT_THAT(help.out, HasSubstr(std::string("\n  ") + command + " "));
  }
  EXPECT_THAT(run_program({"--version"}).out, StartsWith("lte-relay 0."));
}

TEST(Program, PlansAndSimulatesTheSameDropOfALayout) {
  const test::TemporaryFolder folder;
  const json plan = json_of({"plan", "config/layout.yaml", "--seed", "3", "--map", folder.path("map.svg")})["layout"];
  const json sim =
      json_of({"sim", "config/layout.yaml", "--seed", "3", "--duration", "0.9", "--packets", folder.path("csv")});
  ASSERT_EQ(sim["ends"].size(), plan["ues"].size());
  for (std::size_t i = 0; i < sim["ends"].size(); ++i) {
    EXPECT_EQ(sim["ends"][i]["at_m"], plan["ues"][i]["at_m"]);
    EXPECT_EQ(sim["ends"][i]["cell"], plan["ues"][i]["cell"]);
    EXPECT_NEAR(sim["ends"][i]["rsrp_dbm"], plan["ues"][i]["rsrp_dbm"], 1);
  }
  EXPECT_GT(sim["downlink"]["gain"], 0);
  EXPECT_THAT(test::load(folder.path("map.svg")), HasSubstr(">best place<"));
  EXPECT_THAT(test::load(folder.path("csv")), HasSubstr("delay_ms\nue"));
  EXPECT_EQ(run_program({"plan", "--map", folder.path("none.svg")}).status, 2);
}

TEST(Program, PlanSaysWhenNoPlaceForARelayHelps) {
  const char* const verdict = "do as well with no relay";
  EXPECT_THAT(run_program({"plan", "--set", "sim.layout={relays: [{at_m: 400}], ues: [{at_m: 30}]}"}).out,
              HasSubstr(verdict));
  EXPECT_THAT(run_program({"plan", "config/layout.yaml"}).out, testing::Not(HasSubstr(verdict)));
}

TEST(Program, BadUsageIsStatus2AndNamesTheCause) {
  const std::vector<std::pair<Words, std::string>> cases = {
      {{}, "give a command"},
      {{"simulate"}, "simulate"},
      {{"plan", "--colour"}, "--colour"},
      {{"decode"}, "RECORDING"},
      {{"realtime", "--node", "phone"}, "give relay, donor or ue"},
      {{"realtime", "--scaling", "--uhd"}, "cannot go with --uhd"},
      {{"realtime", "--set", "realtime.cpus=1023"}, "may not use CPU 1023"},
      {{"plan", "absent.yaml"}, "absent.yaml: cannot read"},
      {{"plan", "--relay", "1"}, "from 0 to 0"},
      {{"sim", "--duration", "nan"}, "--duration"},
      {{"sim", "--seed", "1", "--seed", "2"}, "--seed"},
      {{"sim", "--set", "access.pci=17"}, "the donor's PCI"},
      {{"sim", "--set", "backhaul.attach=external"}, "backhaul.attach"},
      {{"sim", "--record", "CMakeLists.txt/folder"}, "CMakeLists.txt/folder"},
  };
  for (const auto& [words, cause] : cases) {
    const test::Outcome outcome = run_program(words);
    EXPECT_EQ(outcome.status, 2) << cause;
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
}

TEST(Plan, FddSkipsTheSubframesThatCannotBeMbsfn) {
  const json plan = json_of({"plan", "--set", "backhaul.subframe_config_fdd=10000000"});
  EXPECT_EQ(plan["period"], 40);
  EXPECT_EQ(plan["downlink"], json({8, 16, 32}));
  EXPECT_EQ(plan["uplink"], json({12, 20, 36}));
  EXPECT_EQ(plan["uplink_harq_processes"], 1);
  EXPECT_EQ(plan["ack"], json::parse(R"({"12": [4], "20": [4], "36": [4]})"));
}

TEST(Plan, TddFollowsTable7_5_1_1) {
  const json plan = json_of({"plan", "--set", "backhaul.subframe_config_tdd=10"});
  EXPECT_EQ(plan["period"], 10);
  EXPECT_EQ(plan["downlink"], json({3, 8, 9}));
  EXPECT_EQ(plan["ack"], json::parse(R"({"7": [4, 8, 9]})"));
}

TEST(Plan, SetMayComeBeforeTheFileAndHoldAList) {
  const json plan = json_of({"plan", "--set", "backhaul.rpdcch.vrbs=[4, 7]", "config/three-relays.yaml", "--set",
                             "backhaul.rpdcch.interleaved=true", "--relay", "2"});
  EXPECT_EQ(plan["rpdcch"]["first_slot_prbs"], json({4, 7}));
  EXPECT_EQ(plan["uplink_harq_processes"], 4);
}

TEST(Plan, SaysWhatToChangeWhereSimRefuses) {
  const test::Outcome plan = run_program({"plan", "--set", "backhaul.distance_m=30000"});
  EXPECT_EQ(plan.status, 0);
  EXPECT_THAT(plan.out, HasSubstr("does NOT fit"));
  EXPECT_THAT(plan.out, HasSubstr("time_aligned"));
  EXPECT_EQ(run_program({"sim", "--set", "backhaul.distance_m=30000"}).status, 2);
  EXPECT_THAT(run_program({"plan"}).out, HasSubstr(".D.D...D.. .D.D...D.."));
}

TEST(Sim, CarriesTrafficAndRepeatsWithItsSeed) {
  const Words words = {"sim", "--set", "donor.prb=6", "--set", "sim.snr_db=15", "--duration", "0.8", "--seed", "7"};
  const json result = json_of(words);
  for (const char* direction : {"downlink", "uplink"}) {
    EXPECT_GT(result[direction]["delivered_bytes"], 0);
    EXPECT_GT(result[direction]["mbps"], 0);
    EXPECT_EQ(result[direction]["corrupt_packets"], 0);
  }
  EXPECT_EQ(result["half_duplex_violations"], 0);
  EXPECT_EQ(json_of(words), result);
}

TEST(Realtime, ReportsEverySubframeHoweverSlowTheHost) {
  const json result = json_of({"realtime", "--set", "donor.prb=6", "--duration", "0.05"});
  const json& deadlines = result["deadlines"];
  EXPECT_EQ(deadlines["subframes"], 50);
  EXPECT_GT(result["cpu_us"]["mean"], 0);
  for (const char* direction : {"downlink", "uplink"}) {
    EXPECT_LE(deadlines[direction]["margin_least_us"], deadlines[direction]["margin_p50_us"]);
    EXPECT_LT(deadlines[direction]["margin_p50_us"], 2510);
  }
}

TEST(Realtime, GoesThroughUhdAndReportsItsFaults) {
  if (!test::enter_private_network()) GTEST_SKIP() << "UHD is opened only in a network namespace of its own";
  const json result = json_of({"realtime", "--uhd", "--set", "donor.prb=6", "--duration", "0.1"});
  EXPECT_EQ(result["deadlines"]["subframes"], 100);
  EXPECT_TRUE(result["uhd"].contains("late_writes"));
  EXPECT_GT(result["memory_mb"], 0);
}

TEST(Realtime, ComparesAllWorkersWithOne) {
  const json result =
      json_of({"realtime", "--scaling", "--set", "donor.prb=6", "--set", "realtime.workers=2", "--duration", "0.1"});
  EXPECT_EQ(result["workers"], 2);
  EXPECT_NEAR(result["ratio"], result["subframes_per_s"].get<double>() / result["with_one_worker"].get<double>(), 0.02);
}

TEST(Sim, RecordsCellsThatDecodeReads) {
  const test::TemporaryFolder folder;
  const test::Outcome sim =
      run_program({"sim", "--set", "donor.prb=6", "--duration", "0.5", "--record", folder.path("air")});
  ASSERT_EQ(sim.status, 0) << sim.err;
  EXPECT_THAT(sim.out, HasSubstr("Half-duplex violations: 0."));
  EXPECT_TRUE(std::filesystem::exists(folder.path("air/relay-uplink.sigmf-data")));
  for (const auto& [name, pci] : {std::pair{"donor", "17"}, {"relay", "42"}}) {
    const test::Outcome decoded = run_program({"decode", folder.path("air/") + name + "-downlink.sigmf-meta"});
    EXPECT_THAT(decoded.out, StartsWith(std::string(R"({"event":"cell","pci":)") + pci + ","));
    EXPECT_THAT(decoded.out, HasSubstr(R"("rnti":65535,"tb":0)"));
  }
}

}  // namespace
}  // namespace lte_relay
