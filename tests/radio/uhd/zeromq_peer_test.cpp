// Scenario 11: a ZeroMQ peer that starts late, stops or restarts. The relay recovers or exits with 1, and never hangs.
#include <gmock/gmock.h>

#include <csignal>
#include <thread>

#include "support/program.hpp"

namespace lte_relay::test {
namespace {

using testing::HasSubstr;

class ZeromqPeer : public testing::Test {
 protected:
  [[nodiscard]] std::unique_ptr<Program> start(const std::string& command, const std::string& timeout_s) const {
    const std::string down = "ipc://" + folder.path("down");
    const std::string up = "ipc://" + folder.path("up");
    std::vector<std::string> words = {command, "config/zeromq.yaml", "--events", folder.path(command)};
    for (const std::string& key : std::vector<std::string>{
             "donor.prb=6", "donor.ports=1", "access.radio.zeromq.peers=0", "donor.radio.zeromq.transmit_ports=" + down,
             "donor.radio.zeromq.receive_ports=" + up, "backhaul.radio.zeromq.transmit_ports=" + up,
             "backhaul.radio.zeromq.receive_ports=" + down, "donor.radio.zeromq.timeout_s=" + timeout_s,
             "backhaul.radio.zeromq.timeout_s=" + timeout_s}) {
      words.insert(words.end(), {"--set", key});
    }
    return std::make_unique<Program>(words);
  }

  [[nodiscard]] bool relay_reaches(const std::string& state) const {
    for (int tries = 0; tries < 6000; ++tries, std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
      std::ifstream file(folder.path("run"));
      if (std::string(std::istreambuf_iterator<char>(file), {}).find('"' + state + '"') != std::string::npos)
        return true;
    }
    return false;
  }

  // The relay first, so that the donor is late. With a timeout this long, only the loss itself can end the relay.
  void SetUp() override {
    relay = start("run", "3000");
    ASSERT_TRUE(relay_reaches("searching"));
    donor = start("donor", "3000");
    ASSERT_TRUE(relay_reaches("relaying"));
  }

  void expect_loss() const {
    const Outcome outcome = relay->wait();
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr(folder.path("down") + " has ended"));
  }

  TemporaryFolder folder;
  std::unique_ptr<Program> relay;
  std::unique_ptr<Program> donor;
};

TEST_F(ZeromqPeer, ThatStopsEndsTheRelay) {
  donor->signal(SIGINT);
  expect_loss();
}

TEST_F(ZeromqPeer, ThatRestartsEndsTheRelay) {
  donor.reset();
  donor = start("donor", "3000");
  expect_loss();
}

TEST_F(ZeromqPeer, ThatFreezesLeavesTheRelayFreeToBeStopped) {
  donor->signal(SIGSTOP);
  relay->signal(SIGINT);
  EXPECT_EQ(relay->wait().status, 0);
}

}  // namespace
}  // namespace lte_relay::test
