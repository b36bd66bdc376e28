#include "l2/rlc/am.hpp"

namespace lte_relay::rlc {

l2::BufferStatus AmEntity::buffer_status() const {
  const l2::BufferStatus data = transmitter_.buffer_status();
  if (!receiver_.status_is_due(now_)) return data;
  const int status_bytes = receiver_.status_bytes();
  return {data.bytes + status_bytes, status_bytes, receiver_.least_status_bytes()};
}

// Control PDUs go before data PDUs (5.1.3.1.1).
int AmEntity::write_pdu(std::span<Byte> room) {
  return receiver_.status_is_due(now_) ? receiver_.write_status(room, now_) : transmitter_.write_pdu(room, now_);
}

void AmEntity::receive_pdu(std::span<const Byte> pdu, Subframe /*subframe*/) {
  if (!pdu.empty() && is_data_pdu(pdu)) {
    if (const auto data = read_data_pdu(pdu, Format::am)) return receiver_.receive(*data, now_);
  } else if (const auto status = StatusReader::read(pdu)) {
    if (transmitter_.receive_status(*status)) return;
  }
  ++malformed_pdus_;
}

void AmEntity::tick() {
  ++now_;
  transmitter_.tick(now_);
  receiver_.tick(now_);
}

void AmEntity::reestablish() {
  transmitter_.reestablish();
  receiver_.reestablish();
}

}  // namespace lte_relay::rlc
