// A subscriber in the file, and its keys nowhere else.
#include <gmock/gmock.h>

#include "app/config/configuration.hpp"
#include "app/config/usim_card.hpp"
#include "core/errors.hpp"
#include "l3/security/keys.hpp"
#include "settings/hidden_keys.hpp"
#include "support/file_text.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::config {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

// Test set 1 of TS 35.207.
constexpr std::string_view k = "465b5ce8b199b49faa5f0a2ee238a6bc";
constexpr std::string_view op = "cdc202d5123e20f62b6d676ac72cb318";
constexpr std::string_view opc = "cd63cb71954a9f4e48a5994e37a02baf";

// {k}, {op} and {opc} stand for those.
std::string with_keys(std::string text) {
  for (const auto& [name, key] : {std::pair<std::string, std::string_view>{"{k}", k}, {"{op}", op}, {"{opc}", opc}}) {
    for (std::size_t at = 0; (at = text.find(name)) != std::string::npos;) text.replace(at, name.size(), key);
  }
  return text;
}

Configuration relay(const std::string& usim, const std::vector<std::string>& overrides = {}) {
  return Configuration::parse(with_keys("backhaul:\n  attach: usim\n  usim: {imsi: 001010123456780, " + usim + "}\n"),
                              "relay.yaml", overrides);
}

UsimSettings usim_of(const Configuration& configuration) { return configuration.settings().usims.at(0).relay.value(); }

// Whether its USIM takes a challenge that was made with the test set's keys.
bool accepts_challenge(const std::string& usim) {
  UsimCard card(usim_of(relay(usim)));
  const security::Credentials credentials{.k = test::key_of(k), .opc = test::key_of(opc)};
  return std::holds_alternative<security::Response>(card.usim().authenticate({}, make_autn(credentials, {}, 64, 0)));
}

