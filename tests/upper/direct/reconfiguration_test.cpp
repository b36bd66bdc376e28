// The donor changes the Un link under full load.
#include <gmock/gmock.h>

#include "core/errors.hpp"
#include "lab/planning/capacity.hpp"
#include "node/controls.hpp"
#include "settings/cell_plans.hpp"
#include "support/scenario.hpp"
#include "upper/direct/backhaul_layer.hpp"

namespace lte_relay::test {
namespace {

using testing::HasSubstr;
using testing::Optional;

class Network {
 public:
  /// The relays' file is the donor's, with `relay_keys`.
  explicit Network(const Keys& keys, const Keys& relay_keys = {}) : settings_(settings_of(keys)), keys_(keys) {
    const auto relay_file = config::Configuration::load(std::nullopt, keys + relay_keys);
    simulation_.emplace(
        settings_.network, settings_.sim,
        sim::Options{.events = log.sink(),
                     .file = relay_file.draft(),
                     .controls = &controls_,
                     .adjust = [file = relay_file.draft()](node::Environment& environment, node::Faults& /*faults*/) {
                       environment.file = file;
                     }});
  }

  /// Returns what the new settings can carry down, by the plan.
  double change(const Keys& keys) {
    const NetworkSettings wanted = settings_of(keys_ + keys).network;
    EXPECT_EQ(node::why_not_live(settings_.network, wanted), std::nullopt);
    EXPECT_TRUE(controls_.backhauls.post([&](auto& place) { place = settings::backhauls_of(wanted); }));
    return std::min(planning::backhaul_capacity(wanted, wanted.relays[0]).downlink_mbps,
                    planning::access_capacity(wanted.relays[0]).downlink_mbps);
  }

  /// Returns the Mbit/s that came down in this time.
  double run(double seconds) {
    const std::int64_t before = simulation_->result().downlink.delivered_bytes;
    simulation_->run_until(now_s_ += seconds);
    return 8e-6 * static_cast<double>(simulation_->result().downlink.delivered_bytes - before) / seconds;
  }

  void expect_no_harm() const {
    const sim::Result result = simulation_->result();
    expect_unharmed(result);
    for (const Log::Line& line : log.lines) {
      EXPECT_FALSE(line.state == "random_access" && line.time_s > *result.attached_s) << line.node;
      EXPECT_TRUE(line.state != "lost" && line.state != "released") << line.node << ": " << line.text;
    }
  }

  Log log;

