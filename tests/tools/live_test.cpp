// run, donor and ue as separate processes, on the example files.
#include <gmock/gmock.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <thread>

#include "support/private_network.hpp"
#include "support/program.hpp"

namespace lte_relay::test {
namespace {

using testing::HasSubstr;
using Words = std::vector<std::string>;

class Live : public testing::Test {
 protected:
  void SetUp() override {
    if (!enter_private_network()) GTEST_SKIP() << "radios are opened only in a network namespace of their own";
  }

  // Returns once the node has its radios and has reported its first state.
  std::unique_ptr<Program> start(const std::string& command, const std::string& example, Words words = {}) const {
    const std::string events = folder.path(command + ".jsonl");
    words.insert(words.begin(), {command, "config/" + example + ".yaml", "--json", "--events", events});
    for (const auto& [side, position] : {std::pair{"donor", "0,clock_error_ppm=3"},
                                         {"backhaul", "1"},
                                         {"access", "1"},
                                         {"ue", "2,clock_error_ppm=-2"}}) {
      words.insert(words.end(),
                   {"--set", std::string(side) + ".radio.uhd.device_args=type=virtual,clock=lock_step,air=" +
                                 folder.path("air") + ",position=" + position});
    }
    auto program = std::make_unique<Program>(words);
    for (int tries = 0; tries < 3000 && std::ifstream(events).peek() == EOF; ++tries) {
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    return program;
  }

  static Outcome interrupt(Program& program) {
    program.signal(SIGINT);
    return program.wait();
  }

  static void expect_traffic(const Outcome& outcome, const char* direction) {
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const auto totals = nlohmann::json::parse(outcome.out);
    EXPECT_GT(totals.at(direction).at("delivered_bytes"), 20'000) << outcome.err;
    EXPECT_EQ(totals.at(direction).at("corrupt_packets"), 0);
    EXPECT_EQ(totals.at("half_duplex_violations"), 0);
    EXPECT_THAT(outcome.err, testing::Not(HasSubstr("late writes")));
  }

  void expect_traffic_over_both_hops(const std::string& example) const {
    const auto donor = start("donor", example);
    const auto relay = start("run", example, {"--set", "sim.uplink_mbps=0.001"});  // So that the UE's bytes count.
    const Outcome ue = start("ue", example, {"--duration", "1"})->wait();
    expect_traffic(ue, "downlink");
    EXPECT_EQ(interrupt(*relay).status, 0);
    expect_traffic(interrupt(*donor), "uplink");
  }

  TemporaryFolder folder;
};

TEST_F(Live, RunAgainstDonorOnVirtualUsrpsCarriesDataBothWays) {
  const auto donor = start("donor", "virtual-usrps", {"--set", "backhaul.attach=preconfigured"});
  const auto relay = start("run", "virtual-usrps", {"--set", "backhaul.attach=preconfigured", "--duration", "0.5"});
  expect_traffic(relay->wait(), "downlink");
  expect_traffic(interrupt(*donor), "uplink");
}

TEST_F(Live, UeIsServedOverBothHopsOnVirtualUsrps) { expect_traffic_over_both_hops("virtual-usrps"); }

TEST_F(Live, UeIsServedOverBothHopsOnZeromq) { expect_traffic_over_both_hops("zeromq"); }

TEST_F(Live, InterruptEndsANodeWhosePeerIsSilent) { EXPECT_EQ(interrupt(*start("run", "zeromq")).status, 0); }

TEST_F(Live, AMistakeInARadiosSettingsNamesFileLineAndKey) {
  const std::string path = folder.path("radios.yaml");
  const auto expect_refusal = [&](const std::string& uplink_hz, const std::string& gain_db, const std::string& place) {
    std::ofstream(path) << "donor: {radio: {downlink_hz: 2680e6, uplink_hz: " << uplink_hz << "}}\n"
                        << "ue:\n  radio:\n    uhd:\n"
                        << "      device_args: type=virtual,clock=lock_step,air=" << folder.path("air") << "\n"
                        << "      transmit_gain_db: " << gain_db << "\n";
    const Outcome outcome = run_program({"ue", path, "--duration", "0.01"});
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr(path + place));
  };
  expect_refusal("2681e6", "0", ":1: donor.radio.uplink_hz: in FDD");
  expect_refusal("2560e6", "110", ":6: ue.radio.uhd.transmit_gain_db: the gain in dB is 110");
}

}  // namespace
}  // namespace lte_relay::test
