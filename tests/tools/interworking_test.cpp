// The interworking examples as separate processes. A plain donor of ours is the stock eNB, and our UE the stock UE.
#include <gmock/gmock.h>

#include <csignal>
#include <thread>

#include "support/private_network.hpp"
#include "support/program.hpp"

namespace lte_relay::test {
namespace {

using testing::HasSubstr;
using Words = std::vector<std::string>;

class LiveInterworking : public testing::Test {
 protected:
  void SetUp() override {
    if (!enter_private_network()) GTEST_SKIP() << "radios are opened only in a network namespace of their own";
  }

  void start(const std::string& name, const std::string& command, const std::string& example, const Words& keys) {
    Words words = {command, "config/" + example + ".yaml", "--events", folder.path(name)};
    for (const std::string& key : keys) words.insert(words.end(), {"--set", key});
    programs.push_back(std::make_unique<Program>(words));
  }

  void start_ends(int enb_port) {
    Words keys = {"donor.pci=1", "donor.prb=15", "donor.ports=1", "backhaul.subframe_config_fdd=none"};
    start("ue", "ue", "zeromq", keys);
    keys.push_back("donor.radio.zeromq.transmit_ports=tcp://127.0.0.1:" + std::to_string(enb_port));
    keys.push_back("donor.radio.zeromq.receive_ports=tcp://127.0.0.1:" + std::to_string(enb_port + 1));
    start("enb", "donor", "zeromq", keys);
  }

  // Only the eNB can give the UE its RRCConnectionSetup. The last program to start holds the stand-in.
  void expect_connection() {
    const auto is_connected = [&] {
      std::ifstream file(folder.path("ue"));
      return std::string(std::istreambuf_iterator<char>(file), {}).find("\"connected\"") != std::string::npos;
    };
    for (int tries = 0; tries < 3000 && !is_connected(); ++tries) {
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
    EXPECT_TRUE(is_connected());
    for (const auto& program : programs) program->signal(SIGINT);
    const Outcome outcome = programs.back()->wait();
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.err, HasSubstr("HARQ with the eNB"));
  }

  TemporaryFolder folder;
  std::vector<std::unique_ptr<Program>> programs;
};

TEST_F(LiveInterworking, Outband) {
  start_ends(2000);
  start("relay", "run", "interworking-outband", {});
  expect_connection();
}

TEST_F(LiveInterworking, InBand) {
  start_ends(4000);
  start("relay", "run", "interworking-in-band", {});
  start("donor", "donor", "interworking-in-band", {});
  expect_connection();
}

TEST_F(LiveInterworking, InBandWithUnOnVirtualUsrpsAndTheStandInOnItsOwnThread) {
  const std::string device = ".radio.uhd.device_args=type=virtual,clock=lock_step,air=" + folder.path("air");
  const Words keys = {"donor.radio.earfcn=3350", "donor.radio.kind=uhd", "backhaul.radio.kind=uhd", "donor" + device,
                      "backhaul" + device};
  start_ends(4000);
  start("relay", "run", "interworking-in-band", keys);
  start("donor", "donor", "interworking-in-band", keys);
  expect_connection();
}

}  // namespace
}  // namespace lte_relay::test
