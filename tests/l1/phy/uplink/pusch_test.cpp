#include <gmock/gmock.h>

#include "dsp/conjugate_product.hpp"
#include "l1/coding/uci.hpp"
#include "l1/phy/estimation/shrinkage.hpp"
#include "l1/phy/uplink/pusch_receiver.hpp"
#include "l1/phy/uplink/pusch_transmitter.hpp"
#include "support/bit_strings.hpp"
#include "support/simd_targets.hpp"
#include "support/uplink_air.hpp"

namespace lte_relay::phy {
namespace {

using test::uplink_cell;
using test::UplinkPath;

PuschConfig pusch_of(int prb_count, Modulation modulation, int size_bits, UciFormat uci = {}) {
  return {.rnti = {0x1234}, .prb_count = prb_count, .modulation = modulation, .size_bits = size_bits, .uci = uci};
}

struct PuschLink {
  PuschLink(const CellConfig& config, int antennas)
      : sender(config), receiver(config, antennas), sent(config.cell, 1), heard(config.cell, antennas) {}

  // A new block and new control information, unless this is a retransmission.
  void send(const PuschConfig& pusch, const std::vector<UplinkPath>& paths = {{}}) {
    if (pusch.redundancy_version == 0) {
      data = test::random_block(pusch.size_bits, random);
      buffer.reset();
    }
    const auto draw = [&](auto& bits, int count) {
      bits.clear();
      for (int i = 0; i < count; ++i) bits.push_back(random() & 1);
    };
    draw(uci.ack, pusch.uci.ack_bits);
    draw(uci.rank, pusch.uci.rank_bits);
    draw(uci.cqi, pusch.uci.cqi_bits);
    sent.clear();
    heard.clear();
    sender.send(pusch, ++subframe, data, uci, sent);
    for (const UplinkPath& path : paths) test::add_path(sent, path, random, heard);
  }

  PuschResult receive(const PuschConfig& pusch, double snr_db, SymbolRange usable = {}) {
    test::add_noise(snr_db, random, heard);
    test::erase_outside(usable, heard);
    return receiver.receive(pusch, subframe, heard, usable, &buffer);
  }

  [[nodiscard]] bool delivered() const { return buffer.passed() && std::ranges::equal(buffer.data(), data); }

  int deliveries(int tries, const PuschConfig& pusch, const std::vector<UplinkPath>& paths, double snr_db) {
    int count = 0;
    for (int i = 0; i < tries; ++i) {
      send(pusch, paths);
      receive(pusch, snr_db);
      count += delivered();
    }
    return count;
  }

