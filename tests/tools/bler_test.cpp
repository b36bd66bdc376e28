#include <gmock/gmock.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "support/file_text.hpp"
#include "support/program.hpp"

namespace lte_relay::test {
namespace {

using Arguments = std::vector<std::string>;
using test::load;
using testing::HasSubstr;

/// `words` are split at spaces.
Outcome bler(const std::string& words, const Arguments& more = {}) {
  Arguments arguments = {"bler"};
  std::istringstream stream(words);
  for (std::string word; stream >> word;) arguments.push_back(word);
  arguments.insert(arguments.end(), more.begin(), more.end());
  return run_program(arguments);
}

TEST(Bler, GivesAPointItsVerdictItsSnrAndTheVersion) {
  const Outcome outcome = bler("--point U1 --batches 24 --json");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const auto result = nlohmann::json::parse(outcome.out);
  EXPECT_EQ(result["name"], "U1");
  EXPECT_EQ(result["required_snr_db"], 0.1);
  EXPECT_EQ(result["passed"], true);
  EXPECT_NEAR(result["snr_db"], -2.6, 1.5);
  EXPECT_EQ(run_program({"--version"}).out, "lte-relay " + result["version"].get<std::string>() + '\n');
}

TEST(Bler, ShardsMergeToTheTableAndFilesOfOneProcess) {
  const TemporaryFolder folder;
  const std::string curve = "--point D2 --snr=-4:0:4 --batches 5";
  const Outcome whole = bler(curve + " --jobs 2", {"--csv", folder.path("a.csv"), "--svg", folder.path("a.svg")});
  const std::string first = folder.write("1", bler(curve + " --jobs 1 --json --shard 1/2").out);
  auto other = nlohmann::json::parse(bler(curve + " --jobs 1 --json --shard 2/2").out);
  const std::string second = folder.write("2", other.dump());
  const Outcome merged = bler("--merge", {second, first, "--csv", folder.path("b.csv"), "--svg", folder.path("b.svg")});
  ASSERT_EQ(merged.status, 0) << merged.err;
  EXPECT_EQ(merged.out, whole.out);
  EXPECT_EQ(load(folder.path("b.csv")), load(folder.path("a.csv")));
  EXPECT_EQ(load(folder.path("b.svg")), load(folder.path("a.svg")));
  EXPECT_EQ(std::ranges::count(load(folder.path("a.csv")), '\n'), 3);
  EXPECT_THAT(load(folder.path("a.svg")), HasSubstr("D2: PDSCH"));

  other["version"] = "0.0.0";
  EXPECT_THAT(bler("--merge", {first, folder.write("3", other.dump())}).err, HasSubstr("differ in their version"));
}

TEST(Bler, RunsOnOtherCellsModesAndFormsOfUn) {
  const std::string narrow = " --set donor.prb=6";
  const std::string control_and_uplink = "--point C2 --point U1 --point U7 --point U9 --point U10";
  for (const std::string& variant : Arguments{
           control_and_uplink +
               " --point D2 --set donor.cyclic_prefix=extended --set backhaul.subframe_config_fdd=none" + narrow,
           control_and_uplink + " --point D2 --config config/tdd.yaml",
           "--point U10 --set donor.prach.config_index=51" + narrow, "--point D2 --ports 2 --mode 5",
           "--point D2 --mode 7 --true-channel", "--point D2 --interferer 3 --channel los",
           "--point D2 --set backhaul.rpdcch.interleaved=true --set backhaul.time_aligned=false" + narrow,
           "--point N6 --prb 15 --mcs 4 --true-channel", "--point U1 --pusch-prb 2 --antennas 4 --channel etu300"}) {
    for (const bool strong : {true, false}) {
      const Outcome outcome = bler(variant + " --batches 1 --json --snr=" + (strong ? "25" : "-35"));
      ASSERT_EQ(outcome.status, 0) << variant << ": " << outcome.err;
      std::istringstream lines(outcome.out);
      EXPECT_FALSE(outcome.out.empty());
      for (std::string line; std::getline(lines, line);) {
        const auto result = nlohmann::json::parse(line);
        EXPECT_EQ(result["points"][0]["error_rate"] < 0.05, strong) << line;
        EXPECT_FALSE(result.contains("required_snr_db")) << line;
      }
    }
  }
}

TEST(Bler, NamesEachMistake) {
  for (const auto& [words, cause] : {std::pair{"", "give --conformance"},
                                     {"--point D99", "no 'D99'"},
                                     {"--point D2 --snr 5:1:1", "rising"},
                                     {"--point D2 --channel rain", "no channel 'rain'"},
                                     {"--point D2 --mode 3", "needs 2 or 4 ports"},
                                     {"--point U7 --mcs 3", "does not apply"},
                                     {"--point U3 --pusch-prb 7", "product of 2, 3 and 5"},
                                     {"--point U1 --true-channel", "only for a PDSCH or a DCI"},
                                     {"--point D2 --set donor.prb=7", "donor.prb"},
                                     {"--point D2 --shard 1/2", "--shard needs"},
                                     {"--point D2 --csv no/such/folder.csv", "cannot write"}}) {
    const Outcome outcome = bler(words);
    EXPECT_EQ(outcome.status, 2) << words;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
}

}  // namespace
}  // namespace lte_relay::test
