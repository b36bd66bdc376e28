// From the keys and a subscriber file to the built-in core's subscribers.
#include <gmock/gmock.h>

#include "app/config/configuration.hpp"
#include "app/config/subscriber_file.hpp"
#include "core/errors.hpp"
#include "upper/s1/subscribers.hpp"

namespace lte_relay::s1 {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

// NOLINTBEGIN(bugprone-throwing-static-initialization): the tests join these strings.
const std::string k = "465b5ce8b199b49faa5f0a2ee238a6bc";  // TS 35.207 4.3.
const std::string op = "cdc202d5123e20f62b6d676ac72cb318";
const std::string opc = "cd63cb71954a9f4e48a5994e37a02baf";
const std::string keys = "k: " + k + ", opc: " + opc;
const std::string relay = "backhaul: {attach: usim, usim: {imsi: '999700000000001', " + keys + "}}\n";
// NOLINTEND(bugprone-throwing-static-initialization)

settings::Settings settings_of(const std::string& yaml) {
  return config::Configuration::parse(yaml, "f.yaml").settings();
}

std::vector<std::string> listed(const CoreOptions& core) {
  std::vector<std::string> lines;
  for (const epc::Subscriber& each : list_subscribers(core)) {
    const bool has_opc = each.credentials.opc.reveal()[1] == 0x63;
    lines.push_back(each.imsi.digits + " " + upper::to_string(each.address) + (each.is_relay ? " relay" : "") +
                    (has_opc ? "" : " no OPc"));
  }
  return lines;
}

std::vector<std::string> listed_in_csv(const std::string& text) {
  return listed({{.subscribers = config::parse_subscribers(text, "u.csv")}, {0x0a2d0001}});
}

auto refuses_with(const std::string& text) {
  return ThrowsMessage<InputError>(AllOf(HasSubstr(text), Not(HasSubstr(k.substr(2, 12)))));
}

TEST(S1Settings, ACellHasS1OnlyIfTheFileAsksForIt) {
  const settings::Settings without = settings_of(relay);
  EXPECT_FALSE(without.s1.donor || without.s1.access[0]);
  const settings::Settings alone = settings_of(relay + "access: {s1: {mme: 172.16.0.1}}");
  EXPECT_FALSE(alone.s1.donor);
  EXPECT_EQ(alone.s1.access[0]->mme, Address{0xac100001});
  const settings::Settings outside = settings_of(relay + "core: {mme: 172.16.0.1}");
  EXPECT_FALSE(outside.s1.has_built_in_core());
  EXPECT_EQ(outside.s1.access[0]->mme, Address{0xac100001});
}

TEST(S1Settings, ARelayTakesItsDefaultsFromTheDonor) {
  const TestbedS1 s1 = settings_of(relay + "donor: {address: 10.9.0.1, s1: {tracking_area: 300}}").s1;
  EXPECT_TRUE(s1.has_built_in_core());
  EXPECT_EQ(to_string(s1.access[0]->plmn), "99970");
  EXPECT_EQ(s1.access[0]->tracking_area, 300);
  EXPECT_EQ(s1.access[0]->mme, Address{0x0a090001});
  EXPECT_EQ(s1.donor->cell_identity, 0x101101);
  EXPECT_EQ(s1.access[0]->cell_identity, 0x102a01);
}

TEST(S1Settings, WithNoSubscribersTheCoreKnowsTheFilesOwn) {
  const auto settings =
      settings_of(relay + "core: {}\nue: {attach: usim, usim: {imsi: '999700000000099', " + keys + "}}");
  EXPECT_THAT(listed(core_options(settings, 2)),
              ElementsAre("999700000000001 10.45.0.2 relay", "999700000000099 10.45.0.3", "999700000000100 10.45.0.4"));
}

TEST(S1Settings, FixedAddressesAreKeptOutOfThePoolAndNoValueInForceIsAKey) {
  const std::string yaml = "core: {subscribers: [{imsi: 001010000000001, count: 2, " + keys +
                           "}, {imsi: 001010000000007, address: 10.45.0.3, k: " + k + ", op: " + op + "}]}";
  EXPECT_THAT(listed(core_options(settings_of(yaml))),
              ElementsAre("001010000000001 10.45.0.2", "001010000000002 10.45.0.4", "001010000000007 10.45.0.3"));
  for (const auto& [key, value] : config::Configuration::parse(yaml, "f.yaml").values_in_force()) {
    EXPECT_THAT(value, AllOf(Not(HasSubstr(k)), Not(HasSubstr(op)), Not(HasSubstr(opc)))) << key;
  }
}

TEST(S1Settings, MistakesAreNamed) {
  const std::string one = "core: {subscribers: [{imsi: 001010000000001, " + keys;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"access: {s1: {plmn: '00101'}}", "f.yaml:1: access.s1: S1 needs a bearer"},
      {relay + "donor: {s1: {cell_identity: 0x102a07}}", "donor.s1.cell_identity: two cells would name the same eNB"},
      {"donor: {s1: {address: 10.0.0.1}}", "give core.mme"},
      {"core: {subscribers: [{" + keys + "}]}", "core.subscribers.0: give its imsi"},
      {"core: {subscribers: [{imsi: 001010000000001, k: " + k + "}]}", "Milenage needs opc"},
      {"core: {subscribers: [{imsi: 001010000000001, k: " + k + "0}]}", "give 32 hexadecimal digits"},
      {"core: {subscriber_file: /nowhere.csv}", "core.subscriber_file: /nowhere.csv: cannot read"},
      {"core: {}", "there is no subscriber"},
      {one + ", count: 2}, {imsi: 001010000000002, " + keys + "}]}", "001010000000002 stands twice"},
      {one + ", address: 10.46.0.9}]}", "10.46.0.9, which is no host of 10.45.0.1/16"},
      {one + ", address: 10.45.0.1}]}", "10.45.0.1, which is taken"},
      {one + ", count: 254}]}\ndonor: {traffic: {prefix_length: 24}}", "001010000000254 finds no address left"},
  };
  for (const auto& each : cases) {
    EXPECT_THAT([&] { listed(core_options(settings_of(each.first))); }, refuses_with(each.second)) << each.first;
  }
}

