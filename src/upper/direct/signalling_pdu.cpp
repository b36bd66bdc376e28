#include "upper/direct/signalling_pdu.hpp"

#include <algorithm>

namespace lte_relay::direct {
namespace {

constexpr std::size_t header_bytes = 3;
constexpr std::size_t mac_i_bytes = 4;

// The first byte, but for the polling bit and the top of the sequence number: data, not segmented, one SDU.
constexpr Byte whole_sdu = 0b1000'0000;
constexpr Byte kind_mask = 0b1101'1100;

}  // namespace

std::vector<Byte> write_signalling_pdu(int number, std::span<const Byte> message) {
  std::vector<Byte> pdu(header_bytes + message.size() + mac_i_bytes);
  pdu[0] = whole_sdu | (number >> 8 & 3);
  pdu[1] = number & 255;
  pdu[2] = number & 31;
  std::ranges::copy(message, pdu.begin() + header_bytes);
  return pdu;
}

std::span<const Byte> read_signalling_pdu(std::span<const Byte> pdu) {
  if (pdu.size() < header_bytes + mac_i_bytes || (pdu[0] & kind_mask) != whole_sdu) return {};
  return pdu.subspan(header_bytes, pdu.size() - header_bytes - mac_i_bytes);
}

}  // namespace lte_relay::direct
