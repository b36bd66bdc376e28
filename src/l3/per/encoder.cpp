#include <algorithm>
#include <stdexcept>
#include <string>

#include "l3/per/codec.hpp"
#include "l3/per/layout.hpp"

namespace lte_relay::per {

class Encoder {
 public:
  explicit Encoder(Variant variant) : variant_(variant) {}

  // A complete encoding has at least one octet (11.1).
  std::vector<std::uint8_t> finish() {
    if (bytes_.empty()) bytes_.push_back(0);
    return std::move(bytes_);
  }

  void put(const Value& value) {
    const Type& type = *value.type_;
    switch (type.kind) {
      case Kind::null:
        break;
      case Kind::boolean:
      case Kind::integer:
        if (type.extensible) put_flag(false);
        put_number(value.number_, type.lowest, type.highest);
        break;
      case Kind::enumerated:
        put_index(value);
        break;
      case Kind::bit_string:
        put_string(value, value.number_, value.number_);
        break;
      case Kind::octet_string:
        put_string(value, std::ssize(value.bytes_), 8 * std::ssize(value.bytes_));
        break;
      case Kind::sequence:
        put_sequence(value);
        break;
      case Kind::choice:
        put_choice(value);
        break;
      case Kind::sequence_of:
        put_size(type, std::ssize(value.parts_));
        for (const Value& element : value.parts_) put(element);
        break;
    }
  }

 private:
  void require(bool condition, const char* fault) const {
    if (!condition) throw std::logic_error("cannot encode " + std::string(field_name_) + ": " + fault);
  }

  void put_bits(std::uint64_t bits, int count) {
    for (int i = count - 1; i >= 0; --i, ++position_) {
      if (position_ % 8 == 0) bytes_.push_back(0);
      bytes_.back() |= (bits >> i & 1) << (7 - position_ % 8);
    }
  }

  void put_flag(bool flag) { put_bits(flag ? 1 : 0, 1); }

  void align() {
    if (variant_ == Variant::aligned) position_ = 8 * bytes_.size();
  }

  void put_number(std::int64_t number, std::int64_t lowest, std::int64_t highest) {
    require(lowest <= number && number <= highest, "out of range");
    const std::uint64_t offset = number - lowest;
    NumberLayout layout = number_layout(highest - lowest, variant_);
    if (layout.has_length) {
      const int octets = std::max(1, (static_cast<int>(std::bit_width(offset)) + 7) / 8);
      put_number(octets, 1, layout.bits / 8);
      layout.bits = 8 * octets;
    }
    if (layout.starts_on_octet) align();
    put_bits(offset, layout.bits);
  }

  // 11.6
  void put_small_number(std::int64_t number) {
    put_flag(false);
    put_number(number, 0, 63);
  }

  // 11.9.3.6 and 11.9.3.7
  void put_length(std::int64_t length) {
    require(length <= max_length, "too long");
    align();
    if (length < 128) return put_bits(length, 8);
    put_bits(0x8000 | length, 16);
  }

  void put_size(const Type& type, std::int64_t size) {
    if (type.extensible) put_flag(false);
    if (has_small_size(type)) return put_number(size, type.lowest, type.highest);
    put_length(size);
  }

  void put_content(std::span<const std::uint8_t> bytes, std::int64_t bits) {
    for (std::int64_t done = 0; done < bits; done += 8) {
      const int count = static_cast<int>(std::min<std::int64_t>(8, bits - done));
      put_bits(bytes[done / 8] >> (8 - count), count);
    }
  }

  void put_string(const Value& value, std::int64_t size, std::int64_t bits) {
    put_size(*value.type_, size);
    if (string_starts_on_octet(*value.type_, bits)) align();
    put_content(value.bytes_, bits);
  }

  // 11.2
  void put_open_type(std::span<const std::uint8_t> content) {
    put_length(std::ssize(content));
    put_content(content, 8 * std::ssize(content));
  }

  // Of an ENUMERATED (14) or a CHOICE (23). True if it is in the root.
  bool put_index(const Value& value) {
    const Type& type = *value.type_;
    const bool in_root = value.number_ <= type.highest || !type.extensible;
    if (type.extensible) put_flag(!in_root);
    if (in_root) {
      put_number(value.number_, 0, type.highest);
    } else {
      put_small_number(value.number_ - type.highest - 1);
    }
    return in_root;
  }

  void put_choice(const Value& value) {
    if (put_index(value)) {
      require(!value.parts_.empty(), "no alternative is chosen");
      field_name_ = value.type_->fields()[value.number_].name;
      return put(value.parts_.front());
    }
    put_open_type(value.parts_.empty() ? value.bytes_ : encode(value.parts_.front(), variant_));
  }

  static bool has(const Value& sequence, std::size_t field) {
    return !sequence.parts_.empty() && sequence.parts_[field].present_;
  }

  static bool has_any(const Value& sequence, FieldRange range) {
    while (range.begin < range.end && !has(sequence, range.begin)) ++range.begin;
    return range.begin < range.end;
  }

  // The root of a SEQUENCE, or a group of additions: a bit for each optional field, then the fields.
  void put_fields(const Value& value, FieldRange range) {
    const std::span<const Field> fields = value.type_->fields();
    for (std::size_t i = range.begin; i < range.end; ++i) {
      if (fields[i].optional) put_flag(has(value, i));
    }
    for (std::size_t i = range.begin; i < range.end; ++i) {
      field_name_ = fields[i].name;
      require(has(value, i) || fields[i].optional, "missing");
      if (has(value, i)) put(value.parts_[i]);
    }
  }

  // 19
  void put_sequence(const Value& value) {
    const Type& type = *value.type_;
    const FieldRange root = fields_of(type, 0);
    const bool extended = has_any(value, {root.end, type.field_count});
    if (type.extensible) put_flag(extended);
    put_fields(value, root);
    if (!extended) return;

    const int additions = type.fields().back().addition.number;
    put_small_number(additions - 1);
    for (int addition = 1; addition <= additions; ++addition) put_flag(has_any(value, fields_of(type, addition)));
    for (int addition = 1; addition <= additions; ++addition) {
      const FieldRange range = fields_of(type, addition);
      if (!has_any(value, range)) continue;
      Encoder inner(variant_);
      if (type.fields()[range.begin].addition.is_group) {
        inner.put_fields(value, range);
      } else {
        inner.put(value.parts_[range.begin]);
      }
      put_open_type(inner.finish());
    }
  }

  Variant variant_;
  std::vector<std::uint8_t> bytes_;
  std::size_t position_ = 0;                   // In bits.
  std::string_view field_name_ = "the value";  // The one last entered, for error messages.
};

std::vector<std::uint8_t> encode(const Value& value, Variant variant) {
  Encoder encoder(variant);
  encoder.put(value);
  return encoder.finish();
}

}  // namespace lte_relay::per
