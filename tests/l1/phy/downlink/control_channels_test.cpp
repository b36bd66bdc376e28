#include <fmt/format.h>
#include <gtest/gtest.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <random>
#include <set>

#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/pbch.hpp"
#include "l1/phy/downlink/pcfich_phich.hpp"
#include "l1/phy/downlink/pdcch.hpp"
#include "l1/phy/estimation/crs_estimator.hpp"
#include "support/outside_vectors.hpp"

namespace lte_relay::phy {
namespace {

using Resource = PhichConfig::Resource;

// A flat channel from all ports to one antenna, with white noise. The CRS is put in on the way.
class Heard {
 public:
  explicit Heard(const Cell& cell) : grid(cell, 1), estimate(cell, 1), cell_(cell), crs_(cell), estimator_(cell, 1) {}

  void hear(ResourceGrid& sent, Subframe subframe, double snr_db) {
    const SymbolRange all{0, cell_.symbols_per_subframe()};
    crs_.put(subframe, all, sent);
    std::normal_distribution<float> noise(0, std::sqrt(cell_.ports * std::pow(10, -snr_db / 10) / 2));
    for (int l = 0; l < all.end; ++l) {
      for (int k = 0; k < cell_.subcarriers(); ++k) {
        Sample sum{noise(random_), noise(random_)};
        for (int p = 0; p < cell_.ports; ++p) sum += std::polar(1.F, 1.F + 2 * p) * sent.at(p, Re::at(k, l));
        grid.at(0, Re::at(k, l)) = sum;
      }
    }
    estimator_.estimate(grid, subframe, all, estimate);
  }

  ResourceGrid grid;
  ChannelEstimate estimate;

