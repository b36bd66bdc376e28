// Both ends of the uplink against signals that srsRAN made.
#include <gmock/gmock.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "l1/phy/uplink/prach_detector.hpp"
#include "l1/phy/uplink/prach_transmitter.hpp"
#include "l1/phy/uplink/pucch_receiver.hpp"
#include "l1/phy/uplink/pusch_receiver.hpp"
#include "l1/phy/uplink/pusch_transmitter.hpp"
#include "l1/phy/uplink/sc_fdma.hpp"
#include "l1/phy/uplink/srs_receiver.hpp"
#include "l1/procedures/sounding.hpp"
#include "l1/procedures/uplink_grant.hpp"
#include "support/bit_strings.hpp"
#include "support/outside_vectors.hpp"

namespace lte_relay::phy {
namespace {

using nlohmann::json;
using ::testing::ElementsAreArray;

std::vector<Sample> read_ci16(const std::filesystem::path& path) {
  std::vector<std::int16_t> raw(std::filesystem::file_size(path) / 2);
  std::ifstream(path, std::ios::binary).read(reinterpret_cast<char*>(raw.data()), 2 * std::ssize(raw));
  std::vector<Sample> samples;
  for (std::size_t i = 0; i < raw.size(); i += 2) samples.emplace_back(raw[i], raw[i + 1]);
  return samples;
}

std::vector<Byte> from_hex(const std::string& text) {
  std::vector<Byte> bytes;
  for (std::size_t i = 0; i < text.size(); i += 2) bytes.push_back(std::stoi(text.substr(i, 2), nullptr, 16));
  return bytes;
}

template <typename Bits>
Bits bits_at(const json& object, const char* key) {
  const auto bits = test::bits_of(object.value(key, ""));
  return {bits.begin(), bits.end()};
}

double error_db(std::span<const Sample> ours, std::span<const Sample> theirs) {
  double error = 0;
  double power = 0;
  for (std::size_t i = 0; i < ours.size(); ++i) {
    error += std::norm(ours[i] - theirs[i]);
    power += std::norm(theirs[i]);
  }
  return 10 * std::log10(error / power);
}

// Four sums of the samples, each with its own pseudo-random signs, so that a change to any RE shows in them.
std::array<std::complex<double>, 4> sums_of(std::span<const Sample> samples) {
  std::array<std::complex<double>, 4> sums;
  std::uint32_t state = 1;
  for (const Sample sample : samples) {
    state = state * 1664525 + 1013904223;
    for (int i = 0; i < 4; ++i) sums[i] += (state >> (31 - i) & 1) != 0 ? -sample : sample;
  }
  return sums;
}

struct Case {
  explicit Case(json answers) : name(answers["name"]), text(std::move(answers)) {
    const json& cell = text["cell"];
    const json& keys = text["config"];
    config.cell = {.pci = {cell.value("physCellId", 0)},
                   .cyclic_prefix = cell["cyclic_prefix"] == "normal" ? CyclicPrefix::normal : CyclicPrefix::extended,
                   .prb = cell["N_RB_UL"]};
    config.pucch = {keys.value("deltaPUCCH-Shift", 1), keys.value("nRB-CQI", 0), keys.value("nCS-AN", 0)};
    config.uplink_rs = {keys.value("groupHoppingEnabled", false), keys.value("sequenceHoppingEnabled", false),
                        keys.value("groupAssignmentPUSCH", 0), keys.value("cyclicShift", 0)};
    config.prach = {keys.value("prach-ConfigIndex", 0), keys.value("rootSequenceIndex", 0),
                    keys.value("zeroCorrelationZoneConfig", 0), keys.value("highSpeedFlag", false),
                    keys.value("prach-FreqOffset", 0)};
    config.pusch_hopping = {keys.value("n-SB", 1), keys.value("hoppingMode", "") == "intraAndInterSubFrame",
                            keys.value("pusch-HoppingOffset", 0)};
    if (keys.contains("srs-SubframeConfig")) {
      config.sounding = {keys.value("srs-BandwidthConfig", 7), keys["srs-SubframeConfig"],
                         keys["ackNackSRS-SimultaneousTransmission"]};
    }
    if (keys.contains("srs-ConfigIndex")) {
      link.srs = {keys["srs-ConfigIndex"],    keys["srs-Bandwidth"],    keys["srs-HoppingBandwidth"],
                  keys["freqDomainPosition"], keys["transmissionComb"], keys["srs-cyclicShift"]};
    }
    rnti = {keys.value<std::uint16_t>("n_RNTI", 0)};

    ours.resize(text["samples"]);
    name.starts_with("prach") ? send_preamble() : send_subframes();
    const bool at_hand = test::have_outside_vectors();
    signal = at_hand ? read_ci16(test::outside_vectors() / "uplink" / name / "signal.sigmf-data") : ours;
  }

