#include "l3/nas/elements.hpp"

namespace lte_relay::nas {
namespace {

using namespace std::chrono_literals;

constexpr int filler = 0xf;  // In place of a digit.
constexpr int guti_type = 6;
constexpr int odd_digits_flag = 0x08;
constexpr int identity_type_mask = 0x07;

Plmn read_plmn(OctetReader& in) {
  std::array<Byte, 3> octets{};
  read(in, octets);
  std::string digits;
  for (const int digit : {octets[0] & 0xf, octets[0] >> 4, octets[1] & 0xf, octets[2] & 0xf, octets[2] >> 4}) {
    digits += static_cast<char>('0' + digit);
  }
  if (octets[1] >> 4 != filler) digits += static_cast<char>('0' + (octets[1] >> 4));
  const std::optional<Plmn> plmn = parse_plmn(digits);
  if (!plmn) in.fail();
  return plmn.value_or(Plmn{});
}

// A timer's octet is a unit's number and a count of five bits. These are the units by number.
using TimerUnits = std::array<Duration, 7>;
constexpr TimerUnits gprs_timer_units = {2s, 1min, 6min, 1min, 1min, 1min, 1min};  // TS 24.008 10.5.7.3.
constexpr TimerUnits gprs_timer_3_units = {10min, 1h, 10h, 2s, 30s, 1min, 320h};   // TS 24.008 10.5.7.4a.
constexpr int timer_count_bits = 5;
constexpr int max_timer_count = (1 << timer_count_bits) - 1;
constexpr int deactivated_unit = 7;

Byte timer_octet(Duration value, const TimerUnits& units) {
  int best = deactivated_unit;
  for (int unit = 0; unit < std::ssize(units); ++unit) {
    if (value / units[unit] <= max_timer_count && (best == deactivated_unit || units[unit] < units[best])) best = unit;
  }
  return best << timer_count_bits | (best == deactivated_unit ? 0 : value / units[best]);
}

Duration timer_value(Byte octet, const TimerUnits& units) {
  const int unit = octet >> timer_count_bits;
  return unit == deactivated_unit ? never : units[unit] * (octet & max_timer_count);
}

// The types of a partial list in Table 9.9.3.33.1.
enum class TaiListType { listed_codes = 0, consecutive_codes = 1, listed_identities = 2 };
constexpr int max_tais = 16;

}  // namespace

void write(Bytes& out, const Guti& value) {
  out.push_back(filler << 4 | guti_type);
  append(out, plmn_octets(value.mme.plmn));
  append_number(out, value.mme.mme_group, 2);
  out.push_back(value.mme.mme_code);
  append_number(out, value.m_tmsi, 4);
}

void read(OctetReader& in, Guti& value) {
  if ((in.octet() & identity_type_mask) != guti_type) in.fail();
  value.mme.plmn = read_plmn(in);
  value.mme.mme_group = in.number(2);
  value.mme.mme_code = in.octet();
  value.m_tmsi = in.number(4);
}

void write(Bytes& out, const MobileIdentity& value) {
  if (value.type == IdentityType::none) return append_number(out, 0, 3);  // The shortest that a message allows.
  const std::string& digits = value.digits;
  const auto digit = [&](std::size_t i) { return i < digits.size() ? digits[i] - '0' : filler; };
  out.push_back(digit(0) << 4 | (digits.size() % 2 == 1 ? odd_digits_flag : 0) | static_cast<int>(value.type));
  for (std::size_t i = 1; i < digits.size(); i += 2) out.push_back(digit(i + 1) << 4 | digit(i));
}

void read(OctetReader& in, MobileIdentity& value) {
  const Byte first = in.octet();
  value.type = static_cast<IdentityType>(first & identity_type_mask);
  if (value.type == IdentityType::none) return;
  value.digits = static_cast<char>('0' + (first >> 4));
  for (const Byte octet : in.rest()) {
    value.digits += {static_cast<char>('0' + (octet & 0xf)), static_cast<char>('0' + (octet >> 4))};
  }
  if ((first & odd_digits_flag) == 0) value.digits.pop_back();
  constexpr std::size_t max_digits = 16;  // Of an IMEISV.
  if (value.type > IdentityType::imeisv || value.digits.empty() || value.digits.size() > max_digits ||
      std::ranges::max(value.digits) > '9') {
    in.fail();
  }
}

void write(Bytes& out, const EpsMobileIdentity& value) {
  if (const auto* guti = std::get_if<Guti>(&value)) return write(out, *guti);
  write(out, MobileIdentity{IdentityType::imsi, std::get<Imsi>(value).digits});
}

void read(OctetReader& in, EpsMobileIdentity& value) {
  if ((OctetReader(in).octet() & identity_type_mask) == guti_type) return read(in, value.emplace<Guti>());
  MobileIdentity identity;
  read(in, identity);
  if (identity.type != IdentityType::imsi) in.fail();
  value = Imsi{identity.digits};
}

void write(Bytes& out, const Tai& value) {
  append(out, plmn_octets(value.plmn));
  append_number(out, value.tac, 2);
}

void read(OctetReader& in, Tai& value) {
  value.plmn = read_plmn(in);
  value.tac = in.number(2);
}

void write(Bytes& out, const TaiList& value) {
  for (const Tai& tai : value) {
    out.push_back(0);  // A partial list of one code.
    write(out, tai);
  }
}

void read(OctetReader& in, TaiList& value) {
  do {
    const Byte header = in.octet();
    const auto type = static_cast<TaiListType>(header >> 5 & 3);
    const int count = std::min<int>((header & 0x1f) + 1, max_tais - value.size());
    if (type > TaiListType::listed_identities) in.fail();
    Tai tai;
    for (int i = 0; i < count; ++i) {
      if (i == 0 || type == TaiListType::listed_identities) {
        read(in, tai);
      } else {
        tai.tac = type == TaiListType::consecutive_codes ? tai.tac + 1 : in.number(2);
      }
      value.push_back(tai);
    }
  } while (!in.empty() && value.size() < max_tais);
}

void write(Bytes& out, const GprsTimer& value) { out.push_back(timer_octet(value.value, gprs_timer_units)); }
void read(OctetReader& in, GprsTimer& value) { value.value = timer_value(in.octet(), gprs_timer_units); }
void write(Bytes& out, const GprsTimer3& value) { out.push_back(timer_octet(value.value, gprs_timer_3_units)); }
void read(OctetReader& in, GprsTimer3& value) { value.value = timer_value(in.octet(), gprs_timer_3_units); }

// The EPS bearer context status (9.9.2.1) has the low identities first.
void write(Bytes& out, const BearerSet& value) {
  out.push_back(value.to_ulong());
  out.push_back(value.to_ulong() >> 8);
}

void read(OctetReader& in, BearerSet& value) {
  const Byte low = in.octet();
  value = in.octet() << 8 | low;
}

void write(Bytes& out, const AccessPointName& value) {
  std::size_t length_at = out.size();
  out.push_back(0);
  for (const char letter : value.name) {
    if (letter == '.') {
      length_at = out.size();
      out.push_back(0);
    } else {
      out.push_back(letter);
      ++out[length_at];
    }
  }
}

void read(OctetReader& in, AccessPointName& value) {
  for (bool first = true; !in.empty(); first = false) {
    if (!first) value.name += '.';
    for (const Byte letter : in.take(in.octet())) value.name += letter > ' ' && letter <= '~' ? letter : '?';
  }
}

void write(Bytes& out, const EpsQos& value) {
  out.push_back(value.qci);
  append(out, value.bit_rates);
}

void read(OctetReader& in, EpsQos& value) {
  value.qci = in.octet();
  read(in, value.bit_rates);
}

void write(Bytes& out, const PdnAddress& value) {
  const PdnType with_ipv6 = value.ipv4 ? PdnType::ipv4v6 : PdnType::ipv6;
  out.push_back(static_cast<Byte>(value.ipv6_interface_identifier ? with_ipv6 : PdnType::ipv4));
  if (value.ipv6_interface_identifier) append(out, *value.ipv6_interface_identifier);
  if (value.ipv4) append(out, *value.ipv4);
}

void read(OctetReader& in, PdnAddress& value) {
  const auto type = static_cast<PdnType>(in.octet() & three_bits);
  if (type < PdnType::ipv4 || type > PdnType::ipv4v6) return in.fail();
  if (type != PdnType::ipv4) read(in, value.ipv6_interface_identifier.emplace());
  if (type != PdnType::ipv6) read(in, value.ipv4.emplace());
}

void write(Bytes& out, const ProtocolOptions& value) {
  out.push_back(0x80);  // The only configuration protocol, PPP.
  for (const ProtocolOption& option : value) {
    append_number(out, option.identifier, 2);
    out.push_back(option.contents.size());
    append(out, option.contents);
  }
}

void read(OctetReader& in, ProtocolOptions& value) {
  in.octet();
  while (!in.empty()) {
    ProtocolOption& option = value.emplace_back();
    option.identifier = static_cast<int>(in.number(2));
    append(option.contents, in.take(in.octet()));
  }
}

}  // namespace lte_relay::nas
