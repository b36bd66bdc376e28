#include "l3/nas/identities.hpp"

#include <fmt/core.h>

namespace lte_relay::nas {

std::optional<Plmn> parse_plmn(std::string_view digits) {
  if (digits.size() < 5 || digits.size() > 6 || digits.find_first_not_of("0123456789") != std::string_view::npos) {
    return std::nullopt;
  }
  return Plmn{.mcc = std::stoi(std::string(digits.substr(0, 3))),
              .mnc = std::stoi(std::string(digits.substr(3))),
              .mnc_digits = static_cast<int>(digits.size()) - 3};
}

std::string to_string(const Plmn& plmn) { return fmt::format("{:03}{:0{}}", plmn.mcc, plmn.mnc, plmn.mnc_digits); }

std::array<Byte, 3> plmn_octets(const Plmn& plmn) {
  const std::string digits = to_string(plmn);
  const auto digit = [&](std::size_t i) { return i < digits.size() ? digits[i] - '0' : 0xf; };
  const auto octet = [&](std::size_t high, std::size_t low) {
    return static_cast<Byte>(digit(high) << 4 | digit(low));
  };
  return {octet(1, 0), octet(5, 2), octet(4, 3)};
}

}  // namespace lte_relay::nas
