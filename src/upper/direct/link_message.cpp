#include "upper/direct/link_message.hpp"

#include <boost/endian/conversion.hpp>

namespace lte_relay::direct {

LinkMessage::Bytes LinkMessage::bytes() const {
  Bytes result{static_cast<Byte>(kind)};
  boost::endian::store_big_u32(&result[1], value);
  return result;
}

std::optional<LinkMessage> LinkMessage::read(std::span<const Byte> sdu) {
  if (sdu.size() != Bytes{}.size() || sdu[0] < static_cast<Byte>(Kind::hello) ||
      sdu[0] > static_cast<Byte>(Kind::route_gone)) {
    return std::nullopt;
  }
  return LinkMessage{static_cast<Kind>(sdu[0]), boost::endian::load_big_u32(&sdu[1])};
}

std::uint32_t SwitchOrder::value() const { return (transaction.value_or(-1) + 1) << 16 | floor_mod(at.count, 10240); }

SwitchOrder SwitchOrder::read(std::uint32_t value, Subframe now) {
  const auto upper = static_cast<int>(value >> 16);
  return {now + floor_mod((value & 0xffff) - now.count, 10240), upper == 0 ? std::nullopt : std::optional(upper - 1)};
}

}  // namespace lte_relay::direct
