// A value of an ASN.1 type, whose parts are reached by the standard's field names.
//
// A path is field names joined by dots: "prach-Config.rootSequenceIndex". A name that the type lacks is our own bug and
// throws std::logic_error, whatever the message holds, so running a line once proves its spelling.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "l3/per/forward.hpp"
#include "l3/per/type.hpp"

namespace lte_relay::per {

/// Reads a Value, or a part that is absent from it. The parts of an absent part are absent, and read as zero or empty.
class View {
 public:
  View(const Value& value);

  /// False for an optional field that is left out, and for an alternative that is not the chosen one.
  explicit operator bool() const { return value_ != nullptr; }

  [[nodiscard]] View operator[](std::string_view path) const;

  /// An INTEGER, or a BIT STRING of up to 64 bits whose last bit is the lowest.
  [[nodiscard]] std::int64_t wide_number() const;
  [[nodiscard]] int number() const { return static_cast<int>(wide_number()); }
  [[nodiscard]] std::optional<int> number_if_present() const;

  [[nodiscard]] bool is_true() const;

  /// The place of an enumerator or of the chosen alternative, from 0, and its name. One that a later release added has
  /// an empty name.
  [[nodiscard]] int index() const;
  [[nodiscard]] std::string_view name() const;

  /// Whether it is this enumerator.
  [[nodiscard]] bool is(std::string_view enumerator) const;

  /// The number in an enumerator's name: 45 for ms45, -6 for dB-6. Nothing for infinity or a spare.
  [[nodiscard]] std::optional<int> quantity() const;

  /// The value of a CHOICE's alternative, whichever it is.
  [[nodiscard]] View chosen() const;

  /// An OCTET STRING, or a BIT STRING padded with zeros.
  [[nodiscard]] std::span<const std::uint8_t> bytes() const;
  [[nodiscard]] int bit_count() const;

  /// Of a SEQUENCE OF.
  [[nodiscard]] std::span<const Value> elements() const;

  /// One line. A CHOICE is an object with one member, a BIT STRING is "0101" and an OCTET STRING is in hexadecimal.
  [[nodiscard]] std::string json() const;

 private:
  View(const Type& type, const Value* value) : type_(&type), value_(value) {}
  [[nodiscard]] View field(std::size_t index) const;
  void print(std::string& text) const;

  const Type* type_;
  const Value* value_;
};

/// Owns a value. The setters create what is missing along their path, and return the value that they were called on.
class Value {
 public:
  explicit Value(const Type& type);

  [[nodiscard]] View operator[](std::string_view path) const { return View(*this)[path]; }

  /// Makes a field present or chooses an alternative, and returns it.
  Value& add(std::string_view path);

  /// Adds an element to a SEQUENCE OF, and returns it. References to the elements before it become invalid.
  Value& append(std::string_view path = {});

  /// An INTEGER, a BOOLEAN, a BIT STRING of one size up to 64 bits, or the enumerator with this quantity.
  Value& set(std::string_view path, std::int64_t number);
  Value& set(std::string_view path, std::string_view enumerator);
  Value& set_index(std::string_view path, int enumerator);
  Value& set_bits(std::string_view path, std::uint64_t bits, int count);
  Value& set_bytes(std::string_view path, std::span<const std::uint8_t> bytes);

  /// An OPTIONAL field, which stays absent if `number` is.
  Value& set_if_present(std::string_view path, std::optional<int> number);

 private:
  friend class View;
  friend class Encoder;
  friend class Decoder;

  Value(const Type& type, bool present) : type_(&type), present_(present) {}
  Value& add_field(std::size_t index);

  const Type* type_;
  bool present_ = true;
  std::int64_t number_ = 0;          // An INTEGER or BOOLEAN, an index, or the length of a BIT STRING.
  std::vector<std::uint8_t> bytes_;  // A string, or the encoding of an alternative that a later release added.
  std::vector<Value> parts_;         // None or all of a SEQUENCE's fields, the chosen alternative, or the elements.
};

}  // namespace lte_relay::per
