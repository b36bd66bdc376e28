// The keys of a node's subscriber.
#pragma once

#include "app/config/section.hpp"
#include "settings/usim.hpp"

namespace lte_relay::config {

struct Digits : Text {
  std::size_t fewest = 0;
  std::size_t most = 0;

  [[nodiscard]] std::optional<std::string> parse(std::string_view text) const;
  [[nodiscard]] std::string allowed() const;
};
inline constexpr Digits imsi_digits{{}, 6, 15};

struct PlmnDigits : Text {
  [[nodiscard]] static std::optional<nas::Plmn> parse(std::string_view text) { return nas::parse_plmn(text); }
  [[nodiscard]] static std::string show(const nas::Plmn& plmn) { return Text::show(to_string(plmn)); }
  [[nodiscard]] static std::string allowed() { return "5 or 6 digits, the MCC and then the MNC"; }
};

/// TS 23.003 9.1.
struct ApnName : Text {
  [[nodiscard]] static std::optional<std::string> parse(std::string_view text);
  [[nodiscard]] static std::string allowed() { return "up to 62 letters, digits, - and dots"; }
};

/// It takes only the spelling that settings/hidden_keys.hpp can recognise.
struct SecretKey {
  [[nodiscard]] static std::optional<security::Key128> parse(std::string_view text);
  [[nodiscard]] static std::string show(const security::Key128& /*key*/) { return "hidden"; }
  [[nodiscard]] static std::string allowed() { return "32 hexadecimal digits in a row"; }
  [[nodiscard]] static Shape shape() { return {}; }
};

void algorithm_key(const Section& s, security::AuthenticationAlgorithm& algorithm);

void usim_keys(const Section& s, UsimSettings& usim);

/// Those that a key file may hold too.
void subscriber_keys(const Section& s, SubscriberKeys& keys);

}  // namespace lte_relay::config
