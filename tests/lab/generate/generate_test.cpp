#include <fmt/format.h>
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <numeric>
#include <random>
#include <set>

#include "lte_relay/lte_relay.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay {
namespace {

using Json = nlohmann::json;
using Events = std::vector<Json>;
using ::testing::HasSubstr;
using ::testing::StartsWith;

constexpr int rnti = 0x1234;
constexpr const char* narrow = R"({donor: {prb: 6}, backhaul: {subframe_config_fdd: "01010101"}})";

struct Generated {
  Waveform waveform;
  Events events;
};

Generated generated(const std::string& yaml, GenerateOptions options = {}) {
  Generated result;
  options.handler = [&](std::string_view json) { result.events.push_back(Json::parse(json)); };
  result.waveform = generate(Configuration::from_yaml(yaml), options);
  return result;
}

/// Without what is measured, which `generate` cannot know, and without warnings, which the program only logs.
Events decoded(const Waveform& waveform, const std::string& yaml) {
  Events events;
  decode_waveform(waveform, {.configuration = Configuration::from_yaml(yaml), .handler = [&](std::string_view json) {
                               Json event = Json::parse(json);
                               for (const char* key : {"sinr_db", "evm_percent", "iterations"}) event.erase(key);
                               if (event["event"] != "measurement" && event["event"] != "state")
                                 events.push_back(event);
                             }});
  return events;
}

Events of_kind(Events events, const std::string& kind) {
  std::erase_if(events, [&](const Json& event) { return event["event"] != kind || event.value("rnti", rnti) != rnti; });
  return events;
}

void expect_read_back(const Generated& sent, const std::string& yaml) {
  Events heard = decoded(sent.waveform, yaml);
  Events wanted = sent.events;
  std::erase_if(wanted, [](const Json& event) { return event["event"] == "state"; });
  ASSERT_FALSE(heard.empty());
  EXPECT_NEAR(heard[0]["cfo_hz"], wanted[0]["cfo_hz"], 30);
  heard[0]["cfo_hz"] = wanted[0]["cfo_hz"];
  const auto texts = [](const Events& events) {
    std::multiset<std::string> lines;
    for (const Json& event : events) lines.insert(event.dump());
    return lines;
  };
  std::vector<std::string> differing;
  std::ranges::set_symmetric_difference(texts(wanted), texts(heard), std::back_inserter(differing));
  EXPECT_THAT(differing, ::testing::IsEmpty());
}

struct Link {
  std::string name;
  std::string yaml;
  int mode = 2;
};

std::ostream& operator<<(std::ostream& out, const Link& link) { return out << link.name; }

// Every link has 15 PRB, and any R-PDCCH lies in PRBs 0 to 3.
Link link_of(const std::string& name, int mode, const std::string& pattern, const std::string& rpdcch,
             const std::string& donor = "") {
  const std::string un = pattern.empty() ? "" : fmt::format("{}, rpdcch: {{vrbs: [0, 1, 2, 3], {}}}", pattern, rpdcch);
  return {name,
          fmt::format("{{donor: {{prb: 15, ports: 2, {}}}, backhaul: {{transmission_mode: {}, {}}}}}", donor, mode, un),
          mode};
}

Json random_entry(const Link& link, bool in_band, std::mt19937& random) {
  const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  const bool compact = below(3) == 0 && link.name != "Mbsfn";
  const int first = 4 + 2 * below(3);
  Json entry = {{"mcs", 1 + below(14)}, {"harq_process", below(4)}, {"tpc", below(4)}};
  if (in_band) entry["prbs"] = fmt::format("{}-{}", first, first + 1 + 2 * below(3));
  if (in_band && link.mode == 2) {  // The other modes' DCIs are too large for level 1.
    const int level = link.name.ends_with("Interleaved") ? 1 : 1 << below(3);
    entry["level"] = level;
    if (level == 2) entry["candidate"] = below(2);
  }
  if (compact) entry["format"] = "1A";
  if (!compact && link.mode > 2) entry["rank"] = 1 + below(2);
  if (!compact && link.mode == 4) entry["precoder"] = 1 + below(2);
  if (entry["mcs"] < 10 && link.mode < 8) entry["power_db"] = below(5) - 3;
  entry["payload"] = below(2) == 0 ? Json("pn9") : Json{{"seed", below(100)}};
  if (below(2) == 0)
    entry["grant"] = {{"mcs", below(20)}, {"prbs", fmt::format("2-{}", 2 + below(6))}, {"cyclic_shift", below(8)}};
  return entry;
}

class RandomSchedules : public ::testing::TestWithParam<Link> {};

TEST_P(RandomSchedules, AreReadBackExactly) {
  const Link& link = GetParam();
  const bool in_band = link.yaml.find("rpdcch") != std::string::npos;
  for (unsigned seed = 1; seed <= 3; ++seed) {
    std::mt19937 random(seed);
    Json schedule = {{"fill", seed != 1}};
    for (int subframe = 0; subframe < 40; ++subframe) {
      if (random() % 8 == 0) continue;
      Json entry = random_entry(link, in_band, random);
      entry["at"] = fmt::format("{0}-{0}", subframe);  // As a range, it passes over a subframe that is not Un.
      schedule["subframes"].push_back(entry);
    }
    SCOPED_TRACE(seed);
    const Generated sent = generated(
        link.yaml, {.first_sfn = static_cast<int>(1019 + seed), .schedule_yaml = schedule.dump(), .seed = seed});
    EXPECT_GE(of_kind(sent.events, "pdsch").size(), 5);
    expect_read_back(sent, link.yaml);
  }
}

constexpr const char* fdd = R"(subframe_config_fdd: "11011101")";
constexpr const char* tdd = "subframe_config_tdd: 17";

INSTANTIATE_TEST_SUITE_P(Generate, RandomSchedules,
                         ::testing::Values(link_of("Fdd", 2, fdd, "interleaved: false"),
                                           link_of("FddInterleaved", 4, fdd, "interleaved: true"),
                                           link_of("Tdd", 3, tdd, "interleaved: false"),
                                           link_of("TddInterleaved", 2, tdd, "interleaved: true"),
                                           link_of("FddDmrs", 9, fdd, "reference: dmrs"),
                                           link_of("TddDmrs", 8, tdd, "reference: dmrs"),
                                           link_of("Mbsfn", 9, fdd, "reference: dmrs", "mbsfn_in_un_subframes: true"),
                                           link_of("OutbandFdd", 4, "", ""),
                                           link_of("OutbandTdd", 2, "", "", "duplex: tdd")),
                         ::testing::PrintToStringParamName());

TEST(Generate, GivesEachUnSubframeANewBlockByDefault) {
  const Generated sent = generated(narrow);
  EXPECT_THAT(sent.waveform.samples.shape, ::testing::ElementsAre(2, 40 * 1920));
  std::vector<int> subframes;
  for (const Json& block : of_kind(sent.events, "pdsch"))
    subframes.push_back(10 * int{block["sfn"]} + int{block["subframe"]});
  EXPECT_EQ(Json(subframes), Json::parse(plan(Configuration::from_yaml(narrow)))["downlink"]);
  EXPECT_EQ(of_kind(sent.events, "system_information").size(), 5);  // The MIB, and a message in each frame.
  expect_read_back(sent, narrow);
}

TEST(Generate, IsReadBackAtAnyRateThroughAChannel) {
  const Generated sent =
      generated(narrow, {.channel = "epa5", .snr_db = 35, .cfo_hz = -1230, .sample_rate_hz = 2.5e6, .seed = 2});
  EXPECT_THAT(sent.waveform.samples.shape, ::testing::ElementsAre(2, 100'000));
  EXPECT_THAT(sent.events[0]["text"].get<std::string>(), HasSubstr("-1225.0 Hz"));
  expect_read_back({sent.waveform, {sent.events.begin() + 1, sent.events.end()}}, narrow);
}

TEST(Generate, SendsABlockAgainUntilItCanBeDecoded) {
  const Generated sent = generated(narrow, {.schedule_yaml = R"(subframes:
    - {at: 1, harq_process: 3, prbs: 4-5, mcs: 9, rv: 1, ack: false, payload: {hex: c0ffee}}
    - {at: 11, harq_process: 3, rv: 2, ack: false}
    - {at: 21, harq_process: 3, mcs: 29, rv: 0})"});
  const Events blocks = of_kind(sent.events, "pdsch");
  ASSERT_EQ(blocks.size(), 3);
  EXPECT_EQ(blocks[0]["tbs"], 296);  // TS 36.213 Table 7.1.7.2.1-1: I_TBS 9 on 2 PRBs.
  EXPECT_EQ(of_kind(sent.events, "dci")[2]["tbs"], 296);
  EXPECT_THAT(blocks[2]["data"].get<std::string>(), StartsWith("c0ffeec0ffee"));
  expect_read_back(sent, narrow);
}

TEST(Generate, TakesEachPayloadOnFromWhereItStopped) {
  const test::TemporaryFolder folder;
  folder.write("bytes", "abcde");
  const std::string path = folder.write("schedule.yaml", R"(subframes:
    - {at: [1, 7], prbs: 5, mcs: 1, payload: pn9}
    - {at: [3, 11], prbs: 5, mcs: 1, payload: {file: bytes}})");
  std::vector<std::string> data;
  for (const Json& block : of_kind(generated(narrow, {.schedule_file = path}).events, "pdsch"))
    data.push_back(block["data"]);
  EXPECT_THAT(data, ::testing::ElementsAre("ff83df", "616263", "173209", "646561"));
}

// A step between the end and the start spreads over all frequencies, so it shows in a high-order difference, which
// stops an oversampled signal.
TEST(Generate, LoopsWithoutASeam) {
  for (const char* link : {"donor-downlink", "relay-downlink", "relay-uplink"}) {
    SCOPED_TRACE(link);
    const Waveform waveform =
        generated(R"({donor: {prb: 6}, backhaul: {subframe_config_fdd: "11111111"}})",
                  {.link = link, .channel = "etu70", .antennas = 1, .cfo_hz = 1010, .sample_rate_hz = 20e6 / 3})
            .waveform;
    std::vector<std::complex<float>> samples = waveform.samples.values;
    const auto peak = [](auto range) {
      return std::abs(std::ranges::max(range, {}, [](auto x) { return std::norm(x); }));
    };
    constexpr int reach = 30;
    std::ranges::rotate(samples, samples.end() - reach);
    const float level = peak(std::span(samples).first(20 * reach));
    for (int order = 0; order < 8; ++order) std::adjacent_difference(samples.begin(), samples.end(), samples.begin());
    EXPECT_GT(level, 0.01);
    EXPECT_LT(peak(std::span(samples).subspan(reach / 2, reach)), 0.2 * level);  // A step would give about 35 times it.
  }
}

TEST(Generate, BlanksTheRelaysCellInUnSubframes) {
  const Generated sent = generated(narrow, {.link = "relay-downlink", .schedule_yaml = "fill: true"});
  const Json un = Json::parse(plan(Configuration::from_yaml(narrow)))["downlink"];
  for (int subframe = 0; subframe < 40; ++subframe) {
    const auto late = std::span(sent.waveform.samples.values).subspan(1920 * subframe + 400, 1400);
    EXPECT_EQ(std::ranges::count(late, 0.0F) == 1400, std::count(un.begin(), un.end(), subframe) == 1) << subframe;
  }
  expect_read_back(sent, "donor: {pci: 42}");
}

TEST(Generate, GivesEachUnUplinkSubframeANewBlock) {
  const char* yaml = R"({donor: {prb: 6}, backhaul: {subframe_config_fdd: "11111111"}})";
  const Events blocks =
      of_kind(generated(yaml, {.link = "relay-uplink", .schedule_yaml = "payload: pn9"}).events, "pusch");
  std::vector<int> subframes;
  for (const Json& block : blocks) {
    subframes.push_back(10 * int{block["sfn"]} + int{block["subframe"]});
    EXPECT_EQ(block["new_data"], true);
    EXPECT_EQ(block["ack"], "1");
  }
  EXPECT_EQ(Json(subframes), Json::parse(plan(Configuration::from_yaml(yaml)))["uplink"]);
  EXPECT_THAT(blocks[0]["data"].get<std::string>(), StartsWith("ff83df17"));
}

TEST(Generate, AddsNoiseAtTheSnrThatTheReceiverMeasures) {
  const char* yaml = R"({donor: {prb: 15, ports: 1}, backhaul: {subframe_config_fdd: "11111111"}})";
  const Waveform waveform = generated(yaml, {.snr_db = 15, .sample_rate_hz = 6e6}).waveform;
  Events events;
  decode_waveform(waveform, {.configuration = Configuration::from_yaml(yaml),
                             .handler = [&](std::string_view json) { events.push_back(Json::parse(json)); }});
  const Events blocks = of_kind(events, "pdsch");
  ASSERT_EQ(blocks.size(), 24);
  for (const Json& block : blocks) {
    EXPECT_NEAR(block["sinr_db"], 15, 2);
    EXPECT_NEAR(block["evm_percent"], 100 * std::pow(10, -15.0 / 20), 2);
  }
}

TEST(Generate, MakesEveryConformancePoint) {
  for (const auto& [letter, count] : {std::pair{'R', 4}, {'D', 14}, {'C', 5}, {'U', 11}}) {
    for (int number = 1; number <= count; ++number) {
      const Generated sent = generated("", {.frames = 1,
                                            .point = fmt::format("{}{}", letter, number),
                                            .channel = "none",
                                            .snr_db = HUGE_VAL,
                                            .filter = false});
      EXPECT_GE(sent.events.size(), 2) << letter << number;
      EXPECT_LT(std::ranges::count(sent.waveform.samples.values, 0.0F), sent.waveform.samples.values.size());
    }
  }
}

TEST(Generate, SendsTheRpdcchOfPointR1WhereTheStandardPutsIt) {
  const Generated sent = generated("", {.point = "R1"});
  const Events dcis = of_kind(sent.events, "dci");
  ASSERT_EQ(dcis.size(), 15);
  EXPECT_EQ(dcis[0]["format"], "2C");
  EXPECT_EQ(dcis[0]["level"], 2);
  EXPECT_EQ(of_kind(decoded(sent.waveform, R"(
    donor: {csi_rs: {ports: 1, resource_config: 1, subframe_config: 37}}
    backhaul: {transmission_mode: 9, subframe_config_fdd: "10110101",
               rpdcch: {reference: dmrs, vrbs: [20, 21, 22, 23, 24, 25, 26, 27]}})"),
                    "dci"),
            dcis);
}

TEST(Generate, RefusesAnImpossibleEntryWithItsLine) {
  const char* yaml = R"({donor: {prb: 15}, backhaul: {subframe_config_fdd: "01010101", rpdcch: {vrbs: [0, 1, 2, 3]}}})";
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"at: 2", "at: in subframe 2, the relay does not listen"},
      {"at: 40", "at: the signal ends with subframe 39"},
      {"at: 1", "at: the entry at line 2 is for subframe 1 too"},
      {"mcs: 32", "mcs: \"32\" will not do"},
      {"mcs: 28", "mcs: in subframe 3, no receiver could decode"},
      {"mcs: 29, harq_process: 5", "mcs: in subframe 3, process 5 holds no block"},
      {"harq_process: 0, new_data: false, mcs: 2", "new_data: in subframe 3, the block to send again has"},
      {"harq_process: 8", "harq_process: in subframe 3, this cell has only processes 0 to 7"},
      {"level: 8", "level: in subframe 3, there is no such place"},
      {"level: 2, candidate: 2", "candidate: in subframe 3, there is no such place"},
      {"format: 2C", "format: in subframe 3, transmission mode 2 has only formats 1 and 1A"},
      {"prbs: 10-15", "prbs: \"10-15\" will not do"},
      {"format: 1A, prbs: [5, 7]", "prbs: in subframe 3, format 1A cannot name these PRBs"},
      {"rank: 2", "rank: in subframe 3, format 1 has one block"},
      {"precoder: 1", "precoder: in subframe 3, only formats"},
      {"bits: '0101'", "bits: in subframe 3, these 4 bits are no assignment"},
      {"grant: {prbs: 0-6}", "grant.prbs: in subframe 3, a PUSCH takes"},
      {"grant: {rv: 2}", "grant.rv: in subframe 3, the uplink process holds no block"},
      {"prbs: 0-14, grant: {level: 1}", "grant.level: in subframe 3, format 0 has no place"},
      {"payload: {file: absent}", "payload.file: absent: No such file"},
      {"mcss: 1", "mcss: no such key"}};
  for (const auto& [entry, message] : cases) {
    const std::string schedule = fmt::format("subframes:\n- {{at: 1}}\n- {{{}}}", entry);
    EXPECT_THAT([&] { generated(yaml, {.schedule_yaml = schedule}); },
                ::testing::ThrowsMessage<InputError>(StartsWith("schedule:3: subframes.1." + message)));
  }
}

}  // namespace
}  // namespace lte_relay