  // The amplitude of an RE.
  [[nodiscard]] float scale() const { return text["scale"].get<float>() * std::sqrt(config.cell.fft_size()); }
  [[nodiscard]] int preamble() const { return text["subframes"][0]["prach"]["ra-PreambleIndex"]; }
  [[nodiscard]] std::span<Sample> our_samples(int i) {
    return std::span(ours).subspan(i * config.cell.samples_per_subframe(), config.cell.samples_per_subframe());
  }

  void send_preamble() {
    PrachTransmitter sender(config);
    sender.start(prach_occasions(config, first()).at(0), preamble(), scale() * 839 / std::sqrt(72.0F));
    for (int i = 0; i < length(); ++i) sender.add(first() + i, our_samples(i));
  }

  void send_subframes() {
    const UplinkSequences sequences(config);
    PuschTransmitter sender(config);
    ScFdmaModulator modulator(config.cell);
    for (int i = 0; i < length(); ++i) {
      const json& sent = text["subframes"][i];
      ResourceGrid grid(config.cell, 1);
      if (sent.contains("pucch")) add_pucch(config, sequences, pucch(i), first() + i, grid, scale());
      if (sent.contains("pusch")) {
        sender.send(pusch(i), first() + i, from_hex(sent["pusch"]["data"]), uci(sent["pusch"]), grid, scale());
      }
      for (const Srs& symbol : srs(i)) add_srs(sequences, symbol, first() + i, scale(), grid);
      modulator.modulate(grid, 0, our_samples(i));
    }
  }

  [[nodiscard]] Subframe first() const {
    return Subframe::at(text["subframes"][0]["sfn"], text["subframes"][0]["subframe"]);
  }
  [[nodiscard]] int length() const { return std::ssize(ours) / config.cell.samples_per_subframe(); }
  [[nodiscard]] std::span<const Sample> samples(int i) const {
    return std::span(signal).subspan(i * config.cell.samples_per_subframe(), config.cell.samples_per_subframe());
  }

  [[nodiscard]] PuschConfig pusch(int i) const {
    const json& sent = text["subframes"][i]["pusch"];
    const json& keys = text["config"];
    procedures::UplinkGrant grant{.first_prb = sent["RB_START"],
                                  .prb_count = sent["L_CRBs"],
                                  .modulation = static_cast<Modulation>(sent["Q_m"].get<int>()),
                                  .size_bits = sent["TBS"],
                                  .redundancy_version = sent["rv_idx"],
                                  .cyclic_shift = sent["cyclic_shift_field"]};
    if (sent.contains("hopping_bits")) grant.hopping_bits = std::stoi(sent.value("hopping_bits", ""), nullptr, 2);
    PuschConfig pusch = procedures::pusch_for(config, rnti, link, grant, {first() + i}).value();
    const auto size = [&](const char* key) { return static_cast<int>(sent.value(key, "").size()); };
    pusch.uci = {size("o_ACK"),
                 sent.value("N_bundled", 0),
                 size("o_RI"),
                 size("o_CQI"),
                 keys.value("betaOffset-ACK-Index", 0),
                 keys.value("betaOffset-RI-Index", 0),
                 keys.value("betaOffset-CQI-Index", 2)};
    return pusch;
  }

  static Uci uci(const json& sent) {
    return {bits_at<AckBits>(sent, "o_ACK"), bits_at<RankBits>(sent, "o_RI"), bits_at<CqiBits>(sent, "o_CQI")};
  }

  [[nodiscard]] Pucch pucch(int i) const {
    const json& sent = text["subframes"][i]["pucch"];
    Pucch result{
        .rnti = rnti, .ack = bits_at<AckBits>(sent, "o_ACK"), .cqi = bits_at<decltype(Pucch::cqi)>(sent, "o_CQI")};
    const std::string format = sent["format"];
    for (int f = 0; f < 7; ++f) {
      if (phy::name(static_cast<PucchFormat>(f)) == format) result.resource.format = static_cast<PucchFormat>(f);
    }
    result.resource.index = sent["n_PUCCH_" + format.substr(0, 1)];
    result.resource.shortened = procedures::is_pucch_shortened(config, first() + i);
    if (sent.contains("o_SR")) result.ack.push_back(sent["o_SR"] == "1");
    return result;
  }

  [[nodiscard]] procedures::SrsSymbols srs(int i) const {
    return link.srs ? procedures::srs_symbols(config, *link.srs, first() + i) : procedures::SrsSymbols{};
  }

