#include "l2/mac/rar_pdu.hpp"

#include <algorithm>
#include <boost/endian/conversion.hpp>

namespace lte_relay::mac {
namespace {

constexpr Byte more_rar_subheaders = 0x80;
constexpr Byte names_preamble = 0x40;

// TS 36.321 Table 7.2-1. The reserved values count as the highest.
constexpr std::array backoffs_ms = {0, 10, 20, 30, 40, 60, 80, 120, 160, 240, 320, 480, 960};

}  // namespace

void write_rar_pdu(const RarPdu& pdu, std::span<Byte> block) {
  std::ranges::fill(block, 0);
  std::size_t at = 0;
  block[at++] = std::ranges::lower_bound(backoffs_ms, pdu.backoff_ms) - backoffs_ms.begin();
  for (const Rar& response : pdu.responses) {
    block[at - 1] |= more_rar_subheaders;
    block[at++] = names_preamble | response.preamble;
  }
  for (const Rar& response : pdu.responses) {
    boost::endian::store_big_u32(&block[at], response.timing_advance << 20 | pack_rar_grant(response.grant));
    boost::endian::store_big_u16(&block[at + 4], response.rnti.value);
    at += 6;
  }
}

std::optional<RarPdu> read_rar_pdu(std::span<const Byte> block) {
  RarPdu pdu;
  std::size_t at = 0;
  for (bool more = true; more; ++at) {
    if (at >= block.size()) return std::nullopt;
    more = (block[at] & more_rar_subheaders) != 0;
    if ((block[at] & names_preamble) == 0) {
      pdu.backoff_ms = backoffs_ms[std::min<std::size_t>(block[at] & 15, backoffs_ms.size() - 1)];
    } else if (pdu.responses.size() < pdu.responses.capacity()) {
      pdu.responses.push_back({.preamble = block[at] & 63});
    }
  }
  if (at + 6 * pdu.responses.size() > block.size()) return std::nullopt;
  for (Rar& response : pdu.responses) {
    const std::uint32_t fields = boost::endian::load_big_u32(&block[at]);
    response.timing_advance = static_cast<int>(fields >> 20 & 0x7ff);
    response.grant = procedures::unpack_rar_grant(fields & 0xfffff);
    response.rnti = {boost::endian::load_big_u16(&block[at + 4])};
    at += 6;
  }
  return pdu;
}

}  // namespace lte_relay::mac
