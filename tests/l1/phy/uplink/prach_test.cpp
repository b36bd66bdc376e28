#include <gmock/gmock.h>

#include <map>

#include "l1/phy/uplink/prach_detector.hpp"
#include "l1/phy/uplink/prach_transmitter.hpp"
#include "support/uplink_air.hpp"

namespace lte_relay::phy {
namespace {

using ::testing::ElementsAre;
using ::testing::Pair;

CellConfig fdd_cell(PrachConfig prach) { return {.cell = {.prb = 6}, .prach = prach}; }

CellConfig tdd_cell(int uplink_downlink, PrachConfig prach, int prb = 25) {
  return {.cell = {.duplex = Duplex::tdd, .prb = prb, .tdd = {uplink_downlink, 7}}, .prach = prach};
}

// The subframe and first PRB of each occasion in two frames.
std::vector<std::pair<int, int>> occasions_of(const CellConfig& config) {
  std::vector<std::pair<int, int>> all;
  for (int n = 0; n < 20; ++n) {
    for (const PrachOccasion& occasion : prach_occasions(config, {n})) all.emplace_back(n, occasion.first_prb.value);
  }
  return all;
}

struct PrachLink {
  PrachLink(const CellConfig& cell_config, int antennas)
      : config(cell_config),
        sender(config),
        detector(config, antennas),
        air(antennas, prach_subframes(config) * length) {
    while (prach_occasions(config, subframe).empty()) ++subframe;
  }

  void send(int index, int delay, double gain_db = 0, double shift_hz = 0, int frequency_index = 0) {
    std::vector<Sample> sent(air.length());
    sender.start(prach_occasions(config, subframe)[frequency_index], index);
    for (int i = 0; i < prach_subframes(config); ++i)
      sender.add(subframe + i, std::span(sent).subspan(i * length, length));
    for (int antenna = 0; antenna < air.channels(); ++antenna) {
      std::complex<double> gain = std::polar(std::pow(10, gain_db / 20), 1.0 * random());
      const auto step = std::polar(1.0, 2 * std::numbers::pi * shift_hz / config.cell.sample_rate_hz());
      for (int n = std::max(delay, 0); n < air.length() + std::min(delay, 0); ++n)
        air[antenna][n] += Sample(gain *= step) * sent[n - delay];
    }
  }

  // The SNR is that in the six PRBs.
  DetectedPreambles listen(std::optional<double> snr_db) {
    const double power = snr_db ? std::pow(10, -*snr_db / 10) : 0;
    for (int antenna = 0; antenna < air.channels() && snr_db; ++antenna) {
      for (Sample& sample : air[antenna]) sample += test::gaussian(power, random);
    }
    DetectedPreambles found;
    for (int i = 0; i < prach_subframes(config); ++i)
      detector.receive(subframe + i, air.view().slice(i * length, length), {}, i == 0, found);
    air.view().clear();
    return found;
  }

