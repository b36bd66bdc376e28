#include "upper/interworking/message.hpp"

#include <boost/endian/conversion.hpp>

namespace lte_relay::interworking {

Status::Bytes Status::bytes() const {
  Bytes result{};
  boost::endian::store_big_u24(result.data(), waiting_bytes);
  boost::endian::store_big_u16(&result[3], largest_bytes);
  return result;
}

std::optional<Status> Status::read(std::span<const Byte> data) {
  if (data.size() != Bytes{}.size()) return std::nullopt;
  return Status{static_cast<int>(boost::endian::load_big_u24(data.data())), boost::endian::load_big_u16(&data[3])};
}

}  // namespace lte_relay::interworking
