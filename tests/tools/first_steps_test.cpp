// init, and the plan's picture and suggestions.
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "support/program.hpp"

namespace lte_relay::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using Words = std::vector<std::string>;

json json_of(Words words, const Words& keys = {}) {
  words.emplace_back("--json");
  for (const std::string& key : keys) words.insert(words.end(), {"--set", key});
  const Outcome outcome = run_program(words);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  return json::parse(outcome.out);
}

TEST(Init, WritesAFileThatPlanTakesForEachRadioAndReplacesNone) {
  const TemporaryFolder folder;
  for (const char* radio : {"sim", "b210", "b210-tdd", "X310", "n310", "n320", "x410", "limesdr", "bladerf", "bench",
                            "other-network", "virtual", "zeromq"}) {
    EXPECT_EQ(run_program({"init", radio, folder.path(radio)}).status, 0) << radio;
    EXPECT_EQ(json_of({"plan", folder.path(radio)}).at("in_band"), radio != std::string("other-network")) << radio;
  }
  EXPECT_THAT(run_program({"init", "sim", folder.path("b210")}).err, HasSubstr("give --overwrite"));
  EXPECT_THAT(run_program({"init", "hackrf"}).err, HasSubstr("b210, b210-tdd, x310"));
  EXPECT_THAT(run_program({"init", "x410", "-"}).out, HasSubstr("lte-relay run relay.yaml"));
}

TEST(Plan, DrawsWhereTheRpdcchLies) {
  const TemporaryFolder folder;
  const Outcome outcome =
      run_program({"plan", "--set", "backhaul.rpdcch.vrbs=[2, 3, 12]", "--svg", folder.path("a.svg")});
  EXPECT_THAT(outcome.out, HasSubstr("first slot     ..AA...... ..A....... .....\n"));

  // Symbols 3 to 6 of three PRBs, and the legend's box twice. Twelve Un subframes are answered, here and in the next
  // period.
  std::ifstream file(folder.path("a.svg"));
  int boxes = 0;
  int links = 0;
  for (std::string line; std::getline(file, line);) {
    boxes += line.find(R"(fill="#dd6b20")") != std::string::npos ? 1 : 0;
    links += line.find(R"(stroke="#dd6b20")") != std::string::npos ? 1 : 0;
  }
  EXPECT_EQ(boxes, 4 * 3 + 2);
  EXPECT_EQ(links, 2 * 12);
}

TEST(Plan, SuggestsWhatFitsTheDistanceAndCarriesWhatItPromises) {
  const Words cell = {"donor.prb=15", "donor.ports=1", "sim.ues=1", "backhaul.distance_m=30 km"};
  const json suggestions = json_of({"plan", "--suggest", "--uplink-share", "0"}, cell).at("suggestions");
  ASSERT_EQ(suggestions.size(), 3);
  const json& best = suggestions[0];
  Words keys = best.at("set");
  EXPECT_THAT(keys, testing::Contains("backhaul.time_aligned=false"));  // A symbol is 21 km long.
  EXPECT_GT(best.at("downlink").at("mbps"), suggestions[1].at("downlink").at("mbps"));
  EXPECT_GT(best.at("downlink").at("delay_ms").at("p50"), 8);  // Two hops of 4 ms.
  EXPECT_TRUE(best.at("uplink").at("delay_ms").is_null());

  keys.insert(keys.end(), cell.begin(), cell.end());
  keys.emplace_back("sim.uplink_mbps=0");
  const double promised = best.at("downlink").at("mbps");
  EXPECT_NEAR(json_of({"sim", "--duration", "1.5"}, keys).at("downlink").at("mbps"), promised, 0.12 * promised);
}

TEST(Plan, SuggestsRatesThatHoldAtTheSnrOfTheFile) {
  const Words cell = {"donor.prb=6", "sim.ues=1", "sim.backhaul_snr_db=5", "sim.uplink_mbps=0"};
  const json best = json_of({"plan", "--suggest", "--uplink-share", "0"}, cell).at("suggestions").at(0);
  Words keys = best.at("set");
  keys.insert(keys.end(), cell.begin(), cell.end());
  const double promised = best.at("downlink").at("mbps");
  EXPECT_NEAR(json_of({"sim", "--duration", "2"}, keys).at("downlink").at("mbps"), promised, 0.2 * promised);
}

}  // namespace
}  // namespace lte_relay::test
