// Lets one function both write and read an IE, so that the two cannot disagree.
#pragma once

#include <functional>

#include "l3/per/value.hpp"
#include "l3/s1/messages.hpp"

namespace lte_relay::s1 {

/// What is wrong with a message that is being read (TS 36.413 10.2, 10.3).
struct Faults {
  bool is_undecodable = false;
  bool has_repeated_ie = false;
  bool must_reject = false;          ///< For an IE of that criticality which is unknown or missing.
  std::vector<Diagnostics::Ie> ies;  ///< Those to report.

  void note(const Diagnostics::Ie& ie);
};

/// A place in an ASN.1 value. Each call copies between it and a variable, in the direction that it was made for.
class Part {
 public:
  using Map = std::function<void(const Part&)>;

  explicit Part(per::Value& written) : written_(&written), read_(written) {}
  Part(per::View read, Faults& faults) : read_(read), faults_(&faults) {}

  [[nodiscard]] bool is_written() const { return written_ != nullptr; }
  [[nodiscard]] Part operator[](std::string_view field) const;

  /// Whether an optional field or an alternative is there. In writing, `is_wanted` decides.
  [[nodiscard]] bool has(std::string_view field, bool is_wanted) const;

  /// Marks a value that has been read as senseless.
  void refuse() const;

  /// An INTEGER or a short BIT STRING.
  template <typename Number>
  void number(Number& value) const {
    if (is_written()) written_->set({}, value);
    if (!is_written()) value = static_cast<Number>(read_.wide_number());
  }

  /// An ENUMERATED, by its place.
  template <typename Index>
  void index(Index& value) const {
    if (is_written()) written_->set_index({}, static_cast<int>(value));
    if (!is_written()) value = static_cast<Index>(read_.index());
  }

  /// An ENUMERATED, by the number in its name. One that a later release added leaves `value` alone.
  void quantity(int& value) const;

  void bytes(Bytes& value) const;

  /// A BIT STRING, of which reading takes the first `count` bits, up to 32. Returns how many there are.
  int leading_bits(std::uint32_t& value, int count) const;

  /// An OCTET STRING of the size of `Number`.
  template <typename Number>
  void octets(Number& value) const {
    value = static_cast<Number>(big_endian(value, sizeof value));
  }

  /// A SEQUENCE OF.
  template <typename Item, typename MapItem>
  void list(std::vector<Item>& items, MapItem map) const {
    if (is_written()) {
      for (Item& item : items) map(Part(written_->append()), item);
      return;
    }
    for (const per::View element : read_.elements()) map(Part(element, *faults_), items.emplace_back());
  }

  /// A ProtocolIE-Field that holds a value of `type`. False if it was read, and is another IE.
  bool protocol_ie(int id, Criticality criticality, const per::Type& type, const Map& map) const;

  /// Of a SEQUENCE. We know no extension but Correlation-ID, which is to be ignored.
  void extensions() const;

  /// A ProtocolIE-Field that was read, and that nobody takes.
  void not_understood() const;

 private:
  [[nodiscard]] std::uint64_t big_endian(std::uint64_t value, int size) const;

  per::Value* written_ = nullptr;
  per::View read_;
  Faults* faults_ = nullptr;
};

/// An IE, with the function that maps its value.
template <typename Value>
struct Ie {
  int id = 0;
  const per::Type* type = nullptr;
  void (*map)(const Part&, Value&) = nullptr;
};

/// A message's ProtocolIE-Container. IEs are written in the order of the calls, and read in any.
class Ies {
 public:
  explicit Ies(per::Value& message) : written_(&message) {}
  Ies(const per::Value& message, Faults& faults);

  template <typename Value>
  void mandatory(const Ie<Value>& ie, Criticality criticality, Value& value) {
    if (field(ie.id, criticality, *ie.type, true, [&](const Part& part) { ie.map(part, value); })) return;
    faults_->note({criticality, ie.id, true});
  }

  template <typename Value>
  void optional(const Ie<Value>& ie, Criticality criticality, std::optional<Value>& value) {
    field(ie.id, criticality, *ie.type, value.has_value(),
          [&](const Part& part) { ie.map(part, value ? *value : value.emplace()); });
  }

  /// A list that is left out when it is empty.
  template <typename Item>
  void optional(const Ie<std::vector<Item>>& ie, Criticality criticality, std::vector<Item>& items) {
    field(ie.id, criticality, *ie.type, !items.empty(), [&](const Part& part) { ie.map(part, items); });
  }

  /// An IE that says all by being there.
  void optional(const Ie<bool>& ie, Criticality criticality, bool& is_present) {
    bool later_enumerator = false;
    is_present =
        field(ie.id, criticality, *ie.type, is_present, [&](const Part& part) { ie.map(part, later_enumerator); });
  }

  /// IEs of Release 10 that we understand and have no use for, though their criticality is "reject".
  void unused(std::initializer_list<int> ids);

  /// Notes the IEs that no call has taken.
  void finish();

 private:
  bool field(int id, Criticality criticality, const per::Type& type, bool is_wanted, const Part::Map& map);

  per::Value* written_ = nullptr;
  std::vector<per::View> unread_;
  Faults* faults_ = nullptr;
};

}  // namespace lte_relay::s1
