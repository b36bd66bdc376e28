#include "app/runtime/tun_device.hpp"

#include <arpa/inet.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>

#include "app/runtime/queued_packet_end.hpp"
#include "core/errors.hpp"
#include "support/byte_strings.hpp"
#include "support/private_network.hpp"

namespace lte_relay::runtime {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

constexpr Address own{0x0a2d0001};
constexpr Address far{0x0a2d0702};

struct TunInlet final : upper::PacketInlet {
  [[nodiscard]] std::span<const Address> destinations() const override { return {}; }
  [[nodiscard]] bool has_room(Address /*destination*/) const override { return true; }
  [[nodiscard]] double queue_level(Address /*destination*/) const override { return 0; }
  void offer(std::span<const Byte> packet) override { packets.emplace_back(packet.begin(), packet.end()); }
  std::vector<std::vector<Byte>> packets;
};

class Tun : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!test::enter_private_network() || access("/dev/net/tun", W_OK) != 0) GTEST_SKIP() << "no right to make a TUN";
    socket_ = socket(AF_INET, SOCK_DGRAM, 0);
    const timeval patience{.tv_sec = 60};
    setsockopt(socket_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  }
  void TearDown() override { close(socket_); }

  [[nodiscard]] bool send(const std::string& text, Address to) const {
    const auto address = std::bit_cast<sockaddr>(
        sockaddr_in{.sin_family = AF_INET, .sin_port = htons(9), .sin_addr = {htonl(to.value)}});
    return sendto(socket_, text.data(), text.size(), 0, &address, sizeof address) == std::ssize(text);
  }

  [[nodiscard]] std::string receive() const {
    std::string text(100, 0);
    text.resize(std::max<ssize_t>(recv(socket_, text.data(), text.size(), 0), 0));
    return text;
  }

  void set_mtu(const TunDevice& device, int bytes) const {
    ifreq request{};
    device.name().copy(request.ifr_name, device.name().size());
    request.ifr_mtu = bytes;
    ASSERT_EQ(ioctl(socket_, SIOCSIFMTU, &request), 0);
  }

 private:
  int socket_ = -1;
};

TEST_F(Tun, TakesTheAddressAndMtuThatTheNetworkGives) {
  TunDevice device("lte%d", std::nullopt, 16);
  EXPECT_FALSE(send("too early", far));
  for (const Address address : {own, Address{own.value + 5}}) {
    QueuedPacketEnd queued(device);
    queued.set_address(address, 600);
    queued.finish();
    ASSERT_TRUE(send(std::string(1000, 'x'), far));
    TunInlet inlet;
    device.poll({}, inlet);
    ASSERT_EQ(inlet.packets.size(), 2);
    EXPECT_EQ(upper::route_of(inlet.packets[0]).value().source, address);
  }
}

TEST_F(Tun, CarriesADatagramEachWayAndNothingElse) {
  TunDevice device("lte%d", own, 16);
  EXPECT_EQ(device.name(), "lte0");
  TunInlet inlet;
  device.poll({}, inlet);
  EXPECT_FALSE(send("beyond the prefix", {0x0a2e0002}));
  ASSERT_TRUE(send("hello", far));
  device.poll({}, inlet);
  ASSERT_EQ(inlet.packets.size(), 1);
  std::vector<Byte>& packet = inlet.packets[0];
  const upper::PacketRoute route = upper::route_of(packet).value_or(upper::PacketRoute{});
  EXPECT_EQ(route.source, own);
  EXPECT_EQ(route.destination, far);

  // Swapping the addresses and the ports keeps both checksums.
  std::swap_ranges(&packet[12], &packet[16], &packet[16]);
  std::swap_ranges(&packet[20], &packet[22], &packet[22]);
  device.deliver(test::bytes_of("6000000000003b40" + std::string(64, '0')));  // IPv6
  device.deliver({});
  device.deliver(packet);
  EXPECT_EQ(receive(), "hello");
  EXPECT_EQ(device.delivered_packets(), 1);
  EXPECT_EQ(device.delivered_bytes(), 20 + 8 + 5);
  EXPECT_EQ(device.dropped_packets(), 0);
}

TEST_F(Tun, DropsAndCountsAPacketTooLongForANode) {
  TunDevice device("lte%d", own, 16);
  set_mtu(device, 9000);
  ASSERT_TRUE(send(std::string(upper::max_packet_bytes - 27, 'x'), far));
  ASSERT_TRUE(send(std::string(upper::max_packet_bytes - 28, 'x'), far));
  TunInlet inlet;
  device.poll({}, inlet);
  ASSERT_EQ(inlet.packets.size(), 1);
  EXPECT_EQ(inlet.packets[0].size(), upper::max_packet_bytes);
  EXPECT_EQ(device.dropped_packets(), 1);
}

TEST_F(Tun, HoldsItsNameForAsLongAsItLives) {
  {
    const TunDevice first("taken", own, 24);
    EXPECT_THAT([] { TunDevice("taken", far, 24); }, ThrowsMessage<JobError>(HasSubstr("choose another name")));
  }
  EXPECT_EQ(if_nametoindex("taken"), 0);
}

}  // namespace
}  // namespace lte_relay::runtime
