#include "l3/s1/host.hpp"

#include <gmock/gmock.h>

#include <random>

#include "l3/s1/sctp_packet.hpp"
#include "support/byte_strings.hpp"

namespace lte_relay::s1 {
namespace {

using namespace std::chrono_literals;
using test::bytes_of;
using testing::ElementsAre;
using testing::IsEmpty;

constexpr Address own{0x0a2d0002};
constexpr Address peer{0x0a2d0001};

// It has the tunnel 7.
struct End : Host::Client {
  explicit End(Address address, int mtu = Host::bearer_mtu) : host(*this, mtu) { host.set_address(address); }

  void transmit(std::span<const Byte> packet) override { sent.emplace_back(packet.begin(), packet.end()); }
  bool receive_tunnelled(Address /*sender*/, Teid teid, std::span<const Byte> packet) override {
    if (teid == 7) arrived.emplace_back(packet.begin(), packet.end());
    return teid == 7;
  }
  void receive_error_indication(Tunnel unknown) override { lost.push_back(unknown); }
  void receive_sctp(std::span<const Byte> /*packet*/) override {}

  [[nodiscard]] Bytes udp_sent() const { return {sent.at(0).begin() + ipv4_header_bytes, sent.at(0).end()}; }

  Host host;
  std::vector<Bytes> sent;
  std::vector<Bytes> arrived;
  std::vector<Tunnel> lost;
};

Bytes from_peer(const std::string& gtpu, int port = gtpu_port) {
  Bytes packet = bytes_of(std::string(2 * (ipv4_header_bytes + udp_header_bytes), '0') + gtpu);
  write_udp_header(50'000, port, std::span(packet).subspan(ipv4_header_bytes));
  write_ipv4_header({peer, own, udp_protocol}, packet);
  return packet;
}

std::vector<Bytes> fragments_of(const Bytes& payload, int mtu) {
  End sender(peer, mtu);
  sender.host.send({own, 7}, payload);
  return sender.sent;
}

TEST(Gtpu, AUsersPacketIsOpaqueBehindThirtySixBytes) {
  End end(own);
  end.host.send({peer, 0x11223344}, bytes_of("60000000"));
  EXPECT_THAT(end.sent, ElementsAre(bytes_of("450000280000000040116669"
                                             "0a2d00020a2d0001"
                                             "0868086800140000"
                                             "30ff000411223344"
                                             "60000000")));
}

TEST(Gtpu, OptionalFieldsAndExtensionHeadersAreSkipped) {
  End end(own);
  for (const std::string header :
       {"30ff000100000007", "32ff000500000007123400ff", "34ff000d0000000700000040010868c001000100"}) {
    EXPECT_TRUE(end.host.receive(from_peer(header + "60")));
  }
  EXPECT_EQ(end.arrived, std::vector<Bytes>(3, {0x60}));
}

TEST(Gtpu, AnExtensionHeaderThatMustBeUnderstoodIsAnsweredWithOurList) {
  End end(own);
  end.host.receive(from_peer("34ff000900000007000000850100010060"));
  EXPECT_THAT(end.arrived, IsEmpty());
  EXPECT_EQ(end.udp_sent(), bytes_of("0868086800170000"
                                     "321f000700000000"
                                     "00000000"
                                     "8d01c0"));
}

TEST(Gtpu, AnEchoIsAnsweredAtItsSourcePort) {
  End end(own);
  end.host.receive(from_peer("3201000400000000abcd0000"));
  EXPECT_EQ(end.udp_sent(), bytes_of("0868c35000160000"
                                     "3202000600000000"
                                     "abcd0000"
                                     "0e00"));
}

TEST(Gtpu, ABurstForAnUnknownTunnelGetsOneErrorIndication) {
  End end(own);
  for (int i = 0; i < 5; ++i) end.host.receive(from_peer("30ff00010000000960"));
  ASSERT_EQ(end.sent.size(), 1);
  EXPECT_EQ(end.udp_sent(), bytes_of("0868086800200000"
                                     "321a001000000000"
                                     "00000000"
                                     "1000000009"
                                     "8500040a2d0002"));
  EXPECT_EQ(end.host.dropped_packets(), 5);
  End other(peer);
  other.host.receive(end.sent[0]);
  EXPECT_THAT(other.lost, ElementsAre(Tunnel{own, 9}));
}

TEST(Gtpu, MalformedMessagesAreDroppedAndCounted) {
  End end(own);
  const std::vector<std::string> messages = {"",
                                             "30ff0001000000",
                                             "30ff00020000000760",
                                             "50ff00010000000760",
                                             "34ff000800000007000000c000000060",
                                             "34ff000800000007000000c002000060"};
  for (const std::string& message : messages) end.host.receive(from_peer(message));
  Bytes wrong_checksum = from_peer("30ff00010000000760");
  wrong_checksum[ipv4_header_bytes + 6] = 1;
  end.host.receive(wrong_checksum);
  EXPECT_EQ(end.host.dropped_packets(), messages.size() + 1);
  EXPECT_TRUE(end.arrived.empty() && end.sent.empty());
}

TEST(Gtpu, AUdpChecksumOverAnOddLengthIsAccepted) {
  End end(own);
  Bytes packet = from_peer("30ff00010000000760");
  packet[ipv4_header_bytes + 6] = 0x8e;
  packet[ipv4_header_bytes + 7] = 0xaf;
  end.host.receive(packet);
  EXPECT_EQ(end.arrived.size(), 1);
}

TEST(Fragments, AreJoinedInAnyOrderAndBetweenOthers) {
  std::mt19937 random(1);
  End end(own);
  for (int round = 0; round < 200; ++round) {
    End sender(peer, 68 + static_cast<int>(random() % 1500));
    std::vector<Bytes> payloads(3);
    for (Bytes& payload : payloads) {
      payload.resize(1 + random() % 8188);
      std::ranges::generate(payload, std::ref(random));
      sender.host.send({own, 7}, payload);
    }
    std::ranges::shuffle(sender.sent, random);
    for (const Bytes& fragment : sender.sent) ASSERT_TRUE(end.host.receive(fragment));
    ASSERT_TRUE(std::ranges::is_permutation(std::exchange(end.arrived, {}), payloads));
  }
}

TEST(Fragments, ThatOverlapOrComeTooLateMakeNoPacket) {
  const std::vector<Bytes> fragments = fragments_of(Bytes(1500, 1), 1500);
  End overlapped(own);
  overlapped.host.receive(fragments_of(Bytes(1500, 2), 100)[1]);
  for (const Bytes& fragment : fragments) overlapped.host.receive(fragment);
  EXPECT_THAT(overlapped.arrived, IsEmpty());

  End late(own);
  late.host.receive(fragments[0]);
  late.host.set_time(3s);
  late.host.receive(fragments[1]);
  EXPECT_THAT(late.arrived, IsEmpty());
  late.host.receive(fragments[0]);
  EXPECT_EQ(late.arrived.size(), 1);
}

TEST(Fragments, OfAnotherPortsDatagramAreLeftToTheCaller) {
  End end(own);
  std::vector<Bytes> fragments = fragments_of(Bytes(4000, 1), 1500);
  fragments[0][ipv4_header_bytes + 3] = 0;
  for (const Bytes& fragment : fragments) EXPECT_FALSE(end.host.receive(fragment));
  EXPECT_FALSE(end.host.receive(from_peer("00", 53)));
}

// usrsctp checks the length, the ports and the CRC, and answers DATA of no association with ABORT (RFC 9260 8.4).
TEST(SctpPacket, AFramedChunkIsOneThatUsrsctpReads) {
  const std::unique_ptr<Transport> mme = make_user_sctp(peer, Side::mme);
  Bytes packet(framed_size(DataHeader::bytes + 3));
  DataHeader{}.write(std::span(packet).subspan(chunk_value_at));
  frame_chunk({own, peer, Side::enb, 5}, Chunk::Type::data, Chunk::beginning | Chunk::ending, DataHeader::bytes + 3,
              packet);
  mme->receive_packet(packet);
  EXPECT_EQ(mme->next_packet().value().at(ipv4_header_bytes + sctp_header_bytes),
            static_cast<Byte>(Chunk::Type::abort));
  packet.back() ^= 1;
  mme->receive_packet(packet);
  EXPECT_FALSE(mme->next_packet());
}

}  // namespace
}  // namespace lte_relay::s1
