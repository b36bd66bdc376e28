#include "upper/packets.hpp"

#include <gtest/gtest.h>

#include <vector>

namespace lte_relay::upper {
namespace {

// RFC 791: the version in the first four bits, and the two addresses from byte 12 on.
std::vector<Byte> ipv4_header() { return {0x45, 0, 0, 20, 0, 0, 0, 0, 64, 17, 0, 0, 10, 45, 0, 2, 192, 168, 1, 255}; }

TEST(Packets, AnIpv4HeaderNamesItsRoute) {
  const std::optional<PacketRoute> route = route_of(ipv4_header());
  ASSERT_TRUE(route);
  EXPECT_EQ(to_string(route->source), "10.45.0.2");
  EXPECT_EQ(to_string(route->destination), "192.168.1.255");
}

TEST(Packets, NothingElseHasARoute) {
  std::vector<Byte> packet = ipv4_header();
  EXPECT_FALSE(route_of(std::span(packet).first(19)));
  packet.resize(max_packet_bytes);
  EXPECT_TRUE(route_of(packet));
  packet[0] = 0x60;
  EXPECT_FALSE(route_of(packet));
  packet[0] = 0x45;
  packet.push_back(0);
  EXPECT_FALSE(route_of(packet));
}

}  // namespace
}  // namespace lte_relay::upper
