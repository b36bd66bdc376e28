#include "l3/per/value.hpp"

#include <algorithm>
#include <charconv>
#include <stdexcept>

namespace lte_relay::per {
namespace {

[[noreturn]] void misuse(std::string_view what, std::string_view name) {
  throw std::logic_error(std::string(what) + ": " + std::string(name));
}

void expect(const Type& type, Kind kind, std::string_view use) {
  if (type.kind != kind) misuse("the ASN.1 type does not suit", use);
}

// Removes the text up to the first `separator`, and that too.
std::string_view take_word(std::string_view& text, char separator) {
  const std::string_view word = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(word.size() + 1, text.size()));
  return word;
}

std::size_t field_index(const Type& type, std::string_view name) {
  const auto found = std::ranges::find(type.fields(), name, &Field::name);
  if (found == type.fields().end()) misuse("no such field", name);
  return found - type.fields().begin();
}

struct Enumerator {
  int index = 0;
  std::string_view name;
};

// The first one that `matches`, or one without a name.
template <typename Predicate>
Enumerator find_enumerator(const Type& type, Predicate matches) {
  int index = 0;
  for (std::string_view rest = type.enumerators; !rest.empty();) {
    const std::string_view name = take_word(rest, ' ');
    if (name == "...") continue;
    if (matches(Enumerator{index, name})) return {index, name};
    ++index;
  }
  return {};
}

int enumerator_index(const Type& type, std::string_view name) {
  const Enumerator found = find_enumerator(type, [&](Enumerator each) { return each.name == name; });
  if (found.name.empty()) misuse("no such enumerator", name);
  return found.index;
}

std::optional<int> quantity_in(std::string_view name) {
  const std::size_t first = name.find_first_of("-0123456789");
  if (first == std::string_view::npos || name.starts_with("spare")) return std::nullopt;
  int quantity = 0;
  const bool is_number = std::from_chars(name.data() + first, name.data() + name.size(), quantity).ec == std::errc{};
  return is_number ? std::optional(quantity) : std::nullopt;
}

bool bit_at(std::span<const std::uint8_t> bytes, int index) { return (bytes[index / 8] >> (7 - index % 8) & 1) != 0; }

}  // namespace

View::View(const Value& value) : View(*value.type_, &value) {}

View View::field(std::size_t index) const {
  const Value* part = nullptr;
  if (value_ != nullptr && !value_->parts_.empty()) {
    if (type_->kind == Kind::sequence) {
      part = &value_->parts_[index];
    } else if (value_->number_ == index) {
      part = value_->parts_.data();
    }
  }
  return {type_->fields()[index].type, part != nullptr && part->present_ ? part : nullptr};
}

View View::operator[](std::string_view path) const {
  View view = *this;
  while (!path.empty()) view = view.field(field_index(*view.type_, take_word(path, '.')));
  return view;
}

std::int64_t View::wide_number() const {
  if (type_->kind == Kind::integer) return value_ != nullptr ? value_->number_ : 0;
  std::uint64_t bits = 0;
  for (int i = 0; i < bit_count(); ++i) bits = bits << 1 | (bit_at(value_->bytes_, i) ? 1 : 0);
  return static_cast<std::int64_t>(bits);
}

std::optional<int> View::number_if_present() const {
  const int found = number();
  return value_ != nullptr ? std::optional(found) : std::nullopt;
}

bool View::is_true() const {
  expect(*type_, Kind::boolean, "is_true");
  return value_ != nullptr && value_->number_ != 0;
}

int View::index() const {
  if (type_->kind != Kind::choice) expect(*type_, Kind::enumerated, "index");
  return value_ != nullptr ? static_cast<int>(value_->number_) : 0;
}

std::string_view View::name() const {
  const int place = index();
  if (value_ == nullptr) return {};
  if (type_->kind == Kind::choice) return value_->parts_.empty() ? std::string_view{} : type_->fields()[place].name;
  return find_enumerator(*type_, [&](Enumerator each) { return each.index == place; }).name;
}

bool View::is(std::string_view enumerator) const {
  return enumerator_index(*type_, enumerator) == index() && value_ != nullptr;
}

std::optional<int> View::quantity() const { return quantity_in(name()); }

View View::chosen() const {
  expect(*type_, Kind::choice, "chosen");
  return field(name().empty() ? 0 : index());
}

std::span<const std::uint8_t> View::bytes() const {
  if (type_->kind != Kind::bit_string) expect(*type_, Kind::octet_string, "bytes");
  return value_ != nullptr ? value_->bytes_ : std::span<const std::uint8_t>{};
}

