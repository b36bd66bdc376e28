#include "radio/zeromq/zeromq.hpp"

#include <gmock/gmock.h>

#include <thread>
#include <zmq.hpp>

#include "core/errors.hpp"
#include "radio/sample_ring.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::radio {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;
using Samples = std::vector<Sample>;

TEST(SampleRing, HoldsTheNewestSamplesAndZerosElsewhere) {
  SampleRing ring(5);
  const Samples written = {1, 2, 3, 4};
  ring.write(0, written);
  ring.write(3, written);
  ring.write(8, std::span(written).first(1));
  Samples read(8, 99);
  ring.read(2, read);
  EXPECT_EQ(read, (Samples{0, 0, 2, 3, 4, 0, 1, 0}));
}

TEST(SampleRing, GrowsOnlyForWhatIsNotReleasedAndLosesNoneOfThat) {
  SampleRing ring(1000);
  SampleCount next_read = 0;
  for (int n = 0; n < 500; ++n) {
    ring.write(2 * n, Samples{2.0F * n, 2.0F * n + 1});
    for (const int lag = n / 10; next_read < ring.end() - lag; ring.release(++next_read)) {
      Sample read;
      ring.read(next_read, std::span(&read, 1));
      ASSERT_EQ(read, Sample(next_read));
    }
  }
  EXPECT_GT(ring.size(), 50);
  EXPECT_LT(ring.size(), 70);
}

class Zeromq : public testing::Test {
 protected:
  [[nodiscard]] std::string address(const std::string& name) const { return "ipc://" + folder.path(name); }

  [[nodiscard]] Side side(const std::vector<std::string>& out, const std::vector<std::string>& in,
                          int peers = 1) const {
    Side made{"test.radio", {.kind = Kind::zeromq, .zeromq = {.peers = peers}}, 1.92e6};
    for (const std::string& name : out) made.settings.zeromq.transmit_ports.push_back(address(name));
    for (const std::string& name : in) made.settings.zeromq.receive_ports.push_back(address(name));
    return made;
  }

  // Plays a peer's transmitter: waits for a request of one byte before each reply.
  std::jthread reply_with(const std::string& name, const std::vector<std::vector<float>>& replies) {
    return std::jthread([this, name, replies] {
      zmq::socket_t socket(context, zmq::socket_type::rep);
      socket.bind(address(name));
      for (const std::vector<float>& reply : replies) {
        zmq::message_t request;
        EXPECT_EQ(socket.recv(request), 1);
        socket.send(zmq::buffer(reply));
      }
    });
  }

  test::TemporaryFolder folder;
  zmq::context_t context;
};

TEST_F(Zeromq, SendsBareFloatPairsWithSilenceFromSampleZero) {
  const Radios radios = open_zeromq(std::vector{side({"out"}, {"in"})}, {});
  Samples burst = {{1, 2}, {3, 4}};
  radios[0]->transmit(1, SignalView(burst));
  const std::jthread peer([&] {
    zmq::socket_t socket(context, zmq::socket_type::req);
    socket.connect(address("out"));
    std::vector<float> got;
    for (zmq::message_t reply; got.size() < 10;) {
      socket.send(zmq::str_buffer("\xff"));
      ASSERT_TRUE(socket.recv(reply));
      std::copy_n(reply.data<float>(), reply.size() / sizeof(float), std::back_inserter(got));
    }
    EXPECT_EQ(got, (std::vector<float>{0, 0, 1, 2, 3, 4, 0, 0, 0, 0}));
    reply_with("in", {std::vector<float>(10)});
  });
  Samples heard(5);
  EXPECT_TRUE(radios[0]->receive(0, SignalView(heard)));
}

