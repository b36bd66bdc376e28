#include "lte_relay/lte_relay.hpp"

#include <gmock/gmock.h>

#include <vector>

namespace {

using ::testing::Contains;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

std::string recorded(const std::string& name) { return "tests/data/fdd-crs-basic-interleaved/" + name; }

TEST(Library, PlansWhatWasSet) {
  lte_relay::Configuration configuration;
  configuration.set("backhaul.subframe_config_tdd", "17");
  EXPECT_THROW(configuration.set("donor.prb", "7"), lte_relay::InputError);
  EXPECT_THAT(lte_relay::plan(configuration), HasSubstr(R"("ack":{"3":[4,5,6,9]})"));
  EXPECT_THROW((void)lte_relay::plan(configuration, 1), lte_relay::InputError);
}

TEST(Library, DecodesTrafficOnlyWithAConfiguration) {
  std::vector<std::string> events;
  const auto keep = [&](std::string_view json) { events.emplace_back(json); };
  lte_relay::decode(recorded("capture.sigmf-meta"), keep);
  EXPECT_THAT(events, Contains(StartsWith(R"({"event":"cell")")));
  EXPECT_THAT(events, Not(Contains(HasSubstr("rpdcch"))));

  lte_relay::decode(recorded("capture.sigmf-meta"), lte_relay::Configuration::from_file(recorded("config.yaml")), keep);
  EXPECT_THAT(events, Contains(HasSubstr("rpdcch")));
  EXPECT_THAT(events, Contains(HasSubstr(R"("crc":true)")));
}

TEST(Library, SimulatesAndReportsStates) {
  const auto configuration = lte_relay::Configuration::from_yaml("donor: {prb: 6}\nsim: {ues: 0}");
  int states = 0;
  const std::string result =
      lte_relay::simulate(configuration, {.duration_s = 0.4, .handler = [&](std::string_view) { ++states; }});
  EXPECT_GT(states, 0);
  EXPECT_THAT(result, StartsWith(R"({"downlink":{"delivered_bytes":)"));
  EXPECT_THAT(result, Not(HasSubstr(R"("delivered_bytes":0)")));
  EXPECT_THROW((void)lte_relay::simulate(configuration, {.duration_s = -1}), lte_relay::InputError);
}

}  // namespace
