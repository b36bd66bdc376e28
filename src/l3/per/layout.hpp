// The choices of X.691 that the encoder and the decoder must make alike.
#pragma once

#include <bit>
#include <cstdint>
#include <span>

#include "l3/per/codec.hpp"

namespace lte_relay::per {

/// How a constrained whole number is laid out (11.5).
struct NumberLayout {
  int bits = 0;
  bool starts_on_octet = false;
  bool has_length = false;  ///< It takes as few octets as it needs, and their number comes first.
};

/// `span` is the highest value less the lowest.
constexpr NumberLayout number_layout(std::uint64_t span, Variant variant) {
  const int bits = static_cast<int>(std::bit_width(span));
  if (variant == Variant::unaligned || span < 255) return {bits};
  return {.bits = (bits + 7) / 8 * 8, .starts_on_octet = true, .has_length = span > 0xffff};
}

/// Whether a size is sent as a constrained whole number, not as a general length (11.9.4).
constexpr bool has_small_size(const Type& type) { return type.highest <= 0xffff; }

/// Whether the aligned variant starts a string's content on an octet (16.9 to 16.11, 17.6 to 17.8).
constexpr bool string_starts_on_octet(const Type& type, std::int64_t bits) {
  return bits > (type.lowest == type.highest ? 16 : 0);
}

/// The fields from `begin` up to, but not including, `end`.
struct FieldRange {
  std::size_t begin = 0;
  std::size_t end = 0;
};

/// The root of a SEQUENCE for 0, else that extension addition. Empty for one that is not declared.
constexpr FieldRange fields_of(const Type& type, int addition) {
  const std::span<const Field> fields = type.fields();
  FieldRange range;
  while (range.begin < fields.size() && fields[range.begin].addition.number < addition) ++range.begin;
  range.end = range.begin;
  while (range.end < fields.size() && fields[range.end].addition.number == addition) ++range.end;
  return range;
}

}  // namespace lte_relay::per