TEST_F(Zeromq, RepliesOfAnyLengthFromSeveralPeersAreSummed) {
  const Radios radios = open_zeromq(std::vector{side({"x", "y"}, {"a", "b"}, 2)}, {});
  std::vector<float> longer_than_the_ring(1'000'000);
  longer_than_the_ring[2] = 4000;
  const std::jthread a = reply_with("a", {{1, 2}, {}, {3, 4, NAN, 5}});
  const std::jthread b = reply_with("b", {longer_than_the_ring});
  Samples heard(3);
  ASSERT_TRUE(radios[0]->receive(0, SignalView(heard)));
  EXPECT_EQ(heard, (Samples{{1, 2}, {4003, 4}, 0}));
}

TEST_F(Zeromq, NoiseOfBothEndsAddsUp) {
  std::vector sides = {side({"a"}, {"b"}), side({"b"}, {"a"})};
  sides[0].settings.zeromq.transmit_noise_dbfs = -10;
  sides[1].settings.zeromq.receive_noise_dbfs = -7;
  const Radios radios = open_zeromq(sides, {});
  for (const auto& [listener, expected] : {std::pair{0, 0.}, {1, 0.3}}) {
    Samples heard(20'000);
    ASSERT_TRUE(radios[listener]->receive(0, SignalView(heard)));
    double power = 0;
    for (const Sample sample : heard) power += std::norm(sample) / 20'000;
    EXPECT_NEAR(power, expected, 0.01);
  }
}

TEST_F(Zeromq, ChainRunsThoughTheMiddleNodeReadsOnlyOneSide) {
  constexpr int subframe = 1920;
  const auto run = [](const std::vector<Side>& sides, float sent, float expected) {
    const Radios radios = open_zeromq(sides, {});
    Samples samples(subframe);
    for (int n = 0; n < 80; ++n) {
      ASSERT_TRUE(radios.front()->receive(n * subframe, SignalView(samples)));
      ASSERT_EQ(samples, Samples(subframe, n < 4 ? 0 : expected * n));
      std::ranges::fill(samples, sent * (n + 4));
      radios.back()->transmit((n + 4) * subframe, SignalView(samples));
    }
  };
  const std::jthread donor(run, std::vector{side({"d"}, {"b"})}, 1, 0);
  const std::jthread ue(run, std::vector{side({"u"}, {"a"})}, 3, 2);
  run({side({"b"}, {"d"}), side({"a"}, {"u"})}, 2, 1);
}

TEST_F(Zeromq, SilentPeerIsLostUnlessWeStopFirst) {
  Side lonely = side({"out"}, {"in"});
  lonely.settings.zeromq.timeout_s = 0.05;
  Samples heard(5);
  EXPECT_THAT([&] { return open_zeromq({&lonely, 1}, {})[0]->receive(0, SignalView(heard)); },
              ThrowsMessage<JobError>(HasSubstr(address("in"))));
  lonely.settings.zeromq.timeout_s = 1000;
  const std::stop_source stop;
  const Radios radios = open_zeromq({&lonely, 1}, stop.get_token());
  const std::jthread stopper([&] { stop.request_stop(); });
  EXPECT_FALSE(radios[0]->receive(0, SignalView(heard)));
}

TEST_F(Zeromq, BadAddressesAndRepliesAreNamed) {
  Side wrong = side({"out"}, {"in"});
  wrong.settings.zeromq.transmit_ports = {"2000"};
  EXPECT_THAT([&] { return open_zeromq({&wrong, 1}, {}); }, ThrowsMessage<InputError>(HasSubstr("\"2000\"")));
  wrong = side({"out"}, {"in"}, 2);
  EXPECT_THAT([&] { return open_zeromq({&wrong, 1}, {}); }, ThrowsMessage<InputError>(HasSubstr("2 peers")));

  const Radios radios = open_zeromq(std::vector{side({"out"}, {"in"})}, {});
  const std::jthread peer = reply_with("in", {{1, 2, 3}});
  Samples heard(5);
  EXPECT_THAT([&] { return radios[0]->receive(0, SignalView(heard)); }, ThrowsMessage<JobError>(HasSubstr("12 bytes")));
}

}  // namespace
}  // namespace lte_relay::radio
