// Keeps a subscriber's keys out of what we print or store of a user's text, even one that stands in a wrong place or in
// a comment, or that has a digit too few. What looks like a key is taken for one: about 32 hexadecimal digits in a row.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace lte_relay::settings {

/// For a message.
[[nodiscard]] std::string without_keys(std::string_view text);

/// For text that must still load. Each key becomes a number of 32 digits, and equal keys become equal numbers.
class KeyReplacer {
 public:
  void apply(std::string& text);

 private:
  std::vector<std::string> seen_;
};

}  // namespace lte_relay::settings