 private:
  Cell cell_;
  Crs crs_;
  CrsEstimator estimator_;
  std::mt19937 random_{1};
};

std::vector<Bit> random_bits(int count, std::mt19937& random) {
  std::vector<Bit> bits(count);
  for (Bit& bit : bits) bit = random() % 2;
  return bits;
}

TEST(Mib, PacksInTheOrderOfItsAsn1) {
  const Mib mib{.prb = 50, .phich = {Resource::half, true}, .sfn = 0b1011000100};
  const std::array<Bit, mib_bits> bits = {0, 1, 1, 1, 0, 1, 1, 0, 1, 1, 0, 0, 0, 1};
  EXPECT_EQ(pack_mib(mib), bits);
  EXPECT_EQ(unpack_mib(bits), mib);
  EXPECT_FALSE(unpack_mib(std::array<Bit, mib_bits>{1, 1, 0}));
}

TEST(SubframeFormat, CountsTheCcesOfClause6_8_1) {
  const auto counts = [](const Cell& cell, int subframe) {
    return std::array{cce_count(cell, {{subframe}, 1}), cce_count(cell, {{subframe}, 2}),
                      cce_count(cell, {{subframe}, 3})};
  };
  EXPECT_EQ(counts({.prb = 100, .ports = 2}, 0), (std::array{17, 50, 84}));
  EXPECT_EQ(counts({.prb = 50, .ports = 4}, 0), (std::array{8, 19, 36}));
  EXPECT_EQ(counts({.prb = 6, .ports = 1}, 0), (std::array{2, 4, 6}));
  const Cell tdd{.duplex = Duplex::tdd, .prb = 100, .ports = 2, .tdd = {.uplink_downlink = 0}};
  EXPECT_EQ(counts(tdd, 5), (std::array{13, 46, 79}));
}

TEST(SubframeFormat, AllowsTheCfisOfTable6_7_1) {
  const auto allowed = [](const Cell& cell, int subframe, bool mbsfn) {
    const CfiRange range = allowed_cfi(cell, {subframe}, mbsfn);
    return std::pair(range.least, range.most);
  };
  EXPECT_EQ(allowed({.prb = 25}, 1, false), std::pair(1, 3));
  EXPECT_EQ(allowed({.prb = 25, .ports = 2}, 1, true), std::pair(1, 2));
  EXPECT_EQ(allowed({.prb = 25, .ports = 4}, 1, true), std::pair(2, 2));
  EXPECT_EQ(allowed({.prb = 6, .ports = 4}, 1, true), std::pair(1, 1));
  EXPECT_EQ(allowed({.duplex = Duplex::tdd, .prb = 25}, 6, false), std::pair(1, 2));
  EXPECT_EQ(allowed({.prb = 25, .phich = {.extended_duration = true}}, 1, false), std::pair(3, 3));
  EXPECT_EQ(allowed({.prb = 6, .phich = {.extended_duration = true}}, 1, false), std::pair(2, 3));
}

TEST(ControlRegion, NoTwoChannelsShareAnRe) {
  std::mt19937 random(2);
  for (int trial = 0; trial < 100; ++trial) {
    const Cell cell{.pci = {static_cast<int>(random() % 504)},
                    .duplex = static_cast<Duplex>(random() % 2),
                    .cyclic_prefix = static_cast<CyclicPrefix>(random() % 2),
                    .prb = standard_widths[random() % 4],
                    .ports = 1 << random() % 3,
                    .phich = {static_cast<Resource>(random() % 3), random() % 2 == 0},
                    .tdd = {static_cast<int>(random() % 7), 1}};
    SubframeFormat format{.subframe = {static_cast<int>(random() % 10)}};
    format.mbsfn = cell.may_be_mbsfn(format.subframe) && random() % 2 == 0;
    const CfiRange allowed = allowed_cfi(cell, format.subframe, format.mbsfn);
    format.cfi = allowed.least + random() % (allowed.most - allowed.least + 1);
    SCOPED_TRACE(trial);

    const ControlRegion region(cell);
    const RePattern crs = crs_pattern(cell);
    std::set<std::pair<int, int>> taken;
    const auto take = [&](std::span<const Re> res) {
      for (const Re re : res) {
        ASSERT_LT(re.symbol, control_symbols(cell, format.cfi));
        ASSERT_FALSE(crs.contains(re.subcarrier, re.symbol));
        ASSERT_TRUE(taken.emplace(re.subcarrier, re.symbol).second);
      }
    };
    take(region.pcfich());
    for (int unit = 0; unit < phich_units(cell, format.subframe); ++unit) take(region.phich(format, unit));
    take(region.cces(format, 0, cce_count(cell, format)));
  }
}

TEST(Indicators, AFullPhichGroupAndTheCfiSurviveNoise) {
  std::mt19937 random(3);
  for (const CyclicPrefix prefix : {CyclicPrefix::normal, CyclicPrefix::extended}) {
    for (const int ports : {1, 2, 4}) {
      SCOPED_TRACE(fmt::format("prefix {}, {} ports", static_cast<int>(prefix), ports));
      const Cell cell{.pci = {77}, .cyclic_prefix = prefix, .prb = 15, .ports = ports};
      const SubframeFormat format{{ports}, 1 + ports / 2};
      const int sequences = prefix == CyclicPrefix::normal ? 8 : 4;
      const auto acks = random_bits(sequences * phich_groups(cell, format.subframe), random);
      const ControlRegion region(cell);
      ResourceGrid sent(cell, ports);
      add_pcfich(region, format, sent);
      for (int i = 0; i < std::ssize(acks); ++i)
        add_phich(region, format, {i / sequences, i % sequences}, acks[i], sent);

      Heard heard(cell);
      heard.hear(sent, format.subframe, 8);
      EXPECT_EQ(receive_pcfich(region, format.subframe, false, heard.grid, heard.estimate), format.cfi);
      for (int i = 0; i < std::ssize(acks); ++i) {
        EXPECT_EQ(receive_phich(region, format, {i / sequences, i % sequences}, heard.grid, heard.estimate), acks[i]);
      }
      EXPECT_FALSE(receive_phich(region, format, {99, 0}, heard.grid, heard.estimate));
    }
  }
}

TEST(Indicators, AFourPortPhichAlternatesItsPortsByRegAndGroup) {
  const Cell cell{.prb = 25, .ports = 4};
  const ControlRegion region(cell);
  for (const int group : {0, 1}) {
    ResourceGrid grid(cell, 4);
    add_phich(region, {}, {group, 0}, true, grid);
    const auto res = region.phich({}, group);
    for (int i = 0; i < std::ssize(res); ++i) {
      for (int port = 0; port < 4; ++port) {
        EXPECT_EQ(grid.at(port, res[i]) != Sample{}, port % 2 == (i / 4 + group) % 2);
      }
    }
  }
}

TEST(Indicators, BothEndsAgreeWithAnOutsideSignal) {
  if (!test::have_outside_vectors()) GTEST_SKIP() << "the outside vectors are absent";
  const auto folder = test::outside_vectors() / "uplink/phich-15prb-2port";
  const auto expected = nlohmann::json::parse(std::ifstream(folder / "case.json"));
  std::ifstream data(folder / "signal.sigmf-data", std::ios::binary);
  const Cell cell{.pci = {205}, .prb = 15, .ports = 2, .phich = {Resource::two}};
  const ControlRegion region(cell);
  for (const auto& subframe : expected["subframes"]) {
    Signal samples(2, cell.samples_per_subframe());
    for (int i = 0; i < 2 * samples.length(); ++i) {
      std::array<std::int16_t, 2> raw{};
      data.read(reinterpret_cast<char*>(raw.data()), sizeof raw);
      samples[i % 2][i / 2] = Sample(raw[0], raw[1]);
    }
    ResourceGrid theirs(cell, 2);
    OfdmDemodulator(cell).demodulate(samples.view(), {}, {}, theirs);
    const SubframeFormat format{Subframe::at(subframe["sfn"], subframe["subframe"]), subframe["CFI"]};
    ChannelEstimate estimate(cell, 2);
    CrsEstimator(cell, 2).estimate(theirs, format.subframe, {}, estimate);

    ResourceGrid ours(cell, 2);
    add_pcfich(region, format, ours);
    EXPECT_EQ(receive_pcfich(region, format.subframe, false, theirs, estimate), format.cfi);
    for (const auto& phich : subframe["phich"]) {
      const PhichResource resource{phich["n_PHICH_group"], phich["n_PHICH_seq"]};
      add_phich(region, format, resource, phich["HI"] == 1, ours);
      EXPECT_EQ(receive_phich(region, format, resource, theirs, estimate), phich["HI"] == 1);
    }
    // Their control channels are not scaled up to the power of the CRS.
    const float scale = control_amplitude(cell) / std::abs(theirs.at(0, Re::at(*crs_offset(cell, 0, 0), 0)));
    for (int k = 0; k < cell.subcarriers(); ++k) {
      if (crs_pattern(cell).contains(k, 0)) continue;
      for (const int port : {0, 1}) {
        ASSERT_LT(std::abs(scale * theirs.at(port, Re::at(k, 0)) - ours.at(port, Re::at(k, 0))), 0.05) << k;
      }
    }
  }
}

class PbchTest : public ::testing::Test {
 protected:
  static std::optional<PbchResult> receive(const Cell& cell, int sfn, double snr_db, Heard& heard,
                                           PbchReceiver& receiver) {
    ResourceGrid sent(cell, cell.ports);
    add_pbch(cell, sfn, sent);
    heard.hear(sent, {}, snr_db);
    Signal samples(1, PbchReceiver::samples_per_subframe);
    OfdmModulator(cell).modulate(heard.grid, samples.view());
    return receiver.receive(samples.view());
  }
};

TEST_F(PbchTest, OneFrameTellsThePortsAndTheWholeSfn) {
  for (const CyclicPrefix prefix : {CyclicPrefix::normal, CyclicPrefix::extended}) {
    for (const int ports : {1, 2, 4}) {
      const Cell cell{.pci = {300 + ports}, .cyclic_prefix = prefix, .prb = 6, .ports = ports};
      Heard heard(cell);
      PbchReceiver receiver(cell.pci, prefix);
      for (const int sfn : {0, 513, 1022, 1023}) {
        receiver.reset();
        const auto result = receive(cell, sfn, 3, heard, receiver);
        ASSERT_TRUE(result) << ports << " ports, SFN " << sfn;
        EXPECT_EQ(result->mib, (Mib{6, cell.phich, sfn}));
        EXPECT_EQ(result->ports, ports);
      }
    }
  }
}

TEST_F(PbchTest, CombinesFramesThatAreTooWeakAlone) {
  const Cell cell{.pci = {5}, .prb = 6};
  Heard heard(cell);
  PbchReceiver receiver(cell.pci, cell.cyclic_prefix);
  int alone = 0;
  int combined = 0;
  for (int sfn = 0; sfn < 160; ++sfn) {
    if (sfn % 4 == 0) receiver.reset();
    const auto result = receive(cell, sfn, -8, heard, receiver);
    if (!result) continue;
    EXPECT_EQ(result->mib.sfn, sfn);
    alone += sfn % 4 == 0 ? 1 : 0;
    combined += sfn % 4 == 3 ? 1 : 0;
  }
  EXPECT_LT(alone, 20);
  EXPECT_GE(combined, 36);
}

TEST_F(PbchTest, FindsNothingInSilence) {
  const Signal silence(1, PbchReceiver::samples_per_subframe);
  EXPECT_FALSE(PbchReceiver({0}, CyclicPrefix::normal).receive(silence.view()));
}

class DciTest : public ::testing::Test {
 protected:
  void listen(int first, int level) {
    receiver.listen(pdcch_place(region, format, first, level), heard.grid, heard.estimate, {});
  }