  PuschTransmitter sender;
  PuschReceiver receiver;
  ResourceGrid sent;
  ResourceGrid heard;
  coding::SoftBuffer buffer{75376};
  Subframe subframe;
  std::vector<Byte> data;
  Uci uci;
  std::mt19937 random{2};
};

TEST(PuschKernels, MatchTheirPlainVersions) {
  constexpr int length = 60;
  std::mt19937 random(3);
  Signal signal(9, length);
  for (int i = 0; i < 9 * length; ++i) signal[i / length][i % length] = test::gaussian(1, random);
  const auto three = [&](int first) {
    return ConstSignalView(signal[first].data(), 3, length, signal[1].data() - signal[0].data());
  };
  const ChannelLine channel{three(3), three(6), -0.7F};
  const auto distance = [](const auto& a, const auto& b) {
    float worst = 0;
    for (int k = 0; k < length; ++k) worst = std::max(worst, std::abs(a[k] - b[k]));
    return worst;
  };
  test::for_each_simd_target([&] {
    std::array<Sample, length> fast;
    std::array<Sample, length> slow;
    Signal fast_weights(3, length);
    Signal slow_weights(3, length);
    EXPECT_NEAR(find_sc_fdma_weights(channel, 0.1F, fast_weights.view()),
                plain::find_sc_fdma_weights(channel, 0.1F, slow_weights.view()), 1e-4);
    combine_antennas(three(0), fast_weights.view(), {0.6F, -0.5F}, fast);
    plain::combine_antennas(three(0), slow_weights.view(), {0.6F, -0.5F}, slow);
    EXPECT_LT(distance(fast, slow), 1e-5);
    dsp::multiply_conjugate(signal[0], signal[1], fast);
    dsp::plain::multiply_conjugate(signal[0], signal[1], slow);
    EXPECT_LT(distance(fast, slow), 1e-5);
    EXPECT_LT(std::abs(dsp::inner_product(signal[0], signal[1]) - dsp::plain::inner_product(signal[0], signal[1])),
              1e-4);
  });
}

TEST(PuschKernels, ShrinkageMatchesItsPlainVersion) {
  std::mt19937 random(4);
  for (const int size : {6, 18, 48, 150}) {
    Signal given(2, 160);
    for (int i = 0; i < 320; ++i) given[i % 2][i / 2] = test::gaussian(i % 100 < 30 ? 5 : 1, random);
    Signal expected = given;
    const float kept = plain::shrink_coefficients(expected.view().slice(0, size), 1, size > 10);
    EXPECT_GT(kept, 1);
    test::for_each_simd_target([&] {
      Signal actual = given;
      EXPECT_NEAR(shrink_coefficients(actual.view().slice(0, size), 1, size > 10), kept, 1e-3);
      for (int i = 0; i < 2 * size; ++i) ASSERT_LT(std::abs(actual[i % 2][i / 2] - expected[i % 2][i / 2]), 1e-4);
    });
  }
}

TEST(UplinkSequences, WideOnesFollowClause5_5_1OnEveryTarget) {
  const CellConfig config{.cell = {.pci = {7}, .prb = 100}};
  const UplinkSequences sequences(config);
  for (const auto& [width, n_zc] : {std::pair{9, 107}, {25, 293}, {100, 1193}}) {
    const std::int64_t q = std::lround(n_zc * (7 + 1) / 31.0);
    test::for_each_simd_target([&] {
      std::vector<Sample> sequence(subcarriers_per_prb * width);
      sequences.sounding_sequence(0, sequence);
      for (int n = 0; n < std::ssize(sequence); ++n) {
        const int m = n % n_zc;
        const Sample expected(std::polar(1.0, -std::numbers::pi * (q * m * (m + 1)) / n_zc));
        ASSERT_LT(std::abs(sequence[n] - expected), 5e-5) << n;
      }
    });
  }
}

TEST(UciCoding, LongWordsAreSplitAsTheStandardSays) {
  // Only o_1 is set. Format 3 makes it the first bit of the second word, whose basis sequence is all ones.
  std::array<Bit, 48> coded{};
  coding::encode_format3(test::bits_of("0100000000000"), coded);
  for (int i = 0; i < 48; ++i) EXPECT_EQ(coded[i], i / 2 % 2);
  // On the PUSCH the first word takes the first 7 of 13 bits and the first 3 of 5 symbols.
  std::vector<Bit> symbols(20);
  coding::encode_ack(test::bits_of("0000000100000"), Modulation::qam16, 0, symbols);
  EXPECT_EQ(symbols, test::bits_of("00000000000011111111"));
}

TEST(PuschLayout, SizesControlInformationByTheFirstTransmission) {
  const Cell cell = uplink_cell(25).cell;
  PuschConfig pusch = pusch_of(10, Modulation::qpsk, 1384, {1, 0, 1, 18, 7, 6, 8});
  const PuschLayout first(cell, pusch);  // As srsRAN sizes it.
  EXPECT_EQ(first.count(PuschLayout::Field::ack), 11);
  EXPECT_EQ(first.count(PuschLayout::Field::rank), 6);
  EXPECT_EQ(first.cqi_bits(), 120);
  EXPECT_EQ(first.data_bits(), 2748);
  pusch.prb_count = 2;
  pusch.initial = {.prb_count = 10, .shortened = true};
  EXPECT_EQ(PuschLayout(cell, pusch).count(PuschLayout::Field::ack), 10);  // 120 * 11 * 10 / 1408, rounded up.
}

TEST(Pusch, RandomFormatsCrossWithTheirControlInformation) {
  for (const int antennas : {1, 2, 4}) {
    const CellConfig config = uplink_cell(15, antennas == 2 ? CyclicPrefix::extended : CyclicPrefix::normal);
    PuschLink link(config, antennas);
    const auto pick = [&](std::initializer_list<int> values) { return values.begin()[link.random() % values.size()]; };
    for (int i = 0; i < 60; ++i) {
      const int width = pick({3, 4, 5, 6, 8, 12});
      const int q_m = pick({2, 4, 6});
      PuschConfig pusch =
          pusch_of(width, static_cast<Modulation>(q_m), 32 * q_m * width + 8,
                   {pick({0, 1, 2, 4, 11, 12, 20}), pick({0, 1, 2, 3, 4}), pick({0, 1, 2}), pick({0, 4, 22}), 4});
      pusch.first_prb = {Prb{pick({0, 3})}, Prb{pick({0, 3})}};
      pusch.shortened = i % 4 == 0;
      pusch.cyclic_shift_field = i % 8;
      SCOPED_TRACE(i);
      link.send(pusch, {{0, 0.5, 40}, {-10, 1.5, 40}});
      const PuschResult result = link.receive(pusch, 25);
      EXPECT_TRUE(result.present && link.delivered());
      EXPECT_TRUE(result.uci.ack == link.uci.ack && result.uci.rank == link.uci.rank && result.uci.cqi == link.uci.cqi);
    }
  }
}

TEST(Pusch, DecodesNearTheLimitOfItsCode) {
  PuschLink link(uplink_cell(25), 1);
  EXPECT_GE(link.deliveries(40, pusch_of(25, Modulation::qam64, 18336), {{}}, 20), 36);
  EXPECT_GE(link.deliveries(40, pusch_of(25, Modulation::qpsk, 2600), {{}}, 0.5), 36);
  EXPECT_GE(link.deliveries(40, pusch_of(1, Modulation::qpsk, 104), {{}}, 4), 36);
}

TEST(Pusch, Carries64QamThroughEchoesAndAFrequencyError) {
  PuschLink link(uplink_cell(25), 1);
  const std::vector<UplinkPath> paths = {{0, -0.5, 200}, {-8, 1, 200}, {-14, 3, 170}};
  EXPECT_EQ(link.deliveries(20, pusch_of(25, Modulation::qam64, 18336), paths, 26), 20);
  EXPECT_EQ(link.deliveries(20, pusch_of(1, Modulation::qam64, 712), paths, 32), 20);
}

TEST(Pusch, LostSymbolsAreErasuresAndRetransmissionsCombine) {
  PuschLink link(uplink_cell(6), 1);
  PuschConfig pusch = pusch_of(6, Modulation::qam16, 1800, {.ack_bits = 2});
  for (const SymbolRange usable : {SymbolRange{1, 14}, SymbolRange{0, 13}, SymbolRange{0, 12}}) {
    link.send(pusch);
    EXPECT_TRUE(link.receive(pusch, 14, usable).uci.ack == link.uci.ack);
    EXPECT_TRUE(link.delivered());
  }
  link.send(pusch);
  EXPECT_FALSE(link.receive(pusch, 5).block.crc);
  pusch.redundancy_version = 2;
  link.send(pusch);
  link.receive(pusch, 5);
  EXPECT_TRUE(link.delivered());
}

TEST(Pusch, AnAbsentOneIsNotPresentEvenBesideAnother) {
  PuschLink link(uplink_cell(6), 2);
  PuschConfig absent = pusch_of(1, Modulation::qpsk, 104, {.ack_bits = 1});
  absent.first_prb = {Prb{4}, Prb{4}};
  EXPECT_FALSE(link.receiver.receive(absent, {}, link.heard, {}, &link.buffer).present);
  for (int i = 0; i < 300; ++i) {
    link.send(pusch_of(4, Modulation::qpsk, 104));
    ASSERT_FALSE(link.receive(absent, i).present);
  }
  EXPECT_FALSE(link.receive(absent, std::nan("")).present);
  absent.first_prb[1] = {6};
  EXPECT_FALSE(link.receive(absent, 0).present);
}

TEST(Pusch, DataOrAnotherBundleCountIsNotReadAsHarqAck) {
  PuschLink link(uplink_cell(6), 1);
  for (const auto& [modulation, size_bits, snr_db] :
       {std::tuple{Modulation::qpsk, 600, 3}, {Modulation::qam16, 2600, 15}, {Modulation::qam64, 4392, 25}}) {
    int false_acks = 0;
    int misses = 0;
    for (int i = 0; i < 150; ++i) {
      const PuschConfig expected = pusch_of(6, modulation, size_bits, {.ack_bits = 1 + i % 2, .bundled = i % 5});
      PuschConfig other = expected;
      other.uci = i % 5 == 0 ? UciFormat{} : UciFormat{.ack_bits = 1 + i % 2, .bundled = i % 5 + 1 + i % 3};
      link.send(other);
      false_acks += !link.receive(expected, snr_db).uci.ack.empty();
      link.send(expected);
      misses += link.receive(expected, snr_db).uci.ack != link.uci.ack;
    }
    EXPECT_LE(false_acks, 1) << size_bits;
    EXPECT_LE(misses, 1) << size_bits;
  }
}

TEST(Pusch, MeasuresTimingAndSnrAtAnyLevel) {
  PuschLink link(uplink_cell(15), 2);
  const PuschConfig pusch = pusch_of(12, Modulation::qpsk, 328);
  for (const auto& [gain_db, delay_us, snr_db] :
       {std::tuple{0.0, -1.0, 3.0}, {-120.0, 0.0, 15.0}, {100.0, 3.0, 35.0}}) {
    link.send(pusch, {{gain_db, delay_us}});
    const UplinkQuality quality = link.receive(pusch, snr_db - gain_db).quality;
    EXPECT_TRUE(link.delivered());
    ASSERT_TRUE(quality.timing_error);
    EXPECT_NEAR(1e6 * to_seconds(*quality.timing_error), delay_us, 0.15);
    EXPECT_NEAR(quality.snr_db, snr_db, 1);
  }
}

}  // namespace
}  // namespace lte_relay::phy
