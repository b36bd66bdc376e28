#include "upper/direct/channels.hpp"

#include <gmock/gmock.h>

#include "l2/mac/multiplexer.hpp"
#include "support/byte_strings.hpp"

namespace lte_relay::direct {
namespace {

using Bytes = std::vector<Byte>;
using Kind = LinkMessage::Kind;
using test::bytes_of;
using testing::ElementsAre;

struct End {
  End() { channels.add_to(mac); }

  Bytes send(int size) {
    Bytes block(size);
    mac::PduWriter pdu(block);
    mac.multiplex(pdu);
    pdu.finish();
    return block;
  }

  void receive(const Bytes& block) const {
    const mac::Elements elements = mac::read_pdu(block, mac::Direction::downlink).value();
    for (const mac::Element& element : elements) mac.demultiplex(element, {});
  }

  std::vector<Bytes> packets;
  Channels channels{10'000,
                    [this](std::span<const Byte> packet) { packets.emplace_back(packet.begin(), packet.end()); }};
  mac::Multiplexer mac;
};

TEST(DirectChannels, SendRrcThenTheNewestMessageThenPackets) {
  End sender;
  ASSERT_TRUE(sender.channels.packets.queues().push({1}, bytes_of("aabb")));
  sender.channels.messages.send({Kind::alive, 1});
  sender.channels.messages.send({Kind::alive, 2});
  sender.channels.rrc.send(bytes_of("cc"));
  EXPECT_EQ(sender.channels.least_downlink_bytes(), 17);
  const Bytes block = sender.send(22);
  EXPECT_EQ(block, bytes_of("21082a0503"
                            "800000cc00000000"
                            "0200000002"
                            "0000aabb"));
  EXPECT_EQ(sender.mac.backlog_bytes(), 0);

  End receiver;
  receiver.receive(block);
  EXPECT_EQ(receiver.channels.rrc.take_received(), bytes_of("cc"));
  EXPECT_THAT(receiver.channels.messages.take_received(), ElementsAre(LinkMessage{Kind::alive, 2}));
  EXPECT_THAT(receiver.packets, ElementsAre(bytes_of("aabb")));
  EXPECT_TRUE(receiver.channels.rrc.take_received().empty());
}

TEST(DirectChannels, KeepWhatDoesNotFitAndWhatIsHeld) {
  End sender;
  End receiver;
  sender.channels.messages.send({Kind::hello, 7});
  ASSERT_TRUE(sender.channels.packets.queues().push({1}, bytes_of("aabb")));
  sender.channels.packets.hold(true);
  receiver.receive(sender.send(5));
  EXPECT_TRUE(receiver.channels.messages.take_received().empty());
  receiver.receive(sender.send(50));
  EXPECT_EQ(receiver.channels.messages.take_received().size(), 1);
  EXPECT_EQ(sender.mac.backlog_bytes(), 0);
  EXPECT_TRUE(receiver.packets.empty());

  sender.channels.packets.hold(false);
  receiver.receive(sender.send(50));
  EXPECT_EQ(receiver.packets.size(), 1);
}

}  // namespace
}  // namespace lte_relay::direct
