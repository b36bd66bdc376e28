// All of a file is read, in whatever encoding, or the part that would not be is named.
#include <gmock/gmock.h>

#include "app/config/configuration.hpp"
#include "core/errors.hpp"

namespace lte_relay::config {
namespace {

using testing::HasSubstr;
using testing::StartsWith;
using testing::ThrowsMessage;

Configuration parsed(const std::string& text) { return Configuration::parse(text, "relay.yaml"); }

template <typename Unit>
std::string bytes_of(std::basic_string_view<Unit> text, bool big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (std::size_t i = 0; i < sizeof unit; ++i) {
      bytes += static_cast<char>(unit >> 8 * (big_endian ? sizeof unit - 1 - i : i));
    }
  }
  return bytes;
}

TEST(YamlText, WhatWouldGoUnreadIsRefusedWithItsLine) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"# A relay\n donor:\n  prb: 50\nsim:\n  ues: 1\n", "relay.yaml:4: indented less than line 2"},
      {"\ufeff donor: {prb: 50}\r\nsim: {ues: 1}\r\n", "relay.yaml:2: indented less than line 1"},
      {"{donor: {prb: 50}}\nsim: {ues: 1}\n", "relay.yaml:2: "},
      {"{donor: {prb: 50}} {sim: {ues: 1}}\n", "relay.yaml:1: text after the closing bracket"},
      {"{donor: {prb: 50}},\nsim: {ues: 1}\n", "relay.yaml:1: a stray comma"},
      {"donor: {prb: 50} pci: 3\n", "relay.yaml:1: not valid YAML"},
      {"\n, donor: {prb: 50}\n", "relay.yaml:2: a stray comma"},
      {"donor: {prb: 50}\n...\nsim: {ues: 1}\n", "relay.yaml:3: a second YAML document"},
      {"donor: {prb: 50}\n--- {sim: {ues: 1}}\n", "relay.yaml:2: a second YAML document"},
      {"name: \"mast\ndonor: {prb: 50}\n", "relay.yaml: not valid YAML (a quote is never closed)"},
      {"name: 'mast\ndonor: {prb: 50}\n", "relay.yaml: not valid YAML (a quote is never closed)"},
      {"name: mast\n\4donor: {prb: 50}\n", "relay.yaml: not text"},
  };
  for (const auto& [yaml, message] : cases) {
    EXPECT_THAT([&] { parsed(yaml); }, ThrowsMessage<InputError>(StartsWith(message))) << yaml;
  }
}

TEST(YamlText, TheWholeValueOfASetIsRead) {
  for (const std::string value : {"[1,2],[3]", "[1,2] [3]", "[1,2]3", ",[1]", "[1]\n---\n[2]", "'1' 2"}) {
    EXPECT_THAT([&] { std::ignore = parsed("").with("backhaul.rpdcch.vrbs=" + value); },
                ThrowsMessage<InputError>(StartsWith("--set backhaul.rpdcch.vrbs: ")))
        << value;
  }
}

TEST(YamlText, EmptyDocumentsDoNoHarm) {
  for (const char* text : {"---\n---\ndonor: {prb: 50}\n", "---\n# Nothing\n...\n---\ndonor: {prb: 50}\n---\n",
                           "%YAML 1.2\n---\ndonor: {prb: 50}\n...\n", "  donor:\n    prb: 50\n  sim: {ues: 1}"}) {
    EXPECT_EQ(parsed(text).settings().network.donor.config.cell.prb, 50) << text;
  }
}

TEST(YamlText, Utf16AndUtf32ReadLikeUtf8) {
  const auto clean = parsed("name: Mast \u00e9\U0001F4E1\ndonor: {prb: 50}\n").values_in_force();
  const std::u16string_view narrow = u"\ufeffname: Mast \u00e9\U0001F4E1\r\ndonor: {prb: 50}\r\n";
  const std::u32string_view wide = U"\ufeffname: Mast \u00e9\U0001F4E1\r\ndonor: {prb: 50}\r\n";
  for (const bool big_endian : {false, true}) {
    for (const int without_mark : {0, 1}) {
      EXPECT_EQ(parsed(bytes_of(narrow.substr(without_mark), big_endian)).values_in_force(), clean);
      EXPECT_EQ(parsed(bytes_of(wide.substr(without_mark), big_endian)).values_in_force(), clean);
    }
  }
  EXPECT_THAT([&] { parsed(bytes_of(narrow, false) + "x"); }, ThrowsMessage<InputError>(HasSubstr("not text")));
}

TEST(YamlText, AMergeGivesWayToOwnKeysAndToEarlierMerges) {
  const Configuration merged = parsed(
      "donor: {radio: {uhd: &first {receive_gain_db: 1, transmit_gain_db: 2}}}\n"
      "ue: {radio: {uhd: &second {<<: *first, transmit_gain_db: 3, lo_offset_hz: 4e6}}}\n"
      "access: {radio: {uhd: {receive_gain_db: 5, <<: [*first, *second]}}}\n");
  const Configuration spelt_out = parsed(
      "donor: {radio: {uhd: {receive_gain_db: 1, transmit_gain_db: 2}}}\n"
      "ue: {radio: {uhd: {receive_gain_db: 1, transmit_gain_db: 3, lo_offset_hz: 4e6}}}\n"
      "access: {radio: {uhd: {receive_gain_db: 5, transmit_gain_db: 2, lo_offset_hz: 4e6}}}\n");
  EXPECT_EQ(merged.values_in_force(), spelt_out.values_in_force());
}

TEST(YamlText, ABadMergeIsRefused) {
  for (const auto& [yaml, message] : {std::pair{"donor: {<<: 5}", "give a section to merge"},
                                      {"donor: &self {<<: *self}", "nested more than"},
                                      {"donor: {<<: {prb: 6, prb: 15}}", "repeated"},
                                      {"donor: {<<: {pbr: 6}}", "unknown key"}}) {
    EXPECT_THAT([&] { parsed(yaml); }, ThrowsMessage<InputError>(HasSubstr(message))) << yaml;
  }
}

}  // namespace
}  // namespace lte_relay::config
