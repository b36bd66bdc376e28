// ASN.1 types as constant data (ITU-T X.680). One declaration serves encoding, decoding and printing.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace lte_relay::per {

enum class Kind { null, boolean, integer, enumerated, bit_string, octet_string, sequence, choice, sequence_of };

struct Field;

struct Type {
  /// The highest size of a string that has no constraint.
  static constexpr std::int64_t unbounded = INT64_MAX;

  Kind kind = Kind::null;
  bool extensible = false;  ///< It has an extension marker.
  std::int64_t lowest = 0;  ///< Of an INTEGER, of a size, or of the index in the root of an ENUMERATED or a CHOICE.
  std::int64_t highest = 0;
  const Field* first_field = nullptr;
  std::size_t field_count = 0;
  const Type* element = nullptr;
  std::string_view enumerators;  ///< With a space between two, and "..." for the extension marker.

  [[nodiscard]] constexpr std::span<const Field> fields() const;
};

/// Where a field stands after the extension marker.
struct Addition {
  int number = 0;         ///< From 1. The root is 0.
  bool is_group = false;  ///< The fields with this number stand together in [[ ]].
};

/// A component of a SEQUENCE, or an alternative of a CHOICE.
struct Field {
  std::string_view name;
  Type type;
  bool optional = false;  ///< OPTIONAL or DEFAULT. The reader of an absent field supplies the default.
  Addition addition;
};

constexpr std::span<const Field> Type::fields() const { return {first_field, field_count}; }

/// The words that declarations are written in.
namespace notation {

using per::Field;
using per::Type;

inline constexpr bool optional = true;
inline constexpr bool required = false;
inline constexpr bool extensible = true;

constexpr Addition addition(int number) { return {number, false}; }
constexpr Addition group(int number) { return {number, true}; }

constexpr Type null() { return {}; }
constexpr Type boolean() { return {.kind = Kind::boolean, .highest = 1}; }

constexpr Type integer(std::int64_t lowest, std::int64_t highest) {
  return {.kind = Kind::integer, .lowest = lowest, .highest = highest};
}

constexpr Type enumerated(std::string_view names) {
  Type type{.kind = Kind::enumerated, .enumerators = names};
  for (std::size_t i = 0; i < names.size() && !type.extensible; ++i) {
    if (names[i] != ' ') continue;
    type.extensible = names[i + 1] == '.';
    type.highest += type.extensible ? 0 : 1;
  }
  return type;
}

constexpr Type bit_string(std::int64_t shortest = 0, std::int64_t longest = Type::unbounded) {
  return {.kind = Kind::bit_string, .lowest = shortest, .highest = longest};
}

constexpr Type octet_string(std::int64_t shortest = 0, std::int64_t longest = Type::unbounded) {
  return {.kind = Kind::octet_string, .lowest = shortest, .highest = longest};
}

constexpr Type sequence(std::span<const Field> fields, bool has_marker = false) {
  return {.kind = Kind::sequence, .extensible = has_marker, .first_field = fields.data(), .field_count = fields.size()};
}

constexpr Type choice(std::span<const Field> alternatives, bool has_marker = false) {
  Type type = sequence(alternatives, has_marker);
  type.kind = Kind::choice;
  type.highest = -1;
  for (const Field& alternative : alternatives) type.highest += alternative.addition.number == 0 ? 1 : 0;
  return type;
}

constexpr Type sequence_of(const Type& element, std::int64_t shortest, std::int64_t longest) {
  return {.kind = Kind::sequence_of, .lowest = shortest, .highest = longest, .element = &element};
}

}  // namespace notation
}  // namespace lte_relay::per