  CellConfig config;
  int length = config.cell.samples_per_subframe();
  PrachTransmitter sender;
  PrachDetector detector;
  Signal air;
  Subframe subframe;
  std::mt19937 random{4};
};

TEST(PrachOccasions, FollowTable5_7_1_2InFdd) {
  EXPECT_THAT(occasions_of(fdd_cell({.config_index = 15})), ElementsAre(Pair(9, 0)));
  EXPECT_THAT(occasions_of(fdd_cell({.config_index = 55})),
              ElementsAre(Pair(2, 0), Pair(7, 0), Pair(12, 0), Pair(17, 0)));
  EXPECT_EQ(prach_format(fdd_cell({.config_index = 55})), 3);
  EXPECT_EQ(prach_prbs(fdd_cell({.config_index = 55}), {4}).count(), 6);
  EXPECT_EQ(prach_prbs(fdd_cell({.config_index = 55}), {5}).count(), 0);
  EXPECT_FALSE(prach_format(fdd_cell({.config_index = 46})));
  EXPECT_FALSE(prach_cyclic_shift(fdd_cell({.zero_correlation_zone = 15, .high_speed = true})));
  EXPECT_TRUE(occasions_of(fdd_cell({.frequency_offset = 1})).empty());
}

TEST(PrachOccasions, FollowTable5_7_1_4InTdd) {
  EXPECT_THAT(occasions_of(tdd_cell(0, {.config_index = 1, .frequency_offset = 2})), ElementsAre(Pair(14, 2)));
  const CellConfig three = tdd_cell(3, {.config_index = 36, .frequency_offset = 2});
  EXPECT_THAT(occasions_of(three),
              ElementsAre(Pair(3, 2), Pair(3, 8), Pair(3, 17), Pair(13, 2), Pair(13, 8), Pair(13, 17)));
  EXPECT_EQ(prach_format(three), 2);
  EXPECT_EQ(prach_occasions(three, {3})[2].ra_rnti().value, 24);
  // Format 4 changes sides with each UpPTS.
  EXPECT_THAT(occasions_of(tdd_cell(1, {.config_index = 53})),
              ElementsAre(Pair(1, 0), Pair(6, 19), Pair(11, 0), Pair(16, 19)));
  EXPECT_THAT(occasions_of(tdd_cell(5, {.config_index = 51})), ElementsAre(Pair(1, 0), Pair(11, 19)));
  EXPECT_FALSE(prach_format(tdd_cell(2, {.config_index = 20})));
}

TEST(PrachOccasions, LieInTheUplinkInEveryTddConfiguration) {
  for (int i = 0; i < 58 * 7; ++i) {
    const CellConfig config = tdd_cell(i % 7, {.config_index = i / 7}, 50);
    for (int n = 0; n < 20; ++n) {
      if (prach_prbs(config, {n}).none()) continue;
      EXPECT_EQ(config.cell.kind({n}), prach_format(config) == 4 ? SubframeKind::special : SubframeKind::uplink) << i;
    }
  }
}

TEST(PrachPreambles, AreThoseThatSrsRanDerives) {
  const PrachPreambles preambles(fdd_cell({4, 384, 6, true}));
  const auto root = std::ranges::find(preambles.roots(), 817, &PrachPreambles::Root::u);
  ASSERT_NE(root, preambles.roots().end());
  EXPECT_EQ(root->shifts.at(29 - root->first_index), 92);
}

TEST(PrachTransmitter, Format4IsTheSignalOfClause5_7_3) {
  const CellConfig config = tdd_cell(1, {53, 2, 4}, 15);
  PrachTransmitter sender(config);
  sender.start(prach_occasions(config, {6})[0], 15);  // 13 shifts of 10 to a root: logical root 3, which is 137.
  std::vector<Sample> samples(3840);
  ASSERT_TRUE(sender.add({6}, samples));
  const int start = 3840 - 4832 / 8;
  const int k_0 = 9 * 12 - 15 * 12 / 2;
  for (const int i : {0, 57, 300, 567}) {
    std::complex<double> s;
    for (int k = 0; k < 139; ++k) {
      for (int n = 0; n < 139; ++n) {
        const int m = (n + 20) % 139;
        const double turns = -137.0 * m * (m + 1) / 278 - n * k / 139.0 + (k + 2 + 2 * (k_0 + 0.5)) * (i - 56) / 512;
        s += std::polar(std::sqrt(72.0 / 256) / 139, 2 * std::numbers::pi * turns);
      }
    }
    EXPECT_LT(std::abs(Sample(s) - samples[start + i]), 1e-4) << i;
  }
  EXPECT_EQ(samples[start - 1], Sample{});
  EXPECT_EQ(samples[start + 568], Sample{});
}

TEST(PrachDetector, FindsEachFormatAloneAndWithItsDelay) {
  for (const CellConfig& config : {fdd_cell({4, 22, 1}), fdd_cell({20, 22, 13}), fdd_cell({36, 836, 11}),
                                   fdd_cell({52, 22, 0}), fdd_cell({4, 384, 6, true}), tdd_cell(1, {51, 0, 4}, 6)}) {
    PrachLink link(config, 2);
    const int reach = prach_reach(config) / config.cell.sample_period() - 1;
    for (int index = 0; index < 64; index += 9) {
      const int delay = index == 0 ? -1 : reach * index / 63;  // A sample is one step of the timing advance.
      SCOPED_TRACE(std::to_string(config.prach.config_index) + " " + std::to_string(index));
      link.send(index, delay, 0, config.prach.high_speed ? 1340 - 40 * index : 270);
      const DetectedPreambles found = link.listen(index % 2 == 0 ? std::optional(0.0) : std::nullopt);
      ASSERT_EQ(found.size(), 1);
      EXPECT_EQ(found[0].index, index);
      EXPECT_NEAR(found[0].timing_advance, std::max(delay, 0), 1);
    }
  }
}

TEST(PrachDetector, MeetsTheLimitOfTs36104InWhiteNoise) {
  PrachLink link(fdd_cell({4, 22, 1}), 2);
  int found = 0;
  for (int i = 0; i < 200; ++i) {
    link.send(32, i % 12);
    const DetectedPreambles heard = link.listen(-14.2);
    found += heard.size() == 1 && heard[0].index == 32 && std::abs(heard[0].timing_advance - i % 12) <= 2;
  }
  EXPECT_GE(found, 198);
}

TEST(PrachDetector, TimesTheFirstPathWhenAnEchoIsStronger) {
  PrachLink link(fdd_cell({4, 22, 1}), 2);
  link.send(32, 4, -3);
  link.send(32, 13);
  const DetectedPreambles found = link.listen(0);
  ASSERT_EQ(found.size(), 1);
  EXPECT_NEAR(found[0].timing_advance, 4, 1);
}

TEST(PrachDetector, SeparatesSixteenUsers) {
  PrachLink link(fdd_cell({}), 2);
  for (int round = 0; round < 5; ++round) {
    std::map<int, int> sent;
    while (sent.size() < 16) sent[link.random() % 64] = link.random() % 100;
    for (const auto& [index, delay] : sent) link.send(index, delay, 0, 3.0 * index - 100);
    std::map<int, int> heard;
    for (const DetectedPreamble& preamble : link.listen(30)) heard[preamble.index] = preamble.timing_advance;
    ASSERT_EQ(heard.size(), sent.size());
    for (const auto& [index, delay] : sent) EXPECT_NEAR(heard[index], delay, 1);
  }
}

TEST(PrachDetector, NamesTheOccasionOfEachPreambleInTdd) {
  PrachLink link(tdd_cell(3, {.config_index = 36}), 1);
  link.send(5, 0, 0, 0, 2);
  link.send(5, 40, 0, 0, 0);
  const DetectedPreambles found = link.listen(10);
  ASSERT_EQ(found.size(), 2);
  EXPECT_EQ(found[0].occasion.ra_rnti().value, 4);
  EXPECT_EQ(found[0].timing_advance, 10);
  EXPECT_EQ(found[1].occasion.ra_rnti().value, 24);
}

TEST(PrachDetector, FindsNothingInSilenceNoiseOrInterferenceCommonToItsAntennas) {
  PrachLink link(fdd_cell({}), 4);
  EXPECT_TRUE(link.listen({}).empty());
  EXPECT_TRUE(link.listen(std::nan("")).empty());
  for (int i = 0; i < 200; ++i) {
    for (int n = 0; n < link.length && i % 2 == 0; ++n) {
      const Sample interference = test::gaussian(100, link.random);
      for (int antenna = 0; antenna < 4; ++antenna) link.air[antenna][n] = interference;
    }
    ASSERT_TRUE(link.listen(0).empty());
  }
}

// In a cell of 6 PRBs the PUCCH lies within the PRACH.
TEST(PrachDetector, TakesNoSignalOnOnePrbForAPreambleAndFindsOneBesideIt) {
  PrachLink link(fdd_cell({}), 1);
  const auto occupy_lowest_prb = [&] {
    constexpr int tones = 48;
    for (int tone = 0; tone < tones; ++tone) {
      std::complex<double> value = test::gaussian(0.1 / tones, link.random);
      const double hz = -540e3 + 180e3 * tone / tones;
      const auto step = std::polar(1.0, 2 * std::numbers::pi * hz / link.config.cell.sample_rate_hz());
      for (Sample& sample : link.air[0]) sample += Sample(value *= step);
    }
  };
  for (int i = 0; i < 100; ++i) {
    occupy_lowest_prb();
    ASSERT_TRUE(link.listen(30).empty());
  }
  occupy_lowest_prb();
  link.send(7, 10);
  EXPECT_THAT(link.listen(30), ElementsAre(::testing::Field(&DetectedPreamble::index, 7)));
}

}  // namespace
}  // namespace lte_relay::phy
