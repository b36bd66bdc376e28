// The formats in which a message holds its elements (TS 24.007 11.2.1.1): a value V, perhaps after a type T and a
// length L. MessageWriter and MessageReader have the same functions, so that one layout of a message serves both.
#pragma once

#include <initializer_list>

#include "l3/nas/elements.hpp"

namespace lte_relay::nas {

/// An optional element of format TV, with its length as the message's table gives it. A reader cannot skip one
/// without knowing that.
struct FixedLength {
  Byte iei;
  int octets;
};

class MessageWriter {
 public:
  /// How a layout receives its message.
  template <typename Message>
  using Ref = const Message&;

  explicit MessageWriter(Bytes& out) : out_(out) {}

  /// Two values of half an octet, in the table's order.
  void halves(int low, int high = 0) { out_.push_back(high << 4 | low); }
  void v(const auto& value) { write(out_, value); }
  void lv(const auto& value) { with_length(value, 1); }
  void lv_e(const auto& value) { with_length(value, 2); }

  void optional_part(std::initializer_list<FixedLength> /*fixed*/ = {}) {}
  void half_tv(Byte iei, const std::optional<int>& value) {
    if (value) out_.push_back(iei | *value);
  }
  void tv(Byte iei, const auto& value) { with_type(iei, value, 0); }
  void tlv(Byte iei, const auto& value) { with_type(iei, value, 1); }
  void tlv_e(Byte iei, const auto& value) { with_type(iei, value, 2); }

 private:
  void with_length(const auto& value, int length_octets) {
    Bytes octets;
    write(octets, value);
    append_number(out_, octets.size(), length_octets);
    append(out_, octets);
  }

  void with_type(Byte iei, const auto& value, int length_octets) {
    if (!value) return;
    out_.push_back(iei);
    with_length(*value, length_octets);
  }

  Bytes& out_;
};

/// Takes optional elements in any order. Of a repeated one it takes the first, and a faulty one counts as absent
/// (TS 24.301 7.6, 7.7.1).
class MessageReader {
 public:
  template <typename Message>
  using Ref = Message&;

  explicit MessageReader(OctetReader in) : in_(in) {}

  [[nodiscard]] bool failed() const { return in_.failed(); }

  void halves(int& low, int& high) {
    const Byte octet = in_.octet();
    low = octet & 0xf;
    high = octet >> 4;
  }
  void halves(int& low) { low = in_.octet() & 0xf; }
  void v(auto& value) { read(in_, value); }
  void lv(auto& value) { with_length(value, 1); }
  void lv_e(auto& value) { with_length(value, 2); }

  /// Cuts the rest of the message into elements, for the functions below.
  void optional_part(std::initializer_list<FixedLength> fixed = {});
  void half_tv(Byte iei, std::optional<int>& value) const {
    if (const Element* element = find(iei)) value = element->value[0] & 0xf;
  }
  void tv(Byte iei, auto& value) const { with_type(iei, value); }
  void tlv(Byte iei, auto& value) const { with_type(iei, value); }
  void tlv_e(Byte iei, auto& value) const { with_type(iei, value); }

 private:
  struct Element {
    Byte iei;
    std::span<const Byte> value;
  };

  [[nodiscard]] const Element* find(Byte iei) const;

  void with_length(auto& value, int length_octets) {
    OctetReader octets(in_.take(in_.number(length_octets)));
    read(octets, value);
    if (octets.failed()) in_.fail();
  }

  template <typename Value>
  void with_type(Byte iei, std::optional<Value>& value) const {
    const Element* element = find(iei);
    if (element == nullptr) return;
    OctetReader octets(element->value);
    read(octets, value.emplace());
    if (octets.failed()) value.reset();
  }

  OctetReader in_;
  std::vector<Element> optional_;
};

}  // namespace lte_relay::nas
