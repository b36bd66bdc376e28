// From a subscriber's settings, and the two files that they may name, to a USIM.
#pragma once

#include <optional>

#include "l3/security/sequence_number_file.hpp"
#include "settings/usim.hpp"

namespace lte_relay::config {

/// Those of the settings, or of their key file. Throws InputError.
[[nodiscard]] SubscriberKeys keys_of(const UsimSettings& settings);

class UsimCard {
 public:
  /// Reads the key file and opens the state file. Throws InputError.
  explicit UsimCard(const UsimSettings& settings);

  /// It must not outlive the card.
  [[nodiscard]] security::Usim usim() { return state_ ? state_->usim(credentials_) : security::Usim(credentials_); }

 private:
  security::Credentials credentials_;
  std::optional<security::SequenceNumberFile> state_;
};

}  // namespace lte_relay::config
