#include "node/link_message.hpp"

#include <boost/endian/conversion.hpp>

namespace lte_relay::node {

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

}  // namespace lte_relay::node
