#include <gmock/gmock.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "support/file_text.hpp"
#include "support/program.hpp"

namespace lte_relay::test {
namespace {

using Arguments = std::vector<std::string>;
using test::load;
using testing::HasSubstr;

Outcome sweep(Arguments arguments, const Arguments& more = {}) {
  arguments.insert(arguments.begin(), "sweep");
  arguments.insert(arguments.end(), more.begin(), more.end());
  return run_program(arguments);
}

nlohmann::json first_result(const std::string& path) {
  const std::string lines = load(path);
  return nlohmann::json::parse(lines.substr(0, lines.find('\n')));
}

TEST(Sweep, StoresAndPrintsNoKeyOfASubscriber) {
  const TemporaryFolder folder;
  const std::string key = "465b5ce8b199b49faa5f0a2ee238a6b";
  const std::string file =
      folder.write("relay.yaml", "donor: {prb: 6}\nsim: {ues: 0}\nue: {usim: {k: " + key + "1}}  # Was " + key + "2\n");
  const Outcome outcome = sweep({file, "--set", "ue.usim.opc=" + key + "3", "--vary", "backhaul.usim.k=" + key + "4",
                                 "--case", "a:backhaul.usim={op: " + key + "5}", "--seeds", "1", "--duration", "0.2",
                                 "--results", folder.path("results"), "--csv", folder.path("csv")});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out + outcome.err + load(folder.path("results")) + load(folder.path("csv")),
              testing::Not(HasSubstr(key)));
  EXPECT_EQ(first_result(folder.path("results"))["configuration"]["ue.usim.k"], "hidden");
  EXPECT_THAT(run_program({"plan", "--set", "ue.usim.k", key + "6", key + "7"}).err, testing::Not(HasSubstr(key)));
}

TEST(Sweep, ShardsMergeToExactlyWhatOneProcessGives) {
  const TemporaryFolder folder;
  const Arguments study = {"--set",   "donor.prb=6", "--vary",     "sim.snr_db=10:10:20",
                           "--seeds", "2",           "--duration", "0.5"};
  const Outcome whole = sweep(study, {"--jobs", "2", "--csv", folder.path("a.csv"), "--svg", folder.path("a.svg")});
  ASSERT_EQ(whole.status, 0) << whole.err;
  for (const std::string shard : {"1", "2", "3"}) {
    ASSERT_EQ(sweep(study, {"--jobs", "1", "--shard", shard + "/3", "--results", folder.path(shard)}).status, 0);
  }
  const Outcome merged = sweep({"--merge", folder.path("3"), folder.path("1"), folder.path("2"), folder.path("1"),
                                "--csv", folder.path("b.csv"), "--svg", folder.path("b.svg")});
  EXPECT_EQ(merged.out, whole.out);
  EXPECT_EQ(load(folder.path("b.csv")), load(folder.path("a.csv")));
  EXPECT_EQ(load(folder.path("b.svg")), load(folder.path("a.svg")));
  EXPECT_THAT(load(folder.path("a.csv")), HasSubstr("\n20,attached,1,1,1,2,"));
  EXPECT_THAT(load(folder.path("a.svg")), HasSubstr("Uplink throughput"));

  const std::string cut = folder.write("cut", load(folder.path("1")) + load(folder.path("2")).substr(0, 99));
  EXPECT_THAT(sweep({"--merge", cut}).err, HasSubstr("only 2 of the study's 4 runs"));
  ASSERT_EQ(sweep({"--seeds", "1", "--duration", "0.001", "--results", folder.path("other")}).status, 0);
  EXPECT_THAT(sweep({"--merge", folder.path("1"), folder.path("other")}).err, HasSubstr("other:1: from another study"));
}

TEST(Sweep, DropsShardAndMergeAndAnImpossiblePlaceIsMarked) {
  const TemporaryFolder folder;
  const Arguments study = {"config/layout.yaml",
                           "--set",
                           "sim.layout.drop.count=2",
                           "--vary",
                           "sim.layout.relays.0.at_m=1km,40km",
                           "--seeds",
                           "2",
                           "--duration",
                           "0.7"};
  const auto outputs = [&](const std::string& name) -> Arguments {
    return {"--csv", folder.path(name + ".csv"), "--svg", folder.path(name + ".svg"),
            "--cdf", folder.path(name + ".cdf")};
  };
  const Outcome whole = sweep(study, outputs("whole"));
  ASSERT_EQ(whole.status, 0) << whole.err;
  EXPECT_THAT(whole.err, HasSubstr("impossible with sim.layout.relays.0.at_m=40km"));
  EXPECT_THAT(whole.out, testing::ContainsRegex("40km +impossible"));
  for (const std::string shard : {"1", "2"}) {
    ASSERT_EQ(sweep(study, {"--jobs", "1", "--shard", shard + "/2", "--results", folder.path(shard)}).status, 0);
  }
  EXPECT_EQ(sweep({"--merge", folder.path("2"), folder.path("1")}, outputs("merged")).out, whole.out);
  for (const std::string kind : {".csv", ".svg", ".cdf"}) {
    EXPECT_EQ(load(folder.path("merged" + kind)), load(folder.path("whole" + kind)));
  }
  EXPECT_THAT(load(folder.path("whole.csv")),
              testing::AllOf(HasSubstr("\n40km,impossible,1,"), HasSubstr("\n1km,downlink_gain,"),
                             HasSubstr("\n1km,downlink_pooled_p5_mbps,")));
  EXPECT_THAT(load(folder.path("whole.cdf")), HasSubstr("Downlink SINR of a UE"));
  EXPECT_NE(first_result(folder.path("1"))["distributions"], first_result(folder.path("2"))["distributions"]);
}

TEST(Sweep, AMergeRefusesInputPastItsLimits) {
  const TemporaryFolder folder;
  const std::string huge = folder.write("huge", "");
  std::filesystem::resize_file(huge, std::uintmax_t{2} << 30);
  for (const std::string command : {"sweep", "bler"}) {
    EXPECT_THAT(run_program({command, "--merge", huge}).err, HasSubstr("over the limit of 1 GiB"));
    EXPECT_THAT(run_program({command, "--merge", "/dev/zero"}).err, HasSubstr("/dev/zero:1: over the limit of 8 MiB"));
  }
}

TEST(Sweep, AResultIsReproducedFromWhatItHolds) {
  const TemporaryFolder folder;
  const std::string file = folder.write("a.yaml", "donor: {prb: 6}\nbackhaul: {subframe_config_fdd: '00010001'}\n");
  const Arguments run = {file, "--set", "sim.snr_db=12", "--seed", "7", "--duration", "0.6"};
  ASSERT_EQ(sweep(run, {"--seeds", "1", "--results", folder.path("r")}).status, 0);
  nlohmann::json result = first_result(folder.path("r"));
  EXPECT_EQ(run_program({"--version"}).out, "lte-relay " + result["version"].get<std::string>() + '\n');
  EXPECT_EQ(result["seed"], 7);
  EXPECT_EQ(result["configuration"]["sim.snr_db"], "12");
  EXPECT_EQ(result["configuration"]["backhaul.transmission_mode"], "2");  // It follows from the ports.
  EXPECT_GT(result["metrics"]["downlink_mbps"], 0);

  Arguments alone = run;
  alone.insert(alone.begin(), {"sim", "--json"});
  EXPECT_EQ(nlohmann::json::parse(run_program(alone).out)["downlink"]["mbps"], result["metrics"]["downlink_mbps"]);

  std::filesystem::remove(file);
  EXPECT_EQ(sweep({"--reproduce", folder.path("r")}).out, "1 of 1 runs came out the same.\n");
  result["metrics"]["uplink_mbps"] = std::nextafter(result["metrics"]["uplink_mbps"].get<double>(), 99);
  const Outcome changed = sweep({"--reproduce", folder.write("changed", result.dump())});
  EXPECT_EQ(changed.status, 1);
  EXPECT_THAT(changed.err, HasSubstr("uplink_mbps was"));
}

nlohmann::json metrics_with(const Arguments& keys) {
  const TemporaryFolder folder;
  Arguments arguments = {"--set", "donor.prb=6", "--seeds", "1", "--duration", "2", "--results", folder.path("r")};
  for (const std::string& key : keys) arguments.insert(arguments.end(), {"--set", key});
  EXPECT_EQ(sweep(arguments).status, 0);
  return first_result(folder.path("r"))["metrics"];
}

TEST(Sweep, BurstsAndASecondHopEachAddDelay) {
  const Arguments light = {"sim.downlink_mbps=0.1", "sim.uplink_mbps=0.02"};
  const auto steady = metrics_with(light);
  const auto bursty = metrics_with({light[0], light[1], "sim.burst_bytes=3000"});
  const auto direct = metrics_with({light[0], light[1], "sim.baseline_snr_db=30"});
  EXPECT_NEAR(steady["downlink_mbps"], 0.2, 0.02);
  EXPECT_NEAR(direct["downlink_mbps"], 0.2, 0.02);
  EXPECT_NEAR(bursty["downlink_mbps"], 0.2, 0.12);  // Of about 14 bursts.
  EXPECT_GT(bursty["downlink_delay_p95_ms"], 1.5 * steady["downlink_delay_p95_ms"].get<double>());
  // A hop is scheduled 3 ms before its subframe begins, and decoded when that ends.
  EXPECT_GE(direct["downlink_delay_p50_ms"], 4);
  EXPECT_GE(steady["downlink_delay_p50_ms"], direct["downlink_delay_p50_ms"].get<double>() + 4);
  EXPECT_TRUE(steady.contains("rpdcch_assignment_misses"));
  EXPECT_FALSE(direct.contains("backhaul_downlink_first_failures"));
}

TEST(Sweep, MistakesAreNamedBeforeAnythingRunsOrIsOverwritten) {
  const TemporaryFolder folder;
  const std::string kept = folder.write("kept", "kept\n");
  const std::vector<std::pair<Arguments, std::string>> mistakes = {
      {{"--vary", "donor.prb=6,7", "--results", kept, "--overwrite"}, "with donor.prb=7"},
      {{"--results", kept}, "give --overwrite"},
      {{"--vary", "backhaul.rpdcch.vrbs=[0,98],[2,99]"}, "with backhaul.rpdcch.vrbs=[2,99]"},
      {{"--case", "a:donor.ports=1", "--case", "a:backhaul.transmission_mode=4"}, "with case=a"},
      {{"--case", "donor.prb=6"}, "write NAME:KEY=VALUE"},
      {{"--vary", "sim.snr_db"}, "write KEY=A,B,C"},
      {{"--vary", "sim.snr_db=1,,2"}, "empty"},
      {{"--vary", "sim.snr_db=0:0:5"}, "FIRST:STEP:LAST"},
      {{"--vary", "sim.ues=1", "--vary", "sim.ues=2"}, "varied twice"},
      {{"--vary", "sim.snr_db=0:0.01:30", "--seeds", "1000"}, "1000000 runs"},
      {{"--shard", "1/2"}, "needs --results"},
      {{"--csv", folder.path("no/a.csv")}, "cannot write"},
      {{"--merge", kept, "--csv", kept}, "would overwrite"},
      {{"--merge", kept, "--seeds", "2"}, "does not go with"},
      {{"--merge", kept}, "kept:1: not a result"}};
  for (const auto& [arguments, cause] : mistakes) {
    const Outcome outcome = sweep(arguments);
    EXPECT_EQ(outcome.status, 2) << cause;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
  EXPECT_EQ(load(kept), "kept\n");
}

}  // namespace
}  // namespace lte_relay::test
