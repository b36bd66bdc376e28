// One definition of a key gives its parser, its range, its default, and its place in the reference and the schema.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/config/document.hpp"
#include "app/config/values.hpp"

namespace lte_relay::config {

/// A line of the reference. In its path, N stands for any number.
struct KeyReference {
  std::string path;
  std::string values;
  std::string default_value;
  std::string help;
  Shape shape;
};

/// Whether a key of this name holds a subscriber's secret, which no message may quote.
[[nodiscard]] inline bool is_secret_key(std::string_view name) { return name == "k" || name == "op" || name == "opc"; }

/// A place in the tree of keys. It reads the keys that are defined on it, lists them, or notes their values.
class Section {
 public:
  explicit Section(const Document& document) : document_(&document) {}
  explicit Section(std::vector<KeyReference>& reference) : reference_(&reference) {}
  Section(const Document& document, std::map<std::string, std::string>& values) : noted_(&document), values_(&values) {}

  [[nodiscard]] Section operator[](std::string_view name) const;
  [[nodiscard]] bool has(std::string_view name) const { return find(name) != nullptr; }

  /// Defines a key whose default is what `field` holds, unless `follows` says how it follows from other keys.
  template <typename Field, typename Kind>
  void key(std::string_view name, Field& field, const Kind& kind, std::string_view help,
           std::string_view follows = {}) const {
    if (values_) {
      (*values_)[path(name)] = show(kind, field);
    } else if (reference_) {
      list(name, allowed(kind), follows.empty() ? show(kind, field) : std::string(follows), help, shape(kind));
    } else if (const Entry* entry = find(name)) {
      const Entry plain = shape(kind).is_numeric() ? with_plain_numbers(name, *entry) : *entry;
      if (!parse(kind, plain, field)) refuse(name, *entry, allowed(kind));
    }
  }

  /// Defines a section that turns something on by being there, and off by being `none`.
  template <typename Value, typename Define>
  void optional(std::string_view name, std::optional<Value>& field, std::string_view help, Define define,
                std::string_view follows = "none") const {
    if (values_ && field) {
      define((*this)[name], *field);
    } else if (values_) {
      (*values_)[path(name)] = "none";
    } else if (reference_) {
      list(name, "the keys below, or none", std::string(follows), help,
           {.type = Shape::Type::section, .absent = "none"});
      Value defaults{};
      define((*this)[name], defaults);
    } else if (has(name) && is_none(name)) {
      field.reset();
    } else if (has(name)) {
      field = field.value_or(Value{});
      define((*this)[name], *field);
    }
  }

  /// Calls `define(name, number)` for each key of this section, all of which are numbers up to `highest`.
  template <typename Define>
  void numbered(int highest, Define define) const {
    if (values_) return note_as_written();
    if (reference_) return define("N", 0);
    for (const int number : numbers(highest)) define(std::to_string(number), number);
  }

 private:
  template <typename Kind>
  static std::string allowed(const Kind& kind) {
    return kind.allowed();
  }
  template <typename Kind>
  static std::string allowed(const Maybe<Kind>& maybe) {
    return maybe.kind.allowed().append(", or ").append(maybe.absent);
  }
  template <typename Kind>
  static std::string allowed(const List<Kind>& list) {
    return "a list of 1 to " + std::to_string(list.longest) + ", each " + list.item.allowed();
  }

  template <typename Kind>
  static Shape shape(const Kind& kind) {
    return kind.shape();
  }
  template <typename Kind>
  static Shape shape(const Maybe<Kind>& maybe) {
    Shape result = maybe.kind.shape();
    result.absent = maybe.absent;
    return result;
  }
  template <typename Kind>
  static Shape shape(const List<Kind>& list) {
    Shape result = list.item.shape();
    result.longest_list = list.longest;
    return result;
  }

  // A field may wrap its number in a type of its own, as Pci does.
  template <typename Field>
  static constexpr bool wrapped = requires(Field field) { +field.value; };

  template <typename Kind, typename Field>
  static std::string show(const Kind& kind, const Field& field) {
    if constexpr (wrapped<Field>) {
      return kind.show(field.value);
    } else {
      return kind.show(field);
    }
  }
  template <typename Kind, typename Field>
  static std::string show(const Maybe<Kind>& maybe, const std::optional<Field>& field) {
    return field ? show(maybe.kind, *field) : std::string(maybe.absent);
  }
  template <typename Kind, typename Field>
  static std::string show(const List<Kind>& list, const Field& field) {
    std::string text;
    for (const auto& item : field) text += (text.empty() ? "" : ", ") + list.item.show(item);
    return "[" + text + "]";
  }

  template <typename Kind, typename Field>
  static bool parse(const Kind& kind, const Entry& entry, Field& field) {
    if constexpr (wrapped<Field>) {
      return parse(kind, entry, field.value);
    } else {
      const auto value = entry.kind == Entry::Kind::scalar ? kind.parse(entry.text) : std::nullopt;
      if (value) field = *value;
      return value.has_value();
    }
  }
  template <typename Kind, typename Field>
  static bool parse(const Maybe<Kind>& maybe, const Entry& entry, std::optional<Field>& field) {
    field.reset();
    return same_word(entry.text, maybe.absent) || parse(maybe.kind, entry, field.emplace());
  }
  template <typename Kind, typename Field>
  static bool parse(const List<Kind>& list, const Entry& entry, Field& field) {
    const std::vector<std::string> texts = entry.kind == Entry::Kind::scalar ? std::vector{entry.text} : entry.items;
    if (texts.empty() || std::ssize(texts) > list.longest) return false;
    field.clear();
    for (const std::string& text : texts) {
      const auto value = list.item.parse(text);
      if (!value) return false;
      field.push_back(*value);
    }
    return true;
  }

  [[nodiscard]] std::string path(std::string_view name) const;
  [[nodiscard]] const Entry* find(std::string_view name) const;
  [[nodiscard]] bool is_none(std::string_view name) const;
  [[nodiscard]] std::vector<int> numbers(int highest) const;
  void note_as_written() const;
  void list(std::string_view name, std::string values, std::string default_value, std::string_view help,
            Shape shape) const;
  [[nodiscard]] static Entry with_plain_numbers(std::string_view name, Entry entry);
  [[noreturn]] void refuse(std::string_view name, const Entry& entry, std::string_view allowed) const;

  const Document* document_ = nullptr;
  std::vector<KeyReference>* reference_ = nullptr;
  const Document* noted_ = nullptr;
  std::map<std::string, std::string>* values_ = nullptr;
  std::string path_;
};

}  // namespace lte_relay::config