TEST(SubscriberFile, ReadsAlikeHoweverItWasSaved) {
  const std::string tabs = "IMSI\tKi\tOPc\r\n001010000000001\t" + k + "\t" + opc + "\r\n";
  std::string utf16 = "\xff\xfe";
  for (const char letter : tabs) utf16 += {letter, '\0'};
  const std::vector<std::string> files = {
      "imsi,k,opc\n001010000000001," + k + "," + opc,
      utf16,
      "\xef\xbb\xbfimsi;k;op;note\r\n1010000000001;" + k + ";" + op + ";a, b, c, d, e\r\n;;;\r\n",
      "sep=,\n\"Name\",\"OPc\", \"K\",\"IMSI\"\r\"a \"\"b\"\",\nc\",\"" + opc + "\",0x" + k + ",=\"001010000000001\"\r",
      "# Name,Auth,IMSI\n\n5\" phone,mil,001010000000001," + k + ",op," + op + ",8000,000000001234,7,dynamic\n",
  };
  for (const std::string& file : files)
    EXPECT_THAT(listed_in_csv(file), ElementsAre("001010000000001 10.45.0.2")) << file;
}

TEST(SubscriberFile, TakesTheOptionalColumns) {
  const std::string file = "imsi,algorithm,k,address,relay,count,qci\n001010000000001,xor," + k + ",10.45.3.1,yes,2,6";
  EXPECT_THAT(listed_in_csv(file),
              ElementsAre("001010000000001 10.45.3.1 relay no OPc", "001010000000002 10.45.3.2 relay no OPc"));
  EXPECT_EQ(config::parse_subscribers(file, "u.csv").front().qci, 6);
}

TEST(SubscriberFile, MistakesAreNamedWithoutQuotingACell) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"imsi,k,opc\n\n" + k + ",001010000000001," + opc, "u.csv:3: the imsi will not do; give 6 to 15 digits"},
      {"imsi,k,opc\n1.01E+12," + k + "," + opc, "u.csv:2: a spreadsheet has rounded the imsi"},
      {"imsi,k,opc\n001010000000001," + k.substr(1) + "," + opc, "the k will not do"},
      {"imsi,k,opc\n001010000000001," + k, "Milenage needs opc"},
      {"imsi,k,opc\n001010000000001,\"" + k, "u.csv:2: a quote is never closed"},
      {"001010000000001," + k + "," + opc, "begin with a row that names the columns"},
      {"imsi,k,opc\n", "no subscriber"},
      {std::string("PK\3\4\24\0\6\0", 8), "not text"},
      {std::string(2 << 20, 'a'), "over 1 MiB"},
  };
  for (const auto& each : cases) EXPECT_THAT([&] { listed_in_csv(each.first); }, refuses_with(each.second));
}

}  // namespace
}  // namespace lte_relay::s1
