#include <gmock/gmock.h>

#include "app/report/link_results.hpp"
#include "core/errors.hpp"
#include "l1/phy/common/ofdm.hpp"
#include "l1/procedures/candidates.hpp"
#include "l1/un/rpdcch/map.hpp"
#include "lab/link/link_channel.hpp"
#include "lab/link/link_transmitter.hpp"

namespace lte_relay::report {
namespace {

using link_sim::LinkCase;
using testing::HasSubstr;
using testing::ThrowsMessage;

LinkCase named(std::string_view name) {
  const std::vector<LinkCase> all = link_sim::all_link_cases();
  return all.at(std::ranges::find(all, name, &LinkCase::name) - all.begin());
}

double errors(const LinkCase& link, double snr_db, int batches) {
  return error_rate(LinkMeter(link, {.batches = batches}).curve_point(snr_db).tally, false).value;
}

TEST(LinkChannel, GivesUncodedQpskTheErrorsOfTheory) {
  LinkCase link{.config = {.cell = {.prb = 6}}, .antennas = 1};
  const Cell& cell = link.config.cell;
  const double snr = std::pow(10, 0.6);
  for (const auto& [fading, wanted] :
       {std::pair{"", std::erfc(std::sqrt(snr / 2)) / 2}, {"epa5", (1 - std::sqrt(snr / (2 + snr))) / 2}}) {
    link.fading = fading;
    link_sim::LinkTransmitter transmitter(link, 1);
    link_sim::LinkChannel channel(link, 6, 1);
    phy::OfdmDemodulator demodulator(cell);
    phy::ResourceGrid sent(cell, 1);
    phy::ResourceGrid heard(cell, 1);
    phy::ChannelEstimate truth(cell, 1);
    link_sim::BatchCount bits;
    for (Subframe subframe{1}; subframe.count < 400'000; subframe = subframe + 130) {
      const ConstSignalView samples = transmitter.transmit({.format = {subframe}});
      demodulator.demodulate(samples, {8, 9}, {}, sent);
      demodulator.demodulate(channel.cross(subframe, samples), {8, 9}, {}, heard);
      channel.true_estimate(subframe, truth);
      for (int k = 0; k < cell.subcarriers(); ++k) {
        const phy::Re re = phy::Re::at(k, 8);
        bits.add((heard.at(0, re) * std::conj(truth.at(0, 0, re))).real() * sent.at(0, re).real() < 0);
      }
    }
    EXPECT_NEAR(static_cast<double>(bits.errors) / bits.trials, wanted, 0.05 * wanted) << fading;
  }
}

TEST(LinkTransmitter, SendsPowerOneInAnReWhateverThePorts) {
  for (const char* name : {"C1", "C2", "C3", "C5", "R2"}) {
    const LinkCase link = named(name);
    link_sim::LinkTransmitter transmitter(link, 1);
    const ConstSignalView samples = transmitter.transmit({.format = {Subframe{1}, 2}});
    double energy = 0;
    for (int antenna = 0; antenna < samples.channels(); ++antenna) {
      for (const Sample sample : samples[antenna]) energy += std::norm(sample);
    }
    EXPECT_NEAR(energy / 15 / link.config.cell.subcarriers(), 1, 0.02) << name;
  }
}

// The maximum throughputs of TS 36.101 Annex A.3, in Mbit/s for one codeword.
TEST(LinkCases, OfferTheBitsOfTheirReferenceChannels) {
  for (const auto& [name, mbit_s] : {std::pair{"D2", 0.342},
                                     {"D3", 12.586},
                                     {"D6", 3.876},
                                     {"D9", 17.712},
                                     {"D10", 3.1976},
                                     {"D11", 1.966},
                                     {"D12", 4.498},
                                     {"D13", 4.79},
                                     {"D14", 1.556}}) {
    LinkCase link = named(name);
    link.fading.clear();
    const link_sim::BatchCount count = link_sim::run_batch(link, 30, 1);
    EXPECT_NEAR(count.trials / 1e3 / link_sim::counted_subframes / link.layers, mbit_s, 0.002) << name;
    EXPECT_EQ(count.errors, 0) << name;
  }
}

TEST(LinkCases, HaveTheDciSizesOfTheirReferenceChannels) {
  for (const auto& [name, bits] : {std::pair{"R1", 42}, {"R3", 45}, {"C1", 31}, {"C2", 43}, {"C3", 42}}) {
    const LinkCase link = named(name);
    EXPECT_EQ(dci_size(link.config.cell, procedures::format_of_mode(link.connection.link.transmission_mode)), bits);
  }
  const LinkCase r2 = named("R2");
  const procedures::Candidate level_4 = un::rpdcch_candidates(r2.config, r2.connection, Subframe{8}, Slot::first)[11];
  EXPECT_EQ(level_4.prbs, PrbSet(0b1111) << 23);
  EXPECT_EQ(level_4.coded_bits, 304);
}

TEST(Sensitivity, QuickPointsPassWithRoomToSpareAndFailWellBelow) {
  struct Row {
    const char* name;
    double margin_db;
    int batches;
  };
  for (const auto [name, margin_db, batches] :
       {Row{"R1", 1, 8}, Row{"D2", 1, 24}, Row{"D6", 1, 2}, Row{"D7", 1.8, 2}, Row{"D9", 2.5, 4}, Row{"C2", 1, 8},
        Row{"C4", 1, 8}, Row{"U2", 1.5, 3}, Row{"U7", 1, 12}, Row{"U9", 1, 12}, Row{"U10", 1.5, 4}, Row{"U11", 1.8, 20},
        Row{"A3", 0.3, 2}, Row{"A7", 0.3, 2}}) {
    const LinkCase link = named(name);
    const double limit_db = link.limit_db.value_or(0);
    EXPECT_LE(errors(link, limit_db - margin_db, batches), link.allowed_errors) << name;
    EXPECT_GT(errors(link, limit_db - 8, 1), link.allowed_errors) << name;
  }
}

// With the interferer taken for white noise, these have about 10%, 70% and 40% errors.
TEST(Sensitivity, AnInterfererStrongerThanTheSignalIsRejected) {
  EXPECT_LT(errors(named("I1"), 12, 10), 0.02);
  EXPECT_LT(errors(named("I2"), 12, 10), 0.2);
  EXPECT_LT(errors(named("I3"), 12, 10), 0.15);
}

// Pilots alone, pooled with any neighbour of a like mean, miss 3.2%.
TEST(Sensitivity, DataHelpToFindAWeakBeam) { EXPECT_LT(errors(named("R1"), -1, 50), 0.026); }

TEST(Sensitivity, AnExpectedAckIsRarelyInventedFromNoise) { EXPECT_LE(errors(named("U7-false"), 0, 30), 0.01); }

TEST(ErrorRate, IsLessSureWhenErrorsComeInClumps) {
  LinkTally even;
  LinkTally clumped;
  for (int batch = 0; batch < 100; ++batch) {
    even.add(link_sim::BatchCount{100, batch % 2 == 0 ? 4 : 0});
    clumped.add(link_sim::BatchCount{100, batch < 2 ? 100 : 0});
  }
  EXPECT_NEAR(error_rate(even, true).high, 0.0229, 0.0001);
  EXPECT_NEAR(error_rate(even, false).high, 0.0243, 0.0003);
  EXPECT_NEAR(error_rate(clumped, false).high, proportion(2, 100).high, 0.0001);
}

TEST(LinkMeter, FindsTheSnrBetweenAFailingAndAPassingPoint) {
  LinkCase link = named("A6");
  link.config.cell.prb = 6;
  std::vector<LinkPoint> points;
  const double snr_db = LinkMeter(link, {.batches = 4}).search(points).value_or(99);
  ASSERT_EQ(points.size(), 2);
  EXPECT_GT(error_rate(points[0].tally, false).value, 0.1);
  EXPECT_LE(error_rate(points[1].tally, false).value, 0.1);
  EXPECT_GT(snr_db, points[0].snr_db);
  EXPECT_LE(snr_db, points[1].snr_db);
}

TEST(LinkShards, MergeIntoExactlyTheWholeRunAndRefuseAnythingElse) {
  const auto line = [](link_sim::Shard shard, int threads = 1, std::uint64_t seed = 1) {
    const LinkMeter meter(named("U1"), {.seed = seed, .threads = threads, .batches = 5, .shard = shard});
    return to_json({.name = "U1", .seed = seed, .shard = shard, .batches = 5, .points = {meter.curve_point(-3)}}) +
           '\n';
  };
  const std::string first = line({1, 2});
  const std::string second = line({2, 2});
  EXPECT_EQ(to_json(merge_link_shards(second + first).at(0)) + '\n', line({}, 3));
  for (const auto& [lines, why] : {std::pair<std::string, std::string>{first, "shard 2 is missing"},
                                   {first + first + second, "shard 1 is given twice"},
                                   {first + line({2, 2}, 1, 2), "differ"},
                                   {"{}", "not from bler"}}) {
    EXPECT_THAT([&text = lines] { return merge_link_shards(text); }, ThrowsMessage<InputError>(HasSubstr(why)));
  }
}

}  // namespace
}  // namespace lte_relay::report
