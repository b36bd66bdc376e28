#include "upper/udp/session.hpp"

#include <gmock/gmock.h>

#include "support/scripted_port.hpp"

namespace lte_relay::udp {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::SizeIs;
using Bytes = std::vector<Byte>;

TEST(Wire, AMessageHasTheBytesThatTheManualShows) {
  Bytes datagram;
  add_message(Type::block, {0x46, 1234, 0}, Bytes{0x1f}, datagram);
  add_message(Type::done, {1234}, {}, datagram);
  EXPECT_EQ(datagram, (Bytes{0x4c, 0x54, 0x45, 0x01, 0x82, 3,    0,    1, 0, 0, 0, 0x46, 0, 0,   4,
                             0xd2, 0,    0,    0,    0,    0x1f, 0x81, 1, 0, 0, 0, 0,    4, 0xd2}));
}

class Sessions : public testing::Test, public MessageHandler {
 protected:
  Sessions() {
    session.start(Cell{.pci = Pci{17}}, *this);
    port.say(Type::hello);
    session.poll();
  }

  void reset() override { ++resets; }
  bool handle(const Message& message) override { return message.type == Type::release; }

  Bytes fill(Subframe subframe) {
    Bytes block(4);
    session.fill(rnti, subframe, 0, block);
    return block;
  }

  [[nodiscard]] std::vector<Fault> faults() const {
    std::vector<Fault> found;
    for (const auto& error : port.all(Type::error)) found.push_back(Fault{error.fields.at(0)});
    return found;
  }

  static constexpr Rnti rnti{0x46};
  test::ScriptedPort port;
  Session session{port, Side::access, 5ms};
  int resets = 0;
};

TEST_F(Sessions, HelloIsAnsweredWithTheSideAndTheCell) {
  ASSERT_THAT(port.heard, SizeIs(2));
  EXPECT_THAT(port.all(Type::welcome).at(0).fields, ElementsAre(2, 1));
  EXPECT_EQ(port.all(Type::cell).at(0).fields.at(0), 17);
}

TEST_F(Sessions, ABlockInTimeIsSentAndEndsTheWait) {
  const Subframe wrapped{10240 + 7};
  const Port::Time before = port.time;
  session.grant(rnti, wrapped, 0, 4);
  port.say(Type::block, {rnti.value, 7}, "abc");  // The codeword is left out.
  port.say(Type::done, {7, 99});                  // A field from a later release.
  session.tick(wrapped);
  EXPECT_THAT(port.all(Type::grant).at(0).fields, ElementsAre(0x46, 7, 0, 4));
  EXPECT_THAT(fill(wrapped), ElementsAre('a', 'b', 'c', 0));
  EXPECT_EQ(port.time, before);
  EXPECT_EQ(session.padded_blocks(), 0);
}

TEST_F(Sessions, ALateBlockBecomesCountedPadding) {
  session.grant(rnti, Subframe{7}, 0, 4);
  session.tick(Subframe{7});
  EXPECT_THAT(fill(Subframe{7}), ElementsAre(0x1f, 0, 0, 0));

  port.say(Type::block, {rnti.value, 7, 0}, "abcd");
  session.grant(rnti, Subframe{8}, 0, 4);
  session.tick(Subframe{8});
  EXPECT_THAT(port.all(Type::tick).at(1).fields, ElementsAre(8, 1));
  EXPECT_THAT(faults(), ElementsAre(Fault::late));
  EXPECT_THAT(fill(Subframe{8}), ElementsAre(0x1f, 0, 0, 0));
  EXPECT_EQ(session.padded_blocks(), 2);
}

TEST_F(Sessions, ASilentClientIsWaitedForOnceUntilItSpeaksAgain) {
  const Port::Time before = port.time;
  for (Subframe subframe; subframe.count < 10; ++subframe) session.tick(subframe);
  EXPECT_EQ(port.time - before, 5ms);
  port.say(Type::done, {0});
  session.tick(Subframe{10});
  session.tick(Subframe{11});
  EXPECT_EQ(port.time - before, 10ms);
}

TEST_F(Sessions, EachKindOfMistakeIsNamed) {
  session.grant(rnti, Subframe{7}, 0, 4);
  port.say_bytes({'G', 'E', 'T', ' '});
  port.say_bytes({'L', 'T', 'E', 1, 0x81, 1, 0, 0, 0});
  port.say_bytes({'L', 'T', 'E', 2});
  port.say(Type{200});
  port.say(Type::block, {rnti.value, 7, 0}, "abcde");
  port.say(Type::release, {}, {}, 2);
  port.say(Type::error, {}, {}, 2);
  session.poll();
  using enum Fault;
  EXPECT_THAT(faults(), ElementsAre(malformed, malformed, wrong_version, unknown_type, bad_value, not_now));
  EXPECT_EQ(port.heard.back().to, 2);
}

TEST_F(Sessions, OnlyASilentClientIsReplaced) {
  port.say(Type::hello);
  port.say(Type::hello, {}, {}, 2);
  session.poll();
  EXPECT_THAT(faults(), ElementsAre(Fault::not_now));
  EXPECT_EQ(resets, 1);

  port.time += 1s;
  port.say(Type::hello, {}, {}, 2);
  session.poll();
  EXPECT_EQ(port.all(Type::welcome).back().to, 2);
  EXPECT_EQ(resets, 2);
}

TEST_F(Sessions, AFloodDoesNotHoldTheNode) {
  for (int i = 0; i < 1000; ++i) port.say(Type::hello);
  session.poll();
  EXPECT_LT(port.all(Type::welcome).size(), 300);
}

}  // namespace
}  // namespace lte_relay::udp