std::string error_of(const std::string& usim, const std::vector<std::string>& overrides = {}) {
  try {
    const UsimCard card(usim_of(relay(usim, overrides)));
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

TEST(Subscriber, IsReadWithItsLeadingZerosAndEndsAtATunDevice) {
  const Configuration file = relay("k: {k}, opc: {opc}, plmn: 001001, apn: relay.example, relay_node: false");
  const UsimSettings usim = usim_of(file);
  EXPECT_EQ(usim.nas.imsi.digits, "001010123456780");
  EXPECT_EQ(usim.nas.section, "backhaul.usim");
  EXPECT_EQ(usim.nas.apn, "relay.example");
  EXPECT_EQ(usim.plmn, (nas::Plmn{1, 1, 3}));
  EXPECT_FALSE(usim.relay_node);
  EXPECT_EQ(file.settings().traffic[0].relay.kind, TrafficKind::tun);
  EXPECT_FALSE(file.settings().usims[0].ue);

  const UsimSettings ue = Configuration::load("config/stock-enb.yaml").settings().usims[0].ue.value();
  EXPECT_EQ(ue.nas.section, "ue.usim");
  EXPECT_FALSE(ue.relay_node);
}

TEST(Subscriber, HasItsKeysBesideItOrInAFile) {
  const test::TemporaryFolder folder;
  EXPECT_TRUE(accepts_challenge("state_file: none, k: {k}, opc: {opc}"));
  EXPECT_TRUE(accepts_challenge("state_file: none, k: 0x465B5CE8B199B49FAA5F0A2EE238A6BC, op: {op}"));
  EXPECT_FALSE(accepts_challenge("state_file: none, k: {k}, opc: {op}"));
  const std::string path = folder.write("keys", with_keys("\xef\xbb\xbf# Ours.\r\nk: \"{k}\"\r\nop: {op}"));
  EXPECT_TRUE(accepts_challenge("state_file: none, key_file: " + path));
}

TEST(Subscriber, RemembersItsSequenceNumberWithoutBeingAsked) {
  const test::TemporaryFolder folder;
  setenv("XDG_STATE_HOME", folder.path("state").c_str(), 1);
  EXPECT_TRUE(accepts_challenge("k: {k}, opc: {opc}"));
  EXPECT_FALSE(accepts_challenge("k: {k}, opc: {opc}"));
  EXPECT_EQ(test::load(folder.path("state/lte-relay/001010123456780.sqn")), "000000000040\n");
  unsetenv("XDG_STATE_HOME");
}

TEST(Subscriber, AMistakeIsNamedAndNoKeyIsQuoted) {
  const test::TemporaryFolder folder;
  int files = 0;
  const auto in_file = [&](const std::string& text) {
    return "key_file: " + folder.write(std::to_string(++files), with_keys(text));
  };
  const std::vector<std::pair<std::string, std::string>> mistakes = {
      {"apn: a", "k and opc, or a key_file"},
      {"k: {k}", "needs opc"},
      {"k: {k}, op: {op}, opc: {opc}", "not both"},
      {"k: {k}, key_file: keys", "not both"},
      {"k: {k}0, opc: {opc}", "relay.yaml:3: backhaul.usim.k: this will not do; give 32 hexadecimal"},
      {"k: 465b5ce8 b199b49f aa5f0a2e e238a6bc", "backhaul.usim.k"},
      {"k: [{k}]", "backhaul.usim.k"},
      {"k:{k}, opc: {opc}", "unknown key"},
      {"k: *{k}", "not valid YAML"},
      {"imei: {k}", "15 digits"},
      {"plmn: {opc} {opc} {k}", "5 or 6 digits"},
      {"key_file: {k}", "backhaul.usim.key_file"},
      {in_file("{k}"), "not a YAML file of keys"},
      {in_file("k: {k}\n465b5ce8: 1"), ":2: unknown key"},
      {in_file("k: {k}"), "needs opc"},
      {in_file("k: 465b5ce8\nopc: {opc}"), ":1: k: this will not do"}};
  for (const auto& [usim, named] : mistakes) {
    EXPECT_THAT(error_of(usim), AllOf(HasSubstr(named), Not(HasSubstr("465b5c")), Not(HasSubstr("cd63cb")))) << usim;
  }
  const std::string good = "k: {k}, opc: {opc}";
  EXPECT_THAT(error_of(good, {with_keys("backhaul.usim.k:{k}")}), AllOf(HasSubstr("--set"), Not(HasSubstr("465b5c"))));
  EXPECT_THAT(error_of(good, {"backhaul.usim.imsi="}), HasSubstr("give backhaul.usim.imsi"));
  EXPECT_THAT(error_of(good, {"relays=2"}), HasSubstr("a subscriber of its own"));
  EXPECT_THAT(error_of(good, {"interworking.enabled=true"}), HasSubstr("backhaul.attach"));
}

TEST(Subscriber, AChangedKeyIsNoticedButNeverShown) {
  const Configuration file = relay("k: {k}, opc: {opc}");
  EXPECT_EQ(file.values_in_force().at("backhaul.usim.k"), "hidden");
  EXPECT_THAT(file.changed_keys(relay("k: {op}, opc: {opc}")), testing::ElementsAre("backhaul.usim.k"));
}

TEST(Subscriber, StoredTextKeepsWhichKeysAreEqualAndNothingElseOfThem) {
  settings::KeyReplacer replacer;
  const std::string rest = "\nname: 97d5e40c97d5e40c97d5e40c97d5e40c97d5e40c\nbits: 0110011001100110011001100110";
  std::string text = with_keys("k: 0x{k} # Was {op}.\nother: 465B5CE8B199B49FAA5F0A2EE238A6BC") + rest;
  replacer.apply(text);
  const std::string zeros(30, '0');
  EXPECT_EQ(text, "k: 0x" + zeros + "01 # Was " + zeros + "10.\nother: " + zeros + "01" + rest);
}

}  // namespace
}  // namespace lte_relay::config
