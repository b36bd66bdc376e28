// Scrambling and modulation.
#include "l1/phy/common/modulation.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <nlohmann/json.hpp>

#include "l1/phy/common/scrambling.hpp"
#include "support/bit_strings.hpp"
#include "support/outside_vectors.hpp"
#include "support/simd_targets.hpp"

namespace lte_relay::phy {
namespace {

using test::bits_of;

constexpr std::array modulations = {Modulation::qpsk, Modulation::qam16, Modulation::qam64};

/// TS 36.211 7.2, a bit at a time.
std::vector<Bit> gold_by_the_book(std::uint32_t c_init, int count) {
  std::vector<Bit> x1(1631 + count);
  std::vector<Bit> x2(1631 + count);
  x1[0] = 1;
  for (int i = 0; i < 31; ++i) x2[i] = c_init >> i & 1;
  std::vector<Bit> c;
  for (int n = 0; n < 1600 + count; ++n) {
    x1[n + 31] = x1[n + 3] ^ x1[n];
    x2[n + 31] = x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n];
    if (n >= 1600) c.push_back(x1[n] ^ x2[n]);
  }
  return c;
}

TEST(GoldSequence, GivesAKnownAnswer) {
  std::vector<Bit> bits(90);
  GoldSequence(503).generate(bits);
  EXPECT_EQ(bits,
            bits_of("100111111111100000010000110001000101100011101001001100101100011100100001010100000000001100"));
}

TEST(GoldSequence, AgreesWithTheOutsideVectors) {
  if (!test::have_outside_vectors()) GTEST_SKIP() << "the outside vectors are absent";
  const auto file = nlohmann::json::parse(std::ifstream(test::outside_vectors() / "coding/gold.json"));
  ASSERT_FALSE(file.at("cases").empty());
  for (const auto& item : file["cases"]) {
    const auto expected = bits_of(item["c"].get<std::string>());
    std::vector<Bit> bits(expected.size());
    GoldSequence(item["c_init"].get<std::uint32_t>()).generate(bits);
    EXPECT_EQ(bits, expected);
  }
}

TEST(GoldSequence, EveryCallGoesOnWhereTheLastOneEnded) {
  std::mt19937 random(1);
  test::for_each_simd_target([&] {
    for (int trial = 0; trial < 20; ++trial) {
      const std::uint32_t c_init = random() >> 1;
      const auto c = gold_by_the_book(c_init, 20000);
      int n = random() % 300;
      GoldSequence sequence(c_init, n);

      const int count = random() % 33;
      const std::uint64_t word = sequence.next(count);
      for (int i = 0; i < 33; ++i) ASSERT_EQ(word >> i & 1, i < count ? c[n++] : 0);

      std::vector<Bit> bits(random() % 5000, 1);
      sequence.scramble(bits);
      for (const Bit bit : bits) ASSERT_EQ(bit, 1 - c[n++]);

      std::vector<Llr> soft_bits(random() % 5000, INT16_MIN);
      sequence.descramble(soft_bits);
      for (const Llr soft_bit : soft_bits) ASSERT_EQ(soft_bit, c[n++] == 0 ? INT16_MIN : INT16_MAX);

      std::vector<Sample> symbols(random() % 2000);
      sequence.generate_qpsk(symbols);
      for (const Sample symbol : symbols) {
        ASSERT_LT(std::abs(symbol * std::sqrt(2.0F) - Sample(1 - 2 * c[n], 1 - 2 * c[n + 1])), 1e-6);
        n += 2;
      }
    }
  });
}

TEST(Modulation, FollowsTheTablesOfClause7_1) {
  const auto check = [](Modulation modulation, std::string_view bits, float power, const std::vector<Sample>& points) {
    std::vector<Sample> symbols(points.size());
    modulate(modulation, bits_of(bits), symbols);
    for (std::size_t i = 0; i < points.size(); ++i)
      EXPECT_LT(std::abs(symbols[i] * std::sqrt(power) - points[i]), 1e-5);
  };
  check(Modulation::qpsk, "00011011", 2, {{1, 1}, {1, -1}, {-1, 1}, {-1, -1}});
  check(Modulation::qam16, "00000001011010111111", 10, {{1, 1}, {1, 3}, {3, -1}, {-3, 3}, {-3, -3}});
  check(Modulation::qam64, "000000000001000100000101001010101101111111", 42,
        {{3, 3}, {3, 1}, {3, 5}, {3, 7}, {7, 3}, {-5, 7}, {-7, -7}});
}

TEST(Demapper, MatchesThePlainVersionAtEveryLength) {
  std::mt19937 random(2);
  std::uniform_real_distribution<float> uniform(-1.5, 1.5);
  for (const Modulation modulation : modulations) {
    for (int count = 0; count < 70; ++count) {
      std::vector<Sample> symbols(count);
      std::vector<float> sinr(count);
      std::ranges::generate(symbols, [&] { return Sample{uniform(random), uniform(random)}; });
      std::ranges::generate(sinr, [&] { return 5 * std::abs(uniform(random)); });
      std::vector<Llr> expected(count * bits_per_symbol(modulation));
      plain::demodulate(modulation, symbols, sinr, 1, expected);
      test::for_each_simd_target([&] {
        std::vector<Llr> soft_bits(expected.size());
        demodulate(modulation, symbols, sinr, soft_bits);
        for (std::size_t i = 0; i < expected.size(); ++i) ASSERT_NEAR(soft_bits[i], expected[i], 1);
      });
    }
  }
}

TEST(Demapper, PiecesOfAnySizeMakeTheDescrambledWhole) {
  std::mt19937 random(4);
  std::uniform_real_distribution<float> uniform(-1.5, 1.5);
  for (const Modulation modulation : modulations) {
    std::vector<Sample> symbols(2500);
    std::vector<float> sinr(symbols.size());
    std::ranges::generate(symbols, [&] { return Sample{uniform(random), uniform(random)}; });
    std::ranges::generate(sinr, [&] { return 5 * std::abs(uniform(random)); });
    std::vector<Llr> expected(symbols.size() * bits_per_symbol(modulation));
    plain::demodulate(modulation, symbols, sinr, 1, expected);
    const auto c = gold_by_the_book(1234, std::ssize(expected));
    CodewordDemapper demapper(expected.size());
    test::for_each_simd_target([&] {
      std::vector<Llr> soft_bits(expected.size());
      demapper.start(modulation, 1234, soft_bits);
      for (std::size_t n = 0, count = 1; n < symbols.size();
           n += count, count = std::min(count + 1, symbols.size() - n)) {
        demapper.add(std::span(symbols).subspan(n, count), std::span(sinr).subspan(n, count));
      }
      for (std::size_t i = 0; i < expected.size(); ++i) ASSERT_NEAR(soft_bits[i], (1 - 2 * c[i]) * expected[i], 1);
    });
  }
}

TEST(Demapper, StaysSoftWithoutNoise) {
  std::mt19937 random(3);
  for (const Modulation modulation : modulations) {
    const auto bits = test::random_bits(101 * bits_per_symbol(modulation), random);
    std::vector<Sample> symbols(101);
    modulate(modulation, bits, symbols);
    test::for_each_simd_target([&] {
      std::vector<Llr> soft_bits(bits.size());
      demodulate(modulation, symbols, std::numeric_limits<float>::infinity(), soft_bits);
      int weakest = max_llr;
      for (std::size_t i = 0; i < bits.size(); ++i) weakest = std::min(weakest, (1 - 2 * bits[i]) * soft_bits[i]);
      EXPECT_EQ(weakest, 16 * llr_unit);
    });
  }
}

TEST(Demapper, SenselessInputHarmsNoOtherSymbol) {
  constexpr float nan = std::numeric_limits<float>::quiet_NaN();
  constexpr float infinity = std::numeric_limits<float>::infinity();
  const std::vector<Sample> symbols = {{nan, nan}, {1, 1}, {1, 1}, {infinity, 1}, {infinity, -infinity}, {0.5, -0.25}};
  const std::vector<float> sinr = {1, nan, -1, 0, 1, std::sqrt(2.0F)};
  test::for_each_simd_target([&] {
    std::vector<Llr> soft_bits(12);
    demodulate(Modulation::qpsk, symbols, sinr, soft_bits);
    EXPECT_EQ(soft_bits, (std::vector<Llr>{0, 0, 0, 0, 0, 0, 0, 0, max_llr, -max_llr, 32, -16}));
  });
}

}  // namespace
}  // namespace lte_relay::phy