  std::string name;
  json text;
  std::vector<Sample> ours;
  std::vector<Sample> signal;  // Theirs, if it is at hand.
  CellConfig config;
  procedures::LinkConfig link;
  Rnti rnti;
};

std::vector<Case> cases(std::initializer_list<std::string_view> prefixes) {
  std::vector<Case> found;
  std::ifstream file("tests/data/uplink-answers.jsonl");
  for (std::string line; std::getline(file, line);) {
    json answers = json::parse(line);
    const std::string name = answers["name"];
    const auto matches = [&](std::string_view prefix) { return name.starts_with(prefix); };
    if (std::ranges::any_of(prefixes, matches)) found.emplace_back(std::move(answers));
  }
  EXPECT_FALSE(found.empty());
  return found;
}

TEST(UplinkVectors, OurWaveformsHaveTheSameSums) {
  const std::vector<Case> all = cases({""});
  EXPECT_EQ(all.size(), 35);
  for (const Case& c : all) {
    const auto sums = sums_of(c.ours);
    double error = 0;
    for (int i = 0; i < 4; ++i) {
      error += std::norm(sums[i] - std::complex<double>(c.text["sums"][2 * i], c.text["sums"][2 * i + 1])) / 4;
    }
    double energy = 0;
    for (const Sample sample : c.ours) energy += std::norm(sample);
    EXPECT_LT(10 * std::log10(error / energy), -58) << c.name;
  }
}

TEST(UplinkVectors, OurWaveformsHaveTheSameSamples) {
  if (!test::have_outside_vectors()) GTEST_SKIP() << "the outside vectors are absent";
  for (const Case& c : cases({""})) EXPECT_LT(error_db(c.ours, c.signal), -58) << c.name;
}

TEST(UplinkVectors, WeReadEveryPusch) {
  for (const Case& c : cases({"pusch"})) {
    PuschReceiver receiver(c.config, 1);
    ScFdmaDemodulator demodulator(c.config.cell);
    ResourceGrid grid(c.config.cell, 1);
    coding::SoftBuffer buffer(75376);
    for (int i = 0; i < c.length(); ++i) {
      SCOPED_TRACE(c.name + " " + std::to_string(i));
      const json& sent = c.text["subframes"][i]["pusch"];
      const PuschConfig pusch = c.pusch(i);
      if (pusch.redundancy_version == 0) buffer.reset();
      demodulator.demodulate(ConstSignalView(c.samples(i)), {}, grid);
      const PuschResult result = receiver.receive(pusch, c.first() + i, grid, {}, &buffer);
      EXPECT_TRUE(result.present);
      EXPECT_EQ(result.block.crc, pusch.size_bits > 0);
      EXPECT_TRUE(std::ranges::equal(buffer.data(), from_hex(sent["data"])));
      EXPECT_THAT(result.uci.ack, ElementsAreArray(Case::uci(sent).ack));
      EXPECT_THAT(result.uci.rank, ElementsAreArray(Case::uci(sent).rank));
      EXPECT_THAT(result.uci.cqi, ElementsAreArray(Case::uci(sent).cqi));
    }
  }
}

TEST(UplinkVectors, WeReadEveryPucchAndNothingOnTheNextResource) {
  for (const Case& c : cases({"pucch"})) {
    PucchReceiver receiver(c.config);
    ScFdmaDemodulator demodulator(c.config.cell);
    ResourceGrid grid(c.config.cell, 1);
    for (int i = 0; i < c.length(); ++i) {
      SCOPED_TRACE(c.name + " " + std::to_string(i));
      const Pucch sent = c.pucch(i);
      demodulator.demodulate(ConstSignalView(c.samples(i)), {}, grid);
      receiver.start(grid, c.first() + i, {});
      PucchQuery query{sent.rnti, sent.resource, static_cast<int>(sent.ack.size()), static_cast<int>(sent.cqi.size())};
      const auto heard = receiver.receive(query);
      ASSERT_TRUE(heard);
      EXPECT_THAT(heard->pucch.ack, ElementsAreArray(sent.ack));
      EXPECT_THAT(heard->pucch.cqi, ElementsAreArray(sent.cqi));
      ++query.resource.index;
      EXPECT_FALSE(receiver.receive(query));
    }
  }
}

TEST(UplinkVectors, WeHearEverySrsAndNothingOnAnotherShift) {
  int heard = 0;
  for (const Case& c : cases({"srs", "pusch-shortened"})) {
    SrsReceiver receiver(c.config, 1);
    ScFdmaDemodulator demodulator(c.config.cell);
    ResourceGrid grid(c.config.cell, 1);
    const double re_db = 20 * std::log10(c.scale());
    for (int i = 0; i < c.length(); ++i) {
      demodulator.demodulate(ConstSignalView(c.samples(i)), {}, grid);
      for (Srs srs : c.srs(i)) {
        SCOPED_TRACE(c.name + " " + std::to_string(i));
        const Sounding sounding = receiver.receive(srs, c.first() + i, grid).value();
        EXPECT_NEAR(sounding.power_db, re_db - 3.01, 0.05);
        EXPECT_GT(sounding.snr_db[srs.first_prb], 40);
        EXPECT_EQ(sounding.timing_error, Ticks{0});
        srs.cyclic_shift = (srs.cyclic_shift + 1) % 8;
        EXPECT_FALSE(receiver.receive(srs, c.first() + i, grid));
        ++heard;
      }
    }
  }
  EXPECT_EQ(heard, 8);
}

TEST(UplinkVectors, WeDetectEveryPreamble) {
  for (const Case& c : cases({"prach"})) {
    SCOPED_TRACE(c.name);
    EXPECT_EQ(prach_occasions(c.config, c.first()).size(), 1);
    PrachDetector detector(c.config, 1);
    DetectedPreambles found;
    for (int i = 0; i < c.length(); ++i)
      detector.receive(c.first() + i, ConstSignalView(c.samples(i)), {}, true, found);
    ASSERT_EQ(found.size(), 1);
    EXPECT_EQ(found[0].index, c.preamble());
    EXPECT_EQ(found[0].timing_advance, 0);
  }
}

// The recording's annotations say what srsENB decoded.
class SrsUeAttach : public ::testing::Test {
 protected:
  static constexpr Subframe first = Subframe::at(127, 9);
  static constexpr Rnti rnti{0x46};