 private:
  settings::Settings settings_;
  Keys keys_;
  node::Controls controls_;
  std::optional<sim::Simulation> simulation_;
  double now_s_ = 0;
};

Keys narrow() { return {"donor.prb=15", "donor.ports=1", "sim.ues=2"}; }

TEST(Reconfiguration, ANewPatternLosesNoPacketAndBringsItsOwnCapacity) {
  Network network(narrow() + Keys{"backhaul.subframe_config_fdd=00000101"});
  network.run(0.4);
  const double before = network.run(0.4);

  // It shares no subframe with the old one.
  const double capacity = network.change({"backhaul.subframe_config_fdd=10101010", "backhaul.dl_start_symbol=2"});
  network.run(1.2);
  const double after = network.run(0.6);
  network.expect_no_harm();
  EXPECT_GT(after, 1.6 * before);
  EXPECT_GT(after, 0.85 * capacity);
  ASSERT_EQ(network.log.find("relay", "reconfigured").size(), 1);
  EXPECT_THAT(network.log.find("relay", "reconfigured")[0].text, HasSubstr("from SFN 136 on"));
  EXPECT_THAT(network.log.find("donor", "reconfigured")[0].text, HasSubstr("from SFN 136 on"));
}

TEST(Reconfiguration, AnotherRpdcchFollowsWithinAFifthOfASecond) {
  Network network(narrow());
  network.run(0.5);
  network.change({"backhaul.rpdcch.vrbs=[8, 9, 10, 11, 12, 13]", "backhaul.rpdcch.interleaved=true"});
  network.run(0.2);
  ASSERT_EQ(network.log.find("relay", "reconfigured").size(), 1);
  EXPECT_THAT(network.log.find("relay", "reconfigured")[0].text, HasSubstr("VRBs 8, 9, 10, 11, 12, 13"));
  EXPECT_GT(network.run(0.3), 1);
  network.expect_no_harm();
}

TEST(Reconfiguration, WorksInTddAndTwiceInARow) {
  Network network({"donor.prb=15", "sim.ues=1", "backhaul.subframe_config_tdd=0"});
  network.run(0.5);
  network.change({"backhaul.subframe_config_tdd=3"});
  network.run(0.01);
  network.change({"backhaul.subframe_config_tdd=1"});
  network.run(2.3);
  EXPECT_EQ(network.log.find("relay", "reconfigured").size(), 2);
  EXPECT_GT(network.run(0.2), 0.3);
  network.expect_no_harm();
}

TEST(Reconfiguration, OnlyTheDonorsFileNeedsTheUnSettings) {
  const Keys un = {"backhaul.subframe_config_fdd=11001100", "backhaul.rpdcch.vrbs=[6, 7]",
                   "backhaul.dl_start_symbol=2"};
  Network network(narrow() + un,
                  {"backhaul.subframe_config_fdd=none", "backhaul.rpdcch=", "backhaul.dl_start_symbol="});
  network.run(0.4);
  EXPECT_GT(network.run(0.2), 1);
  EXPECT_THAT(network.log.find("relay", "backhaul")[0].text, HasSubstr("R-PDCCH"));
  network.expect_no_harm();
}

TEST(Reconfiguration, ARelayThatCannotFollowSaysWhyAndKeepsItsLink) {
  Network network(narrow(), {"access.un_control_symbols=2", "access.switching_time_us=20"});
  network.run(0.4);
  network.change({"backhaul.dl_start_symbol=2"});
  network.run(0.3);
  ASSERT_EQ(network.log.find("relay", "refused").size(), 1);
  EXPECT_THAT(network.log.find("relay", "refused")[0].text, HasSubstr("too late for Un symbol 2"));
  EXPECT_EQ(network.log.find("donor", "refused").size(), 1);
  EXPECT_TRUE(network.log.find("donor", "reconfigured").empty());
  EXPECT_GT(network.run(0.2), 1);
  network.expect_no_harm();
}

TEST(Reconfiguration, WhatTheMessageLeavesOutStaysAsItWasLastTold) {
  const auto file = config::Configuration::parse("backhaul: {subframe_config_fdd: none}", "relay.yaml");
  NetworkSettings network = file.settings().network;
  const Cell cell = network.donor.config.cell;
  StateLog log("relay", {});
  direct::BackhaulLayer backhaul(0, nullptr, file.draft());
  backhaul.start(network, cell, log);
  EXPECT_THROW(std::ignore = backhaul.settings_for({}, cell), InputError);

  const auto told = settings_of({"backhaul.subframe_config_fdd=11001100", "backhaul.rpdcch.vrbs=[6, 7]"});
  rrc::RnSubframeConfig config = rrc::subframe_config_of(cell, told.network.relays[0].backhaul.connection);
  network.relays[0] = backhaul.settings_for(config, cell);
  config.fdd_pattern = 5;
  EXPECT_EQ(rrc::subframe_config_of(cell, backhaul.settings_for({.fdd_pattern = 5}, cell).backhaul.connection), config);
}

TEST(Reconfiguration, WhatRrcCannotCarryNeedsARestart) {
  const auto why = [](const Keys& before, const Keys& change) {
    return node::why_not_live(settings_of(before).network, settings_of(before + change).network);
  };
  EXPECT_THAT(why({}, {"backhaul.subframe_config_fdd=none"}), Optional(HasSubstr("outband")));
  EXPECT_THAT(why({}, {"backhaul.pattern.preset=fdd-10ms-2"}), Optional(HasSubstr("beyond the standard")));
  EXPECT_THAT(why({}, {"backhaul.rpdcch.vrbs=[0, 2, 24]"}), Optional(HasSubstr("R-PDCCH set")));
  EXPECT_THAT(why({"backhaul.attach=preconfigured"}, {"backhaul.dl_start_symbol=2"}), Optional(HasSubstr("attach")));
  EXPECT_THAT(why({"backhaul.subframe_config_tdd=0"}, {"backhaul.subframe_config_tdd=7"}),
              Optional(HasSubstr("frame structure")));
}

}  // namespace
}  // namespace lte_relay::test
