#include "upper/packets.hpp"

#include <fmt/core.h>

#include <boost/endian/conversion.hpp>

namespace lte_relay::upper {

std::optional<PacketRoute> route_of(std::span<const Byte> packet) {
  if (packet.size() < 20 || packet.size() > max_packet_bytes || packet[0] >> 4 != 4) return std::nullopt;
  return PacketRoute{{boost::endian::load_big_u32(&packet[12])}, {boost::endian::load_big_u32(&packet[16])}};
}

std::string to_string(Address address) {
  const std::uint32_t value = address.value;
  return fmt::format("{}.{}.{}.{}", value >> 24, value >> 16 & 255, value >> 8 & 255, value & 255);
}

}  // namespace lte_relay::upper
