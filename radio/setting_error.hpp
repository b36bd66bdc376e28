// A mistake in a radio's settings, which may show only when the device is open.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/errors.hpp"

namespace lte_relay::radio {

/// Keeps its keys apart from its text, so that whoever has the file can add the line.
class SettingError : public InputError {
 public:
  /// `keys` are dotted, the likeliest cause first. There is at least one.
  SettingError(std::vector<std::string> keys, const std::string& text)
      : InputError(keys.at(0) + ": " + text), keys_(std::make_shared<std::vector<std::string>>(std::move(keys))) {}

  [[nodiscard]] std::span<const std::string> keys() const { return *keys_; }
  [[nodiscard]] std::string_view text() const { return std::string_view(what()).substr(keys_->front().size() + 2); }

 private:
  std::shared_ptr<const std::vector<std::string>> keys_;  // Copying an exception must not throw.
};

}  // namespace lte_relay::radio
