#include "app/runtime/s1_sockets.hpp"

#include <gmock/gmock.h>

#include <thread>

#include "app/runtime/ipv4_socket.hpp"
#include "core/errors.hpp"
#include "l3/s1/host.hpp"
#include "l3/s1/sctp_packet.hpp"
#include "support/byte_strings.hpp"
#include "support/private_network.hpp"

namespace lte_relay::runtime {
namespace {

using s1::Bytes;
using test::bytes_of;

constexpr Address local_host{0x7f000001};
constexpr Address core{0x7f000164};

// The core is two plain sockets.
class S1Sockets : public testing::Test, protected s1::TunnelClient {
 protected:
  void SetUp() override {
    if (!test::enter_private_network()) GTEST_SKIP() << "raw sockets need a network namespace of their own";
    ASSERT_TRUE(udp.emplace(SOCK_DGRAM, IPPROTO_UDP).bind(core, s1::gtpu_port) &&
                udp->connect(local_host, s1::gtpu_port));
    ASSERT_TRUE(raw.emplace(SOCK_RAW, IPPROTO_SCTP).bind(core, 0));
    enb = make_socket_interface({.settings = {.mme = core}});
    enb->set_client(this);
  }

  // Runs the eNB until the socket has something.
  Bytes next_from(const Ipv4Socket& socket) {
    Bytes room(10'000);
    for (const auto end = std::chrono::steady_clock::now() + std::chrono::minutes(1);
         std::chrono::steady_clock::now() < end;) {
      enb->advance({});
      enb->poll({});
      const ssize_t size = recv(socket.handle(), room.data(), room.size(), 0);
      if (size >= 0) return {room.begin(), room.begin() + size};
      std::this_thread::yield();
    }
    return {};
  }

  bool receive_packet(s1::Teid teid, std::span<const Byte> packet) override {
    enb->send_packet({core, teid}, packet);
    return true;
  }
  void tunnel_lost(s1::Tunnel /*uplink*/) override {}
  [[nodiscard]] bool has_room(s1::Teid /*teid*/) const override { return true; }
  [[nodiscard]] bool wants_more(s1::Teid /*teid*/, Address /*ue*/) const override { return true; }
  [[nodiscard]] double queue_level(s1::Teid /*teid*/) const override { return 0; }

  std::optional<Ipv4Socket> udp;
  std::optional<Ipv4Socket> raw;
  std::unique_ptr<s1::Interface> enb;
};

TEST_F(S1Sockets, TheAssociationStartsFromTheRoutesAddressAndAFixedPort) {
  const Bytes packet = next_from(*raw);
  const s1::Ipv4Packet ip = s1::read_ipv4(packet).value();
  EXPECT_EQ(ip.source, local_host);
  EXPECT_EQ(Bytes(ip.payload.begin(), ip.payload.begin() + 4), bytes_of("8e3d8e3c"));
  EXPECT_EQ(ip.payload[s1::sctp_header_bytes], static_cast<Byte>(s1::Chunk::Type::init));
}

TEST_F(S1Sockets, ALongPacketPassesBothWaysInOneDatagram) {
  Bytes datagram = bytes_of("30ff1f4000000007");
  datagram.resize(datagram.size() + 8000, 0x60);
  ASSERT_EQ(send(udp->handle(), datagram.data(), datagram.size(), 0), std::ssize(datagram));
  EXPECT_EQ(next_from(*udp), datagram);
}

TEST_F(S1Sockets, AnAddressThatCannotBeHadNamesTheKey) {
  EXPECT_THAT([] { std::ignore = make_socket_interface({.settings = {.mme = core, .address = core}}); },
              testing::ThrowsMessage<JobError>(testing::HasSubstr("give donor.s1.address")));
}

}  // namespace
}  // namespace lte_relay::runtime
