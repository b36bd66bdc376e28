// The kinds of value that a key can take. Each parses, shows and describes itself.
//
// We parse scalars ourselves, since yaml-cpp reads 01010101 as octal and takes .nan for a number.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "settings/given.hpp"

namespace lte_relay::config {

[[nodiscard]] bool same_word(std::string_view a, std::string_view b);

/// What a kind of value looks like, for a schema.
struct Shape {
  enum class Type { integer, number, boolean, word, bits, text, section };

  Type type = Type::text;
  double lowest = 0;  ///< Of a number, or the count of bits.
  double highest = 0;
  std::vector<std::string> choices;  ///< If any, there are no others.
  std::string absent;                ///< The word that stands for no value, if one does.
  int longest_list = 0;

  [[nodiscard]] bool is_numeric() const { return type == Type::integer || type == Type::number; }
};

/// Decimal, or hexadecimal after 0x.
struct Integer {
  int lowest = 0;
  int highest = 0;
  bool hexadecimal = false;  ///< How it is shown.

  [[nodiscard]] std::optional<int> parse(std::string_view text) const;
  [[nodiscard]] Shape shape() const { return {Shape::Type::integer, 1.0 * lowest, 1.0 * highest}; }
  [[nodiscard]] std::string show(int value) const;
  [[nodiscard]] std::string allowed() const;
};

struct IntegerOf {
  std::vector<int> values;

  [[nodiscard]] std::optional<int> parse(std::string_view text) const;
  [[nodiscard]] static std::string show(int value) { return std::to_string(value); }
  [[nodiscard]] std::string allowed() const;
  [[nodiscard]] Shape shape() const;
};

/// A cell's width in PRBs, or its channel bandwidth with the unit, as in "10 MHz".
struct Width {
  [[nodiscard]] static std::optional<int> parse(std::string_view text);
  [[nodiscard]] static std::string show(int value) { return std::to_string(value); }
  [[nodiscard]] static std::string allowed();
  [[nodiscard]] static Shape shape();
};

struct Number {
  double lowest = 0;
  double highest = 0;
  double unit = 1;  ///< What 1 in the file is in the settings, such as 1e-6 for microseconds kept as seconds.

  [[nodiscard]] std::optional<double> parse(std::string_view text) const;
  [[nodiscard]] Shape shape() const { return {Shape::Type::number, lowest, highest}; }
  [[nodiscard]] std::string show(double value) const;
  [[nodiscard]] std::string allowed() const;
};

struct Boolean {
  [[nodiscard]] static std::optional<bool> parse(std::string_view text);
  [[nodiscard]] static std::string show(bool value) { return value ? "true" : "false"; }
  [[nodiscard]] static std::string allowed() { return "true or false"; }
  [[nodiscard]] static Shape shape() { return {Shape::Type::boolean}; }
};

struct Text {
  [[nodiscard]] static std::optional<std::string> parse(std::string_view text) { return std::string(text); }
  [[nodiscard]] static std::string show(const std::string& value) { return '"' + value + '"'; }
  [[nodiscard]] static std::string allowed() { return "text"; }
  [[nodiscard]] static Shape shape() { return {}; }
};

/// A string of 0s and 1s. The leftmost is the highest bit of the value.
struct Bitmap {
  int bits = 0;

  [[nodiscard]] std::optional<unsigned> parse(std::string_view text) const;
  [[nodiscard]] Shape shape() const { return {Shape::Type::bits, 1.0 * bits, 1.0 * bits}; }
  [[nodiscard]] std::string show(unsigned value) const;
  [[nodiscard]] std::string allowed() const;
};

/// A string of 0s and 1s whose length is checked later.
struct BitString : Text {
  [[nodiscard]] static std::optional<std::string> parse(std::string_view text);
  [[nodiscard]] static std::string allowed() { return "a string of 0s and 1s"; }
  [[nodiscard]] static Shape shape() { return {Shape::Type::bits, 1, 64}; }
};

struct Ipv4Address {
  [[nodiscard]] static std::optional<std::uint32_t> parse(std::string_view text);
  [[nodiscard]] static std::string show(std::uint32_t value);
  [[nodiscard]] static std::string allowed() { return "an IPv4 address"; }
  [[nodiscard]] static Shape shape() { return {}; }
};

template <typename Value>
struct Choice {
  std::vector<std::pair<std::string, Value>> words;

  [[nodiscard]] std::optional<Value> parse(std::string_view text) const {
    for (const auto& [word, value] : words) {
      if (same_word(word, text)) return value;
    }
    return std::nullopt;
  }
  [[nodiscard]] std::string show(const Value& chosen) const {
    for (const auto& [word, value] : words) {
      if (value == chosen) return word;
    }
    return {};
  }
  [[nodiscard]] std::string allowed() const { return settings::one_of(shape().choices); }
  [[nodiscard]] Shape shape() const {
    Shape result{Shape::Type::word};
    for (const auto& word : words) result.choices.push_back(word.first);
    return result;
  }
};

/// For a std::optional field: a value of `kind`, or the word that stands for its absence.
template <typename Kind>
struct Maybe {
  Kind kind;
  std::string_view absent;
};
template <typename Kind>
Maybe(Kind, const char*) -> Maybe<Kind>;

/// A list of values of one kind. A single one needs no brackets.
template <typename Kind>
struct List {
  Kind item;
  int longest = 0;
};
template <typename Kind>
List(Kind, int) -> List<Kind>;

}  // namespace lte_relay::config
