// What a user wrote, as text by dotted key, with the place where each key stands.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "settings/given.hpp"

namespace lte_relay::config {

struct Entry {
  /// A list of sections is a section whose keys are 0, 1, and so on.
  enum class Kind { empty, scalar, list, section };

  Kind kind = Kind::empty;
  std::string text;                ///< Of a scalar.
  std::vector<std::string> items;  ///< Of a list.
  int line = 0;                    ///< From 1; 0 if it comes from --set.
};

class Document {
 public:
  static constexpr std::size_t max_bytes = 1 << 20;
  static constexpr std::size_t max_values = 20'000;
  static constexpr std::size_t max_value_bytes = 4096;
  static constexpr int max_depth = 12;

  using Entries = std::map<std::string, Entry, std::less<>>;

  /// No file at all, which differs from an empty one.
  Document() = default;

  /// Throws InputError for bad YAML, a repeated key, or text beyond the limits.
  Document(std::string_view text, std::string_view name, std::string_view usual_keys = R"("donor:" and "backhaul:")");

  /// Applies `key.path=value`, where the value is YAML. It replaces all that the key held; an empty one removes it.
  void set(std::string_view assignment);

  [[nodiscard]] const Entries& entries() const { return entries_; }

  /// Null if the key is absent or has nothing after its colon.
  [[nodiscard]] const Entry* find(std::string_view key) const;

  /// The last part of each key directly inside `section`.
  [[nodiscard]] std::vector<std::string> children(std::string_view section) const;

  [[nodiscard]] settings::GivenKeys given() const;

  /// Throws an InputError that names the file, the line and the key.
  [[noreturn]] void refuse(std::string_view key, std::string_view text) const;

 private:
  std::string name_;
  Entries entries_;
};

}  // namespace lte_relay::config
