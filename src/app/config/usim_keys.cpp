#include "app/config/usim_keys.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>

namespace lte_relay::config {

std::optional<std::string> Digits::parse(std::string_view text) const {
  const bool fits = fewest <= text.size() && text.size() <= most;
  return fits && text.find_first_not_of("0123456789") == std::string_view::npos ? Text::parse(text) : std::nullopt;
}

std::string Digits::allowed() const {
  return fewest == most ? fmt::format("{} digits", most) : fmt::format("{} to {} digits", fewest, most);
}

std::optional<std::string> ApnName::parse(std::string_view text) {
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '.'; };
  const bool has_empty_label = text.starts_with('.') || text.ends_with('.') || text.find("..") != text.npos;
  if (text.size() > 62 || has_empty_label || !std::ranges::all_of(text, plain)) return std::nullopt;
  return std::string(text);
}

std::optional<security::Key128> SecretKey::parse(std::string_view text) {
  if (text.starts_with("0x") || text.starts_with("0X")) text.remove_prefix(2);
  std::array<Byte, 16> bytes{};
  if (text.size() != 2 * bytes.size()) return std::nullopt;
  for (const char* at = text.data(); Byte & byte : bytes) {
    if (std::from_chars(at, at + 2, byte, 16).ptr != at + 2) return std::nullopt;
    at += 2;
  }
  return security::Key128(bytes);
}

void algorithm_key(const Section& s, security::AuthenticationAlgorithm& algorithm) {
  using enum security::AuthenticationAlgorithm;
  s.key("algorithm", algorithm, Choice<security::AuthenticationAlgorithm>{{{"milenage", milenage}, {"xor", test_xor}}},
        "The authentication algorithm. Xor is the test algorithm of TS 34.108, which protects nothing.");
}

void subscriber_keys(const Section& s, SubscriberKeys& keys) {
  const Maybe key{SecretKey{}, "none"};
  s.key("k", keys.k, key, "The subscriber's secret key.");
  s.key("opc", keys.opc, key, "Milenage's operator constant, as derived for this subscriber.");
  s.key("op", keys.op, key, "The operator constant itself, in place of opc.");
}

void usim_keys(const Section& s, UsimSettings& usim) {
  s.key("imsi", usim.nas.imsi.digits, imsi_digits, "The subscriber's IMSI, for attach: usim.", "must be given");
  algorithm_key(s, usim.algorithm);
  subscriber_keys(s, usim.keys);
  s.key("key_file", usim.key_file, Maybe{Text{}, "none"},
        "A YAML file that holds k, and opc or op, so that this file need not.");
  s.key("state_file", usim.state_file, Maybe{Text{}, "none"},
        "The file that keeps the USIM's sequence numbers across restarts.", "~/.local/state/lte-relay/IMSI.sqn");
  s.key("plmn", usim.plmn, Maybe{PlmnDigits{}, "auto"},
        "The network to use. Auto is the one that the IMSI begins with.");
  s.key("apn", usim.nas.apn, ApnName{}, "The access point name to ask for.", "the subscription's default");
  s.key("imei", usim.nas.imei, Digits{{}, 15, 15}, "The IMEI that is told to a core that asks for it.");

  constexpr Byte zuc = 0b0001'0000;  // EEA3 or EIA3.
  bool announces_zuc = (usim.nas.capability[0] & zuc) != 0;
  s.key("announce_zuc", announces_zuc, Boolean{},
        "Also announces EEA3 and EIA3, which are not implemented. Without them srsEPC does not let its eNB choose EEA2 "
        "or EIA2.");
  for (Byte& algorithms : usim.nas.capability) algorithms = announces_zuc ? algorithms | zuc : algorithms & ~zuc;
}

}  // namespace lte_relay::config
