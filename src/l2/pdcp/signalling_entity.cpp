#include "l2/pdcp/signalling_entity.hpp"

namespace lte_relay::pdcp {
namespace {

constexpr int sn_bits = 5;  // The three bits above them are reserved, and ignored.
constexpr int header_bytes = 1;

}  // namespace

std::span<const Byte> SignallingEntity::protect(std::span<const Byte> sdu) {
  if (sdu.empty() || sdu.size() > max_sdu_bytes) return {};
  const security::PacketId id{transmit_count_++, bearer_, sends_};
  sent_.assign(header_bytes + sdu.size() + mac_i_bytes, 0);  // Without integrity protection the MAC-I is 0 (6.3.4).
  const std::span<Byte> pdu = as_span(sent_);
  pdu[0] = id.count % (1 << sn_bits);
  std::ranges::copy(sdu, &pdu[header_bytes]);
  if (keys_.integrity) write_mac_i(*keys_.integrity, id, pdu);
  if (keys_.cipher) keys_.cipher->apply(id, pdu.subspan(header_bytes));
  return pdu;
}

SignallingEntity::Received SignallingEntity::receive(std::span<const Byte> pdu) {
  received_.clear();
  if (pdu.size() <= header_bytes + mac_i_bytes || pdu.size() > Buffer::static_capacity) return {};
  const security::PacketId id{count_from(receive_count_, pdu[0], sn_bits), bearer_, opposite(sends_)};
  received_.assign(pdu.data(), pdu.data() + pdu.size());
  const std::span<Byte> clear = as_span(received_);
  if (keys_.cipher && deciphers_) keys_.cipher->apply(id, clear.subspan(header_bytes));
  if (keys_.integrity && !has_right_mac_i(*keys_.integrity, id, clear)) {
    received_.clear();
    return {.integrity_failed = true};
  }
  receive_count_ = id.count + 1;
  return {clear.subspan(header_bytes, clear.size() - header_bytes - mac_i_bytes)};
}

bool SignallingEntity::verify_last(security::Integrity& integrity) const {
  return !received_.empty() &&
         has_right_mac_i(integrity, {receive_count_ - 1, bearer_, opposite(sends_)}, as_span(received_));
}

void SignallingEntity::start_ciphering(security::Cipher cipher, bool deciphers) {
  keys_.cipher = std::move(cipher);
  deciphers_ = deciphers;
}

void SignallingEntity::reestablish() {
  keys_.cipher.reset();
  keys_.integrity.reset();
  transmit_count_ = receive_count_ = 0;
  received_.clear();
}

}  // namespace lte_relay::pdcp
