#include <algorithm>
#include <utility>

#include "l3/per/codec.hpp"
#include "l3/per/layout.hpp"

namespace lte_relay::per {

// After the first fault every read gives the lowest value, and nothing more is allocated.
class Decoder {
 public:
  Decoder(std::span<const std::uint8_t> bytes, Variant variant)
      : bytes_(bytes), variant_(variant), end_(8 * std::ssize(bytes)), values_left_(values_per_bit * (end_ + 8)) {}

  [[nodiscard]] bool ok() const { return ok_; }

  void get(Value& value) {
    const Type& type = *value.type_;
    switch (ok_ ? type.kind : Kind::null) {
      case Kind::null:
        break;
      case Kind::boolean:
      case Kind::integer:
        require(!type.extensible || !get_flag());  // No release has a value outside the root.
        value.number_ = get_number(type.lowest, type.highest);
        break;
      case Kind::enumerated:
        value.number_ = get_index(type);
        break;
      case Kind::bit_string:
        value.number_ = get_size(type);
        get_string(value, value.number_);
        break;
      case Kind::octet_string:
        get_string(value, 8 * get_size(type));
        break;
      case Kind::sequence:
        get_sequence(value);
        break;
      case Kind::choice:
        get_choice(value);
        break;
      case Kind::sequence_of:
        for (std::int64_t size = get_size(type); size > 0 && charge(1); --size) get(value.append());
        break;
    }
  }

 private:
  // Some values take no bits, so the end of the input alone does not bound their number.
  static constexpr std::int64_t values_per_bit = 8;

  bool require(bool condition) {
    ok_ = ok_ && condition;
    return ok_;
  }

  bool charge(std::size_t values) {
    values_left_ -= static_cast<std::int64_t>(values);
    return require(values_left_ >= 0);
  }

  [[nodiscard]] bool bit_at(std::int64_t position) const {
    return (bytes_[position / 8] >> (7 - position % 8) & 1) != 0;
  }

  std::uint64_t get_bits(int count) {
    std::uint64_t bits = 0;
    if (!require(count <= end_ - position_)) return bits;
    for (; count > 0; --count) bits = bits << 1 | (bit_at(position_++) ? 1 : 0);
    return bits;
  }

  bool get_flag() { return get_bits(1) != 0; }

  void align() {
    if (variant_ == Variant::aligned) position_ = (position_ + 7) / 8 * 8;
  }

  std::int64_t get_number(std::int64_t lowest, std::int64_t highest) {
    const std::uint64_t span = highest - lowest;
    NumberLayout layout = number_layout(span, variant_);
    if (layout.has_length) layout.bits = 8 * static_cast<int>(get_number(1, layout.bits / 8));
    if (layout.starts_on_octet) align();
    const std::uint64_t offset = get_bits(layout.bits);
    return require(offset <= span) ? lowest + static_cast<std::int64_t>(offset) : lowest;
  }

  // 11.6. No type of 3GPP has more than 64 extensions.
  int get_small_number() {
    require(!get_flag());
    return static_cast<int>(get_bits(6));
  }

  // 11.9.3.6 and 11.9.3.7
  std::int64_t get_length() {
    align();
    if (!get_flag()) return static_cast<std::int64_t>(get_bits(7));
    require(!get_flag());
    return static_cast<std::int64_t>(get_bits(14));
  }

  std::int64_t get_size(const Type& type) {
    if (type.extensible && get_flag()) return get_length();
    return has_small_size(type) ? get_number(type.lowest, type.highest) : get_length();
  }

  void get_content(std::int64_t bits, std::vector<std::uint8_t>& content) {
    if (!require(bits <= end_ - position_)) return;
    content.resize((bits + 7) / 8);
    for (std::uint8_t& byte : content) {
      const int count = static_cast<int>(std::min<std::int64_t>(8, bits));
      byte = get_bits(count) << (8 - count);
      bits -= count;
    }
  }

  void get_string(Value& value, std::int64_t bits) {
    if (string_starts_on_octet(*value.type_, bits)) align();
    get_content(bits, value.bytes_);
  }

  // 11.2. What `get_inside` leaves unread is skipped.
  template <typename Function>
  void get_open_type(Function get_inside) {
    const std::int64_t bits = 8 * get_length();
    if (!require(bits <= end_ - position_)) return;
    const std::int64_t outer_end = std::exchange(end_, position_ + bits);
    get_inside();
    position_ = std::exchange(end_, outer_end);
  }

  // Of an ENUMERATED (14) or a CHOICE (23).
  std::int64_t get_index(const Type& type) {
    if (type.extensible && get_flag()) return type.highest + 1 + get_small_number();
    return get_number(0, type.highest);
  }

  void get_field(Value& parent, std::size_t index) {
    const std::size_t created = parent.type_->kind == Kind::choice ? 1 : parent.type_->field_count;
    if (charge(parent.parts_.empty() ? created : 0)) get(parent.add_field(index));
  }

  void get_choice(Value& value) {
    const std::int64_t index = get_index(*value.type_);
    if (index <= value.type_->highest) return get_field(value, index);
    if (index < std::ssize(value.type_->fields())) return get_open_type([&] { get_field(value, index); });
    value.number_ = index;
    get_content(8 * get_length(), value.bytes_);
  }

  // The root of a SEQUENCE, or a group of additions: a bit for each optional field, then the fields.
  void get_fields(Value& value, FieldRange range) {
    const std::span<const Field> fields = value.type_->fields();
    std::int64_t presence = position_;
    for (std::size_t i = range.begin; i < range.end; ++i) get_bits(fields[i].optional ? 1 : 0);
    for (std::size_t i = range.begin; i < range.end && ok_; ++i) {
      if (!fields[i].optional || bit_at(presence++)) get_field(value, i);
    }
  }

  // 19
  void get_sequence(Value& value) {
    const Type& type = *value.type_;
    const bool extended = type.extensible && get_flag();
    get_fields(value, fields_of(type, 0));
    if (!extended) return;

    const int additions = get_small_number() + 1;
    const std::uint64_t present = get_bits(additions);
    for (int addition = 1; addition <= additions; ++addition) {
      if ((present >> (additions - addition) & 1) == 0) continue;
      get_open_type([&] {
        const FieldRange range = fields_of(type, addition);
        if (range.begin == range.end) return;
        if (type.fields()[range.begin].addition.is_group) return get_fields(value, range);
        get_field(value, range.begin);
      });
    }
  }

  std::span<const std::uint8_t> bytes_;
  Variant variant_;
  std::int64_t position_ = 0;  // In bits.
  std::int64_t end_;           // Of the innermost open type, or of the input.
  std::int64_t values_left_;
  bool ok_ = true;
};

std::optional<Value> decode(const Type& type, std::span<const std::uint8_t> bytes, Variant variant) {
  Value value(type);
  Decoder decoder(bytes, variant);
  decoder.get(value);
  if (!decoder.ok()) return std::nullopt;
  return value;
}

}  // namespace lte_relay::per
