#include "upper/udp/wire.hpp"

#include <boost/endian/conversion.hpp>

namespace lte_relay::udp {

namespace endian = boost::endian;

int Message::field(std::size_t index) const {
  return 4 * index < fields.size() ? endian::load_big_s32(&fields[4 * index]) : 0;
}

std::string_view Message::text() const { return {reinterpret_cast<const char*>(data.data()), data.size()}; }

std::optional<Message> take_message(std::span<const Byte>& rest) {
  if (rest.size() < message_size(0, 0)) return std::nullopt;
  const std::size_t data_at = message_size(rest[1], 0);
  const std::size_t size = data_at + endian::load_big_u16(&rest[2]);
  if (rest.size() < size) return std::nullopt;
  const Message message{Type{rest[0]}, rest.first(data_at).subspan(4), rest.first(size).subspan(data_at)};
  rest = rest.subspan(size);
  return message;
}

void add_message(Type type, std::initializer_list<int> fields, std::span<const Byte> data,
                 std::vector<Byte>& datagram) {
  if (datagram.empty()) datagram.assign(datagram_header.begin(), datagram_header.end());
  const std::size_t start = datagram.size();
  datagram.resize(start + message_size(fields.size(), 0));
  datagram[start] = static_cast<Byte>(type);
  datagram[start + 1] = fields.size();
  endian::store_big_u16(&datagram[start + 2], data.size());
  for (std::size_t i = 0; i < fields.size(); ++i) {
    endian::store_big_s32(&datagram[start + message_size(i, 0)], std::data(fields)[i]);
  }
  datagram.insert(datagram.end(), data.begin(), data.end());
}

std::span<const Byte> bytes_of(std::string_view text) {
  return {reinterpret_cast<const Byte*>(text.data()), text.size()};
}

}  // namespace lte_relay::udp