int View::bit_count() const {
  expect(*type_, Kind::bit_string, "number or bit_count");
  return value_ != nullptr ? static_cast<int>(value_->number_) : 0;
}

std::span<const Value> View::elements() const {
  expect(*type_, Kind::sequence_of, "elements");
  return value_ != nullptr ? value_->parts_ : std::span<const Value>{};
}

std::string View::json() const {
  std::string text;
  print(text);
  return text;
}

void View::print(std::string& text) const {
  const auto separate = [&] {
    if (text.back() != '{' && text.back() != '[') text += ',';
  };
  switch (value_ != nullptr ? type_->kind : Kind::null) {
    case Kind::null:
      text += "null";
      break;
    case Kind::boolean:
      text += is_true() ? "true" : "false";
      break;
    case Kind::integer:
      text += std::to_string(wide_number());
      break;
    case Kind::enumerated:
      text.append("\"").append(name()).append("\"");
      break;
    case Kind::bit_string:
      text += '"';
      for (int i = 0; i < bit_count(); ++i) text += bit_at(bytes(), i) ? '1' : '0';
      text += '"';
      break;
    case Kind::octet_string:
      text += '"';
      for (const std::uint8_t byte : bytes()) text += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
      text += '"';
      break;
    case Kind::sequence:
    case Kind::choice:
      text += '{';
      for (std::size_t i = 0; i < type_->field_count; ++i) {
        if (!field(i)) continue;
        separate();
        text.append("\"").append(type_->fields()[i].name).append("\":");
        field(i).print(text);
      }
      text += '}';
      break;
    case Kind::sequence_of:
      text += '[';
      for (const View element : elements()) {
        separate();
        element.print(text);
      }
      text += ']';
      break;
  }
}

Value::Value(const Type& type) : Value(type, true) {}

Value& Value::add_field(std::size_t index) {
  if (type_->kind == Kind::choice) {
    if (parts_.empty() || number_ != index) parts_.assign(1, Value(type_->fields()[index].type));
    number_ = static_cast<std::int64_t>(index);
    return parts_.front();
  }
  if (parts_.empty()) {
    parts_.reserve(type_->field_count);
    for (const Field& field : type_->fields()) parts_.push_back(Value(field.type, false));
  }
  parts_[index].present_ = true;
  return parts_[index];
}

Value& Value::add(std::string_view path) {
  Value* value = this;
  while (!path.empty()) value = &value->add_field(field_index(*value->type_, take_word(path, '.')));
  return *value;
}

Value& Value::append(std::string_view path) {
  Value& list = add(path);
  expect(*list.type_, Kind::sequence_of, path);
  return list.parts_.emplace_back(*list.type_->element);
}

Value& Value::set(std::string_view path, std::int64_t number) {
  Value& value = add(path);
  const Type& type = *value.type_;
  if (type.kind == Kind::bit_string && type.lowest == type.highest) {
    value.set_bits({}, number, static_cast<int>(type.lowest));
  } else if (type.kind == Kind::enumerated) {
    const Enumerator found = find_enumerator(type, [&](Enumerator each) { return quantity_in(each.name) == number; });
    if (found.name.empty()) misuse("no enumerator stands for " + std::to_string(number), path);
    value.number_ = found.index;
  } else {
    if (type.kind != Kind::boolean) expect(type, Kind::integer, path);
    value.number_ = number;
  }
  return *this;
}

Value& Value::set(std::string_view path, std::string_view enumerator) {
  Value& value = add(path);
  value.number_ = enumerator_index(*value.type_, enumerator);
  return *this;
}

Value& Value::set_index(std::string_view path, int enumerator) {
  Value& value = add(path);
  expect(*value.type_, Kind::enumerated, path);
  value.number_ = enumerator;
  return *this;
}

Value& Value::set_bits(std::string_view path, std::uint64_t bits, int count) {
  Value& value = add(path);
  expect(*value.type_, Kind::bit_string, path);
  value.number_ = count;
  value.bytes_.assign((count + 7) / 8, 0);
  for (int i = 0; i < count; ++i) value.bytes_[i / 8] |= (bits >> (count - 1 - i) & 1) << (7 - i % 8);
  return *this;
}

Value& Value::set_bytes(std::string_view path, std::span<const std::uint8_t> bytes) {
  Value& value = add(path);
  expect(*value.type_, Kind::octet_string, path);
  value.bytes_.assign(bytes.begin(), bytes.end());
  return *this;
}

Value& Value::set_if_present(std::string_view path, std::optional<int> number) {
  return number ? set(path, *number) : *this;
}

}  // namespace lte_relay::per
