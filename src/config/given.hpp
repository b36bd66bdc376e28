// Which keys the user gave, as one relay sees them: its own entry of `relays` lies over `backhaul` and `access`.
#pragma once

#include <fmt/core.h>

#include <initializer_list>
#include <string>
#include <string_view>

#include "config/document.hpp"

namespace lte_relay::config {

class Given {
 public:
  explicit Given(const Document& document, int relay = 0) : document_(&document), relay_(relay) {}

  [[nodiscard]] Given of_relay(int relay) const { return Given(*document_, relay); }

  [[nodiscard]] bool has(std::string_view key) const { return document_->find(path(key)) != nullptr; }

  /// False if it stands in this relay's entry of `relays`.
  [[nodiscard]] bool is_shared(std::string_view key) const { return path(key) == key; }

  /// Whether the value was given for this relay alone. What all share is the first relay's, and the others step aside.
  [[nodiscard]] bool has_own(std::string_view key) const { return relay_ == 0 ? has(key) : !is_shared(key); }

  /// Blames the first of `keys` that the user gave.
  [[noreturn]] void refuse(std::initializer_list<std::string_view> keys, std::string_view text) const {
    for (const std::string_view key : keys) {
      if (has(key)) document_->refuse(path(key), text);
    }
    document_->refuse(*keys.begin(), text);
  }

 private:
  [[nodiscard]] std::string path(std::string_view key) const {
    const std::string own = fmt::format("relays.{}.{}", relay_, key);
    return document_->find(own) ? own : std::string(key);
  }

  const Document* document_;
  int relay_;
};

}  // namespace lte_relay::config