  const Cell cell{.pci = {1}, .prb = 25};
  const SubframeFormat format{{1}, 3};
  const Rnti rnti{0x4601};
  const ControlRegion region{cell};
  Heard heard{cell};
  DciReceiver receiver;
  std::mt19937 random{4};
};

TEST_F(DciTest, TheTrueLevelHasTheMostEvidence) {
  for (const int level : {1, 2, 4, 8}) {
    for (const bool neighbour : {false, true}) {
      const auto payload = random_bits(25, random);
      ResourceGrid sent(cell, 1);
      add_dci(cell, pdcch_place(region, format, 0, level), payload, rnti, sent);
      if (neighbour) add_dci(cell, pdcch_place(region, format, level, level), random_bits(25, random), {99}, sent);
      heard.hear(sent, format.subframe, 8);
      listen(0, level);
      const DciFit truth = receiver.fit(payload, rnti);
      EXPECT_TRUE(truth.credible);
      for (const int other : {1, 2, 4, 8}) {
        listen(0, other);
        EXPECT_EQ(receiver.fit(payload, rnti).evidence < truth.evidence, other != level) << level << " " << other;
      }
    }
  }
}

// Any decode passes its CRC for some RNTI, so each stands for a chance pass.
TEST_F(DciTest, ChancePassesOnNoiseAndOnOthersAreRarelyCredible) {
  for (const bool others : {false, true}) {
    int decodes = 0;
    int credible = 0;
    for (int trial = 0; trial < 20; ++trial) {
      ResourceGrid sent(cell, 1);
      for (int cce = 0; others && cce < 16; ++cce) {
        add_dci(cell, pdcch_place(region, format, cce, 1), random_bits(36, random), {99}, sent);
      }
      heard.hear(sent, format.subframe, others ? 20 : 0);
      for (const int level : {1, 2, 4, 8}) {
        for (int first = 0; first < 16; first += level) {
          listen(first, level);
          std::array<Bit, 25> payload{};
          const auto passes_for = receiver.decode(payload);
          if (level >= 4 && !passes_for) continue;  // Its repeated bits told against it, so it was not even decoded.
          ASSERT_TRUE(passes_for);
          ++decodes;
          credible += receiver.fit(payload, *passes_for).credible ? 1 : 0;
        }
      }
    }
    EXPECT_LT(credible, decodes / 30) << "others: " << others;
  }
}

TEST_F(DciTest, WeakDcisAreDecodedAndCredible) {
  for (const auto& [level, snr_db] : {std::pair{1, 5.0}, {4, -1.0}, {8, -3.5}}) {
    int found = 0;
    for (int trial = 0; trial < 100; ++trial) {
      const auto payload = random_bits(27, random);
      ResourceGrid sent(cell, 1);
      add_dci(cell, pdcch_place(region, format, 8, level), payload, rnti, sent);
      heard.hear(sent, format.subframe, snr_db);
      listen(8, level);
      std::vector<Bit> decoded(payload.size());
      found += receiver.decode(decoded) == rnti && decoded == payload && receiver.fit(decoded, rnti).credible ? 1 : 0;
    }
    EXPECT_GE(found, 97) << "level " << level;
  }
}

}  // namespace
}  // namespace lte_relay::phy
