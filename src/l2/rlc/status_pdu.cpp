#include "l2/rlc/status_pdu.hpp"

#include <cassert>

namespace lte_relay::rlc {
namespace {

constexpr int type_bits = 4;  // D/C and CPT, which are all zero in a STATUS PDU.
constexpr int am_sn_bits = 10;
constexpr int offset_bits = 15;

}  // namespace

std::optional<StatusReader> StatusReader::read(std::span<const Byte> pdu) {
  StatusReader reader(pdu);
  if (reader.take(type_bits) != 0) return std::nullopt;
  reader.ack_sn_ = reader.take(am_sn_bits);
  reader.more_ = reader.take(1) != 0;
  StatusReader trial = reader;
  while (const std::optional<Nack> nack = trial.next()) {
    if (nack->missing.end <= nack->missing.begin) return std::nullopt;
  }
  if (trial.position_ > 8 * std::ssize(pdu)) return std::nullopt;
  return reader;
}

std::optional<Nack> StatusReader::next() {
  if (!more_) return std::nullopt;
  Nack nack{take(am_sn_bits)};
  more_ = take(1) != 0;
  if (take(1) != 0) {
    nack.missing.begin = take(offset_bits);
    nack.missing.end = take(offset_bits) + 1;  // SOend is the last byte that is missing.
  }
  return nack;
}

int StatusReader::take(int bits) {
  int value = 0;
  for (const int end = position_ + bits; position_ < end; ++position_) {
    value = value << 1 | (position_ / 8 < std::ssize(pdu_) ? pdu_[position_ / 8] >> (7 - position_ % 8) & 1 : 0);
  }
  return value;
}

StatusWriter::StatusWriter(std::span<Byte> room) : room_(room) { append(status_header_bits, 0); }

void StatusWriter::add(const Nack& nack) {
  const bool is_part = nack.missing != ByteRange{};
  put(last_e1_, 1, 1);
  append(am_sn_bits, nack.sn);
  last_e1_ = position_;
  append(1, 0);
  append(1, is_part ? 1 : 0);
  if (!is_part) return;
  append(offset_bits, nack.missing.begin);
  append(offset_bits, nack.missing.end - 1);
}

int StatusWriter::finish(int ack_sn) {
  put(type_bits, am_sn_bits, ack_sn);
  return (position_ + 7) / 8;
}

// Sets bits that are zero.
void StatusWriter::put(int position, int bits, int value) {
  for (int i = bits - 1; i >= 0; --i, ++position) room_[position / 8] |= (value >> i & 1) << (7 - position % 8);
}

void StatusWriter::append(int bits, int value) {
  assert(bits <= free_bits());
  for (int byte = (position_ + 7) / 8; 8 * byte < position_ + bits; ++byte) room_[byte] = 0;
  put(position_, bits, value);
  position_ += bits;
}

}  // namespace lte_relay::rlc
