// The example client of the UDP interface, on nodes that run as separate processes.
#include <gmock/gmock.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "support/private_network.hpp"
#include "support/program.hpp"

namespace lte_relay::test {
namespace {

using testing::HasSubstr;
using Words = std::vector<std::string>;

class UdpExample : public testing::Test {
 protected:
  void SetUp() override {
    if (!enter_private_network()) GTEST_SKIP() << "fixed ports are bound only in a network namespace of their own";
  }

  static Program node(const std::string& command, const Words& settings) {
    Words words = {command, "config/zeromq.yaml", "--json", "--set", "donor.prb=15"};
    for (const std::string& setting : settings) words.insert(words.end(), {"--set", setting});
    return Program(words);
  }

  static Program client(Words words) {
    words.insert(words.begin(), {"-B", "examples/udp/ping.py"});
    return Program(words, "python3");
  }

  static nlohmann::json totals(Program& program) {
    program.signal(SIGINT);
    const Outcome outcome = program.wait();
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return nlohmann::json::parse(outcome.out);
  }

  static void expect_replies(Program& pinger, const std::string& count) {
    const Outcome outcome = pinger.wait();
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.out, testing::MatchesRegex("(1028 bytes came back in [0-9]+ ms\n){" + count + "}"));
  }
};

TEST_F(UdpExample, PingsCrossUnAndTheAccessCellWithAllOurLayersOff) {
  Program donor = node("donor", {"donor.layers=external"});
  Program relay = node("run", {"backhaul.attach=external", "access.layers=external"});
  Program ue = node("ue", {"ue.layers=external"});
  const Program donor_client = client({"2200", "--settings", "examples/udp/un.yaml"});
  const Program access_client = client({"2202"});
  Program backhaul_client = client({"2201", "--settings", "examples/udp/un.yaml", "--count", "5"});
  Program ue_client = client({"2203", "--count", "12"});
  expect_replies(backhaul_client, "5");
  expect_replies(ue_client, "12");

  // The backhaul's client left first, and the relay went on without it.
  const nlohmann::json relayed = totals(relay);
  EXPECT_EQ(relayed.at("state"), "relaying");
  EXPECT_EQ(relayed.at("served"), 1);
  EXPECT_GT(relayed.at("padded_blocks"), 0);
  EXPECT_EQ(relayed.at("half_duplex_violations"), 0);
}

TEST_F(UdpExample, AttachesAnOrdinaryUeAndTakesItsPackets) {
  const Program donor = node("donor", {});
  const Program relay = node("run", {"access.layers=external"});
  Program ue = node("ue", {});
  const Outcome outcome = client({"2202", "--count", "50"}).wait();
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, testing::MatchesRegex("([0-9]+ bytes from 10.45.0.2\n){50,}"));
  EXPECT_EQ(totals(ue).at("state"), "connected");
}

TEST_F(UdpExample, AnAddressThatCannotBeBoundNamesItsKey) {
  const Outcome outcome =
      node("run", {"backhaul.attach=external", "access.layers=external", "access.udp.port=2201"}).wait();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("change access.udp.address or port"));
}

}  // namespace
}  // namespace lte_relay::test