  void SetUp() override {
    if (!test::have_outside_vectors()) GTEST_SKIP() << "the outside vectors are absent";
    signal = read_ci16(test::outside_vectors() / "field/srsenb-15prb-attach/ue-access.sigmf-data");
  }

  [[nodiscard]] ConstSignalView samples(Subframe subframe) const {
    return ConstSignalView(std::span(signal).subspan((subframe - first) * 3840, 3840));
  }

  const ResourceGrid& demodulate(Subframe subframe) {
    ScFdmaDemodulator(config.cell).demodulate(samples(subframe), {}, grid);
    return grid;
  }

  CellConfig config{.cell = {.pci = {101}, .prb = 15}, .prach = {3, 128, 5, false, 4}};
  ResourceGrid grid{config.cell, 1};
  std::vector<Sample> signal;
};

TEST_F(SrsUeAttach, HasOnePreamble) {
  PrachDetector detector(config, 1);
  DetectedPreambles found;
  for (int i = 0; i < 91; ++i) detector.receive(first + i, samples(first + i), {}, true, found);
  ASSERT_EQ(found.size(), 1);
  EXPECT_EQ(found[0].occasion.subframe, Subframe::at(130, 1));
  EXPECT_EQ(found[0].index, 15);
  EXPECT_EQ(found[0].timing_advance, 0);
}

TEST_F(SrsUeAttach, HasItsAcksRequestsAndReportAndNoOthers) {
  PucchReceiver receiver(config);
  std::vector<int> acks;
  std::vector<int> requests;
  for (Subframe n = first; n < first + 91; ++n) {
    receiver.start(demodulate(n), n, {});
    const auto ack = receiver.receive({rnti, {PucchFormat::f1a, 12}});
    if (ack && ack->pucch.ack[0] == 1) acks.push_back(n.count);
    if (receiver.receive({rnti, {PucchFormat::f1, 0}})) requests.push_back(n.count);
  }
  EXPECT_THAT(acks, ElementsAreArray({1322, 1357, 1359}));
  EXPECT_THAT(requests, ElementsAreArray({1340, 1360}));

  receiver.start(demodulate({1361}), {1361}, {});
  const auto report = receiver.receive({.rnti = rnti, .resource = {PucchFormat::f2, 0}, .cqi_bits = 4});
  ASSERT_TRUE(report);
  EXPECT_THAT(report->pucch.cqi, ElementsAreArray({1, 1, 1, 1}));
}

TEST_F(SrsUeAttach, HasMsg3AndTwoMoreBlocks) {
  struct Row {
    Subframe subframe;
    int prb_count;
    Modulation modulation;
    int size_bits;
    std::string start;
  };
  PuschReceiver receiver(config, 1);
  for (const Row& row :
       {Row{{1312}, 3, Modulation::qpsk, 56, "005d85eeacc5c8"}, Row{{1348}, 12, Modulation::qpsk, 328, "3a3e211f1f35"},
        Row{{1368}, 9, Modulation::qam16, 4136, "3e210221151f"}}) {
    coding::SoftBuffer buffer(row.size_bits);
    const PuschConfig pusch{rnti, {Prb{1}, Prb{1}}, row.prb_count, row.modulation, row.size_bits};
    ASSERT_TRUE(receiver.receive(pusch, row.subframe, demodulate(row.subframe), {}, &buffer).block.crc);
    EXPECT_THAT(from_hex(row.start), ElementsAreArray(buffer.data().first(row.start.size() / 2)));
  }
}

}  // namespace
}  // namespace lte_relay::phy
