// Changing running nodes, by SIGHUP and by the control socket.
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "radio/uhd/bench.hpp"

namespace lte_relay::test {
namespace {

using testing::HasSubstr;
using testing::Not;

std::string small_file(const std::string& backhaul) {
  return "donor: {prb: 6, ports: 1}\nsim: {ues: 1}\nbackhaul: {" + backhaul + "}\n";
}

std::string dissect(const std::string& capture, const std::string& filter, const Words& fields) {
  Words words = {"-n", "-r", capture, "-Y", filter, "-Tfields", "-Eseparator=/s"};
  for (const std::string& field : fields) words.push_back("-e" + field);
  return Program(words, "tshark").wait().out;
}

TEST(Control, SighupChangesThePatternUnderTrafficAndWiresharkReadsTheMessage) {
  const TemporaryFolder folder;
  const std::string file = folder.write("relay.yaml", small_file("subframe_config_fdd: '01010101'"));
  const std::string capture = folder.path("capture");
  Program sim({"sim", file, "--duration", "1000", "--json", "--pcap", capture});
  sim.await_log("1.0 s simulated");

  folder.write("relay.yaml", small_file("subframe_config_fdd: '0101'"));
  sim.signal(SIGHUP);
  sim.await_log("the old settings stay: " + file + ":3: backhaul.subframe_config_fdd");

  folder.write("relay.yaml", small_file("subframe_config_fdd: '00100011', rpdcch: {vrbs: [4, 5]}, pucch: {n1: 12}"));
  sim.signal(SIGHUP);
  const std::string log = sim.await_log("relay: from SFN");
  const int seconds = std::stoi(log.substr(log.rfind("info: ", log.find("relay: from SFN")) + 6));
  sim.await_log(std::to_string(seconds + 2) + ".0 s simulated");
  sim.signal(SIGINT);
  const Outcome outcome = sim.wait();
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err.substr(outcome.err.find("1.0 s simulated")), Not(HasSubstr("random access")));
  const auto totals = nlohmann::json::parse(outcome.out);
  for (const char* direction : {"downlink", "uplink"}) {
    EXPECT_EQ(totals.at(direction).at("corrupt_packets"), 0);
    EXPECT_EQ(totals.at(direction).at("lost_packets"), 0);
  }
  EXPECT_EQ(totals.at("half_duplex_violations"), 0);

  const std::string messages = dissect(capture, "lte-rrc.rnReconfiguration_r10_element",
                                       {"lte-rrc.subframeConfigPatternFDD_r10", "lte-rrc.resourceAllocationType_r10",
                                        "lte-rrc.nrb6_r10", "lte-rrc.pdsch_Start_r10", "lte-rrc.n1PUCCH_AN_P0_r10"});
  EXPECT_THAT(messages, testing::AllOf(testing::StartsWith("55 0 f0 3 10\n"), testing::EndsWith("23 0 0c 3 12\n")));
  EXPECT_THAT(dissect(capture, "lte-rrc.rnReconfigurationComplete_r10_element", {"lte-rrc.rrc_TransactionIdentifier"}),
              testing::EndsWith("1\n"));
  EXPECT_EQ(dissect(capture, "_ws.malformed", {"frame.number"}), "");
}

TEST(Control, TheSocketIsTheUsersAloneAndAnswersEachRequest) {
  const TemporaryFolder folder;
  const std::string socket = folder.path("control");
  const std::string file = folder.write("relay.yaml", small_file("subframe_config_fdd: '01010101'"));
  Program sim({"sim", file, "--control", socket});
  sim.await_log("our cell 42 is on the air");
  EXPECT_EQ(std::filesystem::status(socket).permissions(),
            std::filesystem::perms::owner_read | std::filesystem::perms::owner_write);
  const auto expect_answer = [&](const Words& words, int status, const std::string& text) {
    const Outcome outcome = run_program(words);
    EXPECT_EQ(outcome.status, status) << outcome.err;
    EXPECT_THAT(outcome.out + outcome.err, HasSubstr(text));
  };
  expect_answer({"sim", file, "--control", socket}, 2, "cannot be made");
  expect_answer({"control", socket, "--set", "donor.prb=1.4 MHz"}, 0, "nothing has changed");
  expect_answer({"control", socket, "--set", "donor.prb=15"}, 2, "donor.prb: needs a restart");
  expect_answer({"control", socket, "--set", "backhaul.rpdcch.vrb=1"}, 2, "did you mean vrbs?");
  expect_answer({"control", socket, "--set", "backhaul.rpdcch.vrbs=[2, 3]"}, 0, "the donor is moving its relays");
  sim.await_log("Un has 12 downlink subframes in 40 ms from symbol 3, and its R-PDCCH in VRBs 2, 3\n");
  expect_answer({"control", socket}, 0, "the donor is moving its relays");
  sim.await_log("Un has 12 downlink subframes in 40 ms from symbol 3, and its R-PDCCH in VRBs 0, 1, 2, 3\n");
  sim.signal(SIGTERM);
  EXPECT_EQ(sim.wait().status, 0);
  expect_answer({"control", socket}, 1, "no node listens");
}

using LiveNodes = Bench;

TEST_F(LiveNodes, TakeANewGainAndUnSettingsThatOnlyTheDonorHas) {
  const std::string socket = folder.path("control");
  const auto donor = start("donor", {}, "serving");
  const auto relay =
      start("run", {.keys = {"backhaul.subframe_config_fdd=none"}, .options = {"--control", socket}}, "relaying");
  const auto level_db = [&] {
    const std::size_t seen = events("run", "measurement").size();
    await([&] { return events("run", "measurement").size() > seen + 20; });
    return events("run", "measurement", 2).front().at("rsrp_dbfs").get<double>();
  };
  const double before_db = level_db();
  const Outcome beyond = run_program({"control", socket, "--set", "backhaul.radio.uhd.receive_gain_db=90"});
  expect_failure(beyond, 2, "receive_gain_db: this device has 0 to");
  const Outcome lowered = run_program({"control", socket, "--set", "backhaul.radio.uhd.receive_gain_db=19"});
  EXPECT_EQ(lowered.out, "backhaul.radio.uhd.receive_gain_db is now 19\n") << lowered.err;
  EXPECT_NEAR(level_db(), before_db - 6, 0.5);

  const Outcome outcome = interrupt(*relay);
  expect_link(outcome);
  EXPECT_EQ(events("run", "dci", 1).front().at("channel"), "rpdcch");
  EXPECT_THAT(outcome.err, Not(HasSubstr("falls silent")));
}

TEST_F(LiveNodes, ARelayOnItsDonorsCarriersStaysSilentIfItIsGivenNoUnSubframes) {
  common.emplace_back("backhaul.subframe_config_fdd=none");
  const Outcome outcome = run_with_donor({.duration_s = "2"});
  expect_failure(outcome, 2, "would drown the donor");
  EXPECT_THAT(outcome.err, Not(HasSubstr("is on the air")));
}

}  // namespace
}  // namespace lte_relay::test
