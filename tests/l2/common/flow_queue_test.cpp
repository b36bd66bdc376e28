#include "l2/common/flow_queue.hpp"

#include <gtest/gtest.h>

#include <boost/endian/conversion.hpp>
#include <map>
#include <random>

namespace lte_relay::l2 {
namespace {

using boost::endian::store_big_u16;
using Bytes = std::vector<Byte>;

constexpr Byte icmp = 1;
constexpr Byte tcp = 6;
constexpr Byte udp = 17;
constexpr Byte sctp = 132;

// From 0.0.0.1 to 0.0.0.`to`, and to that port.
Bytes ipv4(Byte protocol, int size, int port = 80, Byte to = 2) {
  Bytes packet(size);
  packet[0] = 0x45;
  store_big_u16(&packet[2], size);
  packet[9] = protocol;
  packet[15] = 1;
  packet[19] = to;
  store_big_u16(&packet[22], port);
  return packet;
}

Bytes ipv6(int size, int port) {
  Bytes packet(size);
  packet[0] = 0x60;
  store_big_u16(&packet[4], size - 40);
  packet[6] = tcp;
  store_big_u16(&packet[42], port);
  return packet;
}

Bytes tunnelled(const Bytes& inner, const Bytes& gtp = {0x30, 255, 0, 0, 0, 0, 0, 7}) {
  Bytes packet = ipv4(udp, static_cast<int>(28 + gtp.size() + inner.size()), 2152, 9);
  std::ranges::copy(inner, std::ranges::copy(gtp, packet.begin() + 28).out);
  return packet;
}

// As a link with an MTU of 1500 would cut it.
std::array<Bytes, 2> fragments_of(const Bytes& packet, int identification) {
  std::array<Bytes, 2> parts = {Bytes(packet.begin(), packet.begin() + 1500),
                                Bytes(packet.begin(), packet.begin() + 20)};
  parts[1].insert(parts[1].end(), packet.begin() + 1500, packet.end());
  for (int i = 0; i < 2; ++i) {
    store_big_u16(&parts[i][2], parts[i].size());
    store_big_u16(&parts[i][4], identification);
    store_big_u16(&parts[i][6], i == 0 ? 0x2000 : 1480 / 8);
  }
  return parts;
}

Flow flow_of(const Bytes& packet) { return FlowClassifier().classify(packet).flow; }

Bytes next_of(FlowQueue& queue) {
  Bytes room(2000);
  room.resize(queue.pop(room).bytes);
  return room;
}

TEST(FlowClassifier, TellsFlowsByTheHeaderInsideGtpU) {
  const Flow download = flow_of(tunnelled(ipv4(tcp, 1400)));
  EXPECT_EQ(download.destination, 2);
  EXPECT_EQ(flow_of(tunnelled(ipv4(tcp, 60))), download);
  EXPECT_NE(flow_of(tunnelled(ipv4(tcp, 1400, 81))), download);
  EXPECT_NE(flow_of(tunnelled(ipv4(icmp, 84))), download);
  EXPECT_NE(flow_of(tunnelled(ipv4(tcp, 1400), {0x30, 255, 0, 0, 0, 0, 0, 8})), download);
  EXPECT_NE(flow_of(tunnelled(ipv6(100, 80))), flow_of(tunnelled(ipv6(100, 81))));

  // With a sequence number, and with an extension header as well.
  EXPECT_EQ(flow_of(tunnelled(ipv4(tcp, 60), {0x32, 255, 0, 0, 0, 0, 0, 7, 1, 2, 0, 0})), download);
  EXPECT_EQ(flow_of(tunnelled(ipv4(tcp, 60), {0x34, 255, 0, 0, 0, 0, 0, 7, 0, 0, 0, 0xc0, 1, 5, 6, 0})), download);
}

TEST(FlowClassifier, AUsersSctpIsNoSignalling) {
  EXPECT_EQ(flow_of(ipv4(sctp, 60)).kind, Flow::Kind::signalling);
  EXPECT_EQ(flow_of(tunnelled(ipv4(sctp, 60))).kind, Flow::Kind::ordinary);
}

TEST(FlowQueue, SignallingOvertakesAllAndANewFlowOvertakesABusyOne) {
  FlowQueue queue(100'000);
  const Bytes download = tunnelled(ipv4(tcp, 1400));
  const Bytes ping = tunnelled(ipv4(icmp, 84));
  for (int i = 0; i < 20; ++i) ASSERT_TRUE(queue.push(download));
  for (int i = 0; i < 3; ++i) EXPECT_EQ(next_of(queue), download);
  ASSERT_TRUE(queue.push(ping));
  ASSERT_TRUE(queue.push(ipv4(sctp, 60)));
  EXPECT_EQ(next_of(queue), ipv4(sctp, 60));
  EXPECT_EQ(next_of(queue), ping);
  EXPECT_EQ(next_of(queue), download);
}

TEST(FlowQueue, BusyFlowsGetEqualBytes) {
  FlowQueue queue(200'000);
  for (int i = 0; i < 60; ++i) ASSERT_TRUE(queue.push(ipv4(tcp, 1500, 1)));
  for (int i = 0; i < 900; ++i) ASSERT_TRUE(queue.push(ipv4(udp, 100, 2)));
  std::map<std::size_t, int> bytes;
  while (queue.bytes() > 90'000) {
    const std::size_t size = next_of(queue).size();
    bytes[size] += static_cast<int>(size);
  }
  EXPECT_NEAR(bytes[1500], bytes[100], 3000);
}

TEST(FlowQueue, AFullQueueMakesRoomAtTheCostOfTheLongestFlow) {
  FlowQueue queue(10'000);
  for (int i = 0; i < 10; ++i) ASSERT_TRUE(queue.push(ipv4(udp, 1000)));
  EXPECT_FALSE(queue.push(ipv4(udp, 1000)));
  EXPECT_EQ(queue.dropped_packets(), 0);
  EXPECT_TRUE(queue.push(ipv4(icmp, 84)));
  EXPECT_TRUE(queue.push(ipv4(sctp, 1000)));
  EXPECT_EQ(queue.dropped_packets(), 2);
  EXPECT_EQ(queue.bytes(), 9084);
}

// RFC 8289: the first drop comes one interval after the delay passes the target, and the nth interval / sqrt(n) later.
TEST(FlowQueue, AStandingQueueLosesPacketsEverFaster) {
  FlowQueue queue(1'000'000);
  for (int i = 0; i < 100; ++i) ASSERT_TRUE(queue.push(ipv4(tcp, 1000)));
  std::vector<int> drops;
  for (int now = 1; now < 700; ++now) {
    queue.tick();
    ASSERT_TRUE(queue.push(ipv4(tcp, 1000)));
    next_of(queue);
    if (queue.dropped_packets() > std::ssize(drops)) drops.push_back(now);
  }
  EXPECT_EQ(drops, (std::vector{230, 430, 571, 686}));
}

TEST(FlowQueue, FragmentsStayInOrderAndAreDroppedTogether) {
  FlowQueue queue(1'000'000);
  const Bytes packet = tunnelled(ipv4(tcp, 1500));
  for (int i = 0; i < 500; ++i) {
    for (const Bytes& fragment : fragments_of(packet, i)) ASSERT_TRUE(queue.push(fragment));
  }
  while (queue.packets() > 0) {
    queue.tick();
    const Bytes first = next_of(queue);
    queue.tick();
    ASSERT_EQ(next_of(queue), fragments_of(packet, first[4] << 8 | first[5])[1]);
  }
  EXPECT_GT(queue.dropped_packets(), 0);
}

TEST(FlowQueue, ASourceThatAsksKeepsTheLinkBusyAndItsQueueShort) {
  for (const int packets_a_turn : {1, 10, 60}) {
    SCOPED_TRACE(packets_a_turn);
    FlowQueue queue(1'000'000);
    for (int now = 0; now < 1000; ++now) {
      queue.tick();
      while (queue.wants_more(2, 1000)) ASSERT_TRUE(queue.push(tunnelled(ipv4(own_ip_protocol, 1000))));
      EXPECT_TRUE(queue.wants_more(3, 1000));
      if (now % 8 != 0) continue;
      if (now > 100) {
        ASSERT_GE(queue.packets(), packets_a_turn);
        ASSERT_LE(queue.delay(), 48);
      }
      for (int i = 0; i < packets_a_turn; ++i) next_of(queue);
    }
  }
}

TEST(FlowQueue, AHeldBackFlowLosesNothingHoweverLongItWaits) {
  FlowQueue queue(1'000'000);
  for (int i = 0; i < 900; ++i) ASSERT_TRUE(queue.push(tunnelled(ipv4(own_ip_protocol, 1000))));
  for (int i = 0; i < 900; ++i) {
    queue.tick();
    ASSERT_FALSE(next_of(queue).empty());
  }
}

TEST(FlowQueue, EachPacketLeavesWholeAndOnceOrIsCounted) {
  std::mt19937 random(1);
  FlowQueue queue(30'000);
  std::map<int, Bytes> waiting;
  std::int64_t discarded = 0;
  for (int number = 0; number < 20'000; ++number) {
    Bytes packet = ipv4(random() % 20 == 0 ? sctp : udp, 28 + random() % (number % 2000 < 1000 ? 8 : 1500),
                        random() % (number < 10'000 ? 5 : 2000));
    for (std::size_t i = 26; i < packet.size(); ++i) packet[i] = static_cast<Byte>(number + i);
    store_big_u16(&packet[24], number);
    if (queue.push(packet)) waiting[number] = packet;
    ASSERT_LE(queue.bytes(), 30'000);
    queue.tick();
    if (number % 1000 == 0) discarded += queue.discard_older_than(300);
    if (random() % 3 != 0 || queue.packets() == 0) continue;
    const Bytes taken = next_of(queue);
    ASSERT_EQ(taken, waiting.at(taken[24] << 8 | taken[25]));
    waiting.erase(taken[24] << 8 | taken[25]);
  }
  EXPECT_EQ(std::ssize(waiting), queue.packets() + queue.dropped_packets() + discarded);
}

}  // namespace
}  // namespace lte_relay::l2
