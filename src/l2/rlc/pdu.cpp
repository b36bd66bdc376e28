#include "l2/rlc/pdu.hpp"

#include <algorithm>
#include <cassert>
#include <cstring>

#include "l2/rlc/config.hpp"

namespace lte_relay::rlc {
namespace {

// The first byte of a header with a 10-bit number. With a 5-bit number, FI and E are three bits higher.
constexpr int data_bit = 0x80;           // D/C
constexpr int segment_bit = 0x40;        // RF
constexpr int poll_bit = 0x20;           // P
constexpr int starts_within_sdu = 0x10;  // FI
constexpr int ends_within_sdu = 0x08;
constexpr int has_extension = 0x04;  // E
constexpr int high_sn_bits = 0x03;
constexpr int short_sn_shift = 3;
constexpr int short_sn_bits = 0x1f;

constexpr int last_segment_bit = 0x8000;  // LSF, above the 15 bits of SO.

// The 12 bits of an extension field.
constexpr int more_lengths = 0x800;  // E
constexpr int most_length = 0x7ff;   // LI

int word_at(std::span<const Byte> bytes, int at) { return bytes[at] << 8 | bytes[at + 1]; }

void or_word_at(std::span<Byte> bytes, int at, int word) {
  bytes[at] |= word >> 8;
  bytes[at + 1] |= word & 0xff;
}

int extension_field(std::span<const Byte> extension, int index) {
  const int word = word_at(extension, 3 * index / 2);
  return index % 2 == 0 ? word >> 4 : word & (more_lengths | most_length);
}

}  // namespace

Element DataPdu::element(int index, const Element& previous) const {
  const bool is_last = index == elements - 1;
  const std::span<const Byte> rest = data.subspan(previous.end() - offset);
  return {is_last ? rest : rest.first(extension_field(extension, index) & most_length), previous.end(),
          index > 0 || starts_sdu, !is_last || ends_sdu};
}

bool is_data_pdu(std::span<const Byte> pdu) { return (pdu[0] & data_bit) != 0; }

std::optional<DataPdu> read_data_pdu(std::span<const Byte> pdu, Format format) {
  if (pdu.empty()) return std::nullopt;
  const bool acknowledged = format == Format::am;
  if (acknowledged && (pdu[0] & segment_bit) != 0) format = Format::am_segment;
  if (std::ssize(pdu) <= fixed_header_bytes(format)) return std::nullopt;

  const int flags = format == Format::um5 ? pdu[0] >> short_sn_shift : pdu[0];
  DataPdu result{.sn = format == Format::um5 ? pdu[0] & short_sn_bits : (pdu[0] & high_sn_bits) << 8 | pdu[1],
                 .poll = acknowledged && (flags & poll_bit) != 0,
                 .starts_sdu = (flags & starts_within_sdu) == 0,
                 .ends_sdu = (flags & ends_within_sdu) == 0};
  if (format == Format::am_segment) {
    result.last = (word_at(pdu, 2) & last_segment_bit) != 0;
    result.offset = word_at(pdu, 2) & ~last_segment_bit;
  }

  const std::span<const Byte> rest = pdu.subspan(fixed_header_bytes(format));
  int count = 0;
  int total = 0;
  for (bool more = (flags & has_extension) != 0; more; ++count) {
    if (extension_bytes(count + 1) + total > std::ssize(rest)) return std::nullopt;
    const int field = extension_field(rest, count);
    if ((field & most_length) == 0) return std::nullopt;
    total += field & most_length;
    more = (field & more_lengths) != 0;
  }
  result.elements = count + 1;
  result.extension = rest.first(extension_bytes(count));
  result.data = rest.subspan(extension_bytes(count));
  if (total >= std::ssize(result.data) || result.offset + std::ssize(result.data) > end_of_pdu) return std::nullopt;
  return result;
}

void set_poll(std::span<Byte> pdu) { pdu[0] |= poll_bit; }

PduWriter::PduWriter(Format format, std::span<Byte> room)
    : format_(format), room_(room.first(std::min<std::size_t>(room.size(), max_pdu_bytes))) {}

int PduWriter::space() const {
  // An element that no length indicator can describe must be the last (6.2.2.2).
  if (elements_ == most_elements || (elements_ > 0 && lengths_[elements_ - 1] > most_length)) return 0;
  return static_cast<int>(room_.size()) - fixed_header_bytes(format_) - extension_bytes(elements_) - data_bytes_;
}

// The data follow the fixed header until finish() knows how long the extension is.
void PduWriter::add(const Element& element) {
  assert(0 < element.size() && element.size() <= space());
  if (elements_ == 0) {
    offset_ = element.offset;
    starts_sdu_ = element.starts_sdu;
  }
  ends_sdu_ = element.ends_sdu;
  std::ranges::copy(element.bytes, &room_[fixed_header_bytes(format_) + data_bytes_]);
  lengths_[elements_++] = element.size();
  data_bytes_ += element.size();
}

int PduWriter::finish(std::int64_t sn, bool last_segment) {
  if (elements_ == 0) return 0;
  const int count = elements_ - 1;  // The last element needs no length.
  const int fixed = fixed_header_bytes(format_);
  const int header = fixed + extension_bytes(count);
  std::memmove(&room_[header], &room_[fixed], data_bytes_);
  std::fill_n(room_.begin(), header, 0);

  int flags =
      (starts_sdu_ ? 0 : starts_within_sdu) | (ends_sdu_ ? 0 : ends_within_sdu) | (count > 0 ? has_extension : 0);
  if (format_ == Format::am || format_ == Format::am_segment) flags |= data_bit;
  if (format_ == Format::am_segment) {
    flags |= segment_bit;
    or_word_at(room_, 2, (last_segment ? last_segment_bit : 0) | offset_);
  }
  if (format_ == Format::um5) {
    room_[0] = flags << short_sn_shift | (sn & short_sn_bits);
  } else {
    or_word_at(room_, 0, flags << 8 | static_cast<int>(sn % (2 * window_size)));
  }
  for (int i = 0; i < count; ++i) {
    const int field = lengths_[i] | (i + 1 < count ? more_lengths : 0);
    or_word_at(room_, fixed + 3 * i / 2, i % 2 == 0 ? field << 4 : field);
  }
  return header + data_bytes_;
}

}  // namespace lte_relay::rlc
