#include "l1/coding/control_coding.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "l1/coding/convolutional.hpp"
#include "l1/coding/convolutional_rate_matching.hpp"
#include "l1/coding/signals.hpp"
#include "support/simd_targets.hpp"

namespace lte_relay::coding {
namespace {

TEST(Crc, GivesTheCatalogueCheckValues) {
  const std::vector<Byte> digits = {'1', '2', '3', '4', '5', '6', '7', '8', '9'};
  EXPECT_EQ(crc_of_bytes(Crc::crc24a, digits), 0xcde703);
  EXPECT_EQ(crc_of_bytes(Crc::crc24b, digits), 0x23ef52);
  EXPECT_EQ(crc_of_bytes(Crc::crc16, digits), 0x31c3);
  EXPECT_EQ(crc_of_bytes(Crc::crc8, digits), 0xea);
}

TEST(Crc, BytesAndBitsAgreeAtEveryLength) {
  std::mt19937 random(1);
  for (int bytes = 0; bytes < 300; ++bytes) {
    const auto bits = random_bits(8 * bytes, random);
    test::for_each_simd_target([&] {
      for (const Crc crc : {Crc::crc24a, Crc::crc24b, Crc::crc16, Crc::crc8}) {
        ASSERT_EQ(crc_of_bytes(crc, packed(bits)), crc_of_bits(crc, bits)) << bytes;
      }
    });
  }
}

TEST(ConvolutionalCode, GivesAKnownAnswer) {
  std::vector<Bit> streams(72);
  std::vector<Bit> e(72);
  convolutional_encode(bits_of("010100000000110110011010"), streams);
  convolutional_rate_match(streams, e);
  EXPECT_EQ(e, bits_of("100111011111100100010100110011001110011110001010101001001000001101010001"));
}

TEST(ConvolutionalRateMatching, SumsEachSoftBitIntoThePlaceThatItCameFrom) {
  std::mt19937 random(6);
  for (int k = 8; k <= max_convolutional_bits; k += 3) {
    std::vector<Llr> received(random() % (12 * k));
    constexpr int bound = max_viterbi_llr / 4;  // Four turns then add up to what needs no scaling.
    std::ranges::generate(received, [&] { return random() % (2 * bound + 1) - bound; });
    std::vector<Llr> expected(3 * k);
    for (int place = 0; place < 3 * k; ++place) {
      std::vector<Bit> streams(3 * k);
      std::vector<Bit> e(received.size());
      streams[place] = 1;
      convolutional_rate_match(streams, e);
      expected[place] = std::inner_product(e.begin(), e.end(), received.begin(), 0);
    }
    test::for_each_simd_target([&] {
      std::vector<Llr> streams(3 * k);
      convolutional_rate_dematch(received, streams);
      ASSERT_EQ(streams, expected) << k;
    });
  }
}

TEST(Viterbi, MatchesThePlainVersionOnNoiseAndAtTheLimits) {
  std::mt19937 random(2);
  for (int k = 8; k <= max_convolutional_bits; ++k) {
    std::vector<Bit> coded(3 * k);
    convolutional_encode(random_bits(k, random), coded);
    auto soft_bits = clean(coded, max_viterbi_llr);
    if (k % 2 == 1)
      std::ranges::generate(soft_bits, [&] { return random() % (2 * max_viterbi_llr + 1) - max_viterbi_llr; });
    std::vector<Bit> expected(k);
    plain::viterbi_decode(soft_bits, expected);
    test::for_each_simd_target([&] {
      std::vector<Bit> bits(k);
      viterbi_decode(soft_bits, bits);
      ASSERT_EQ(bits, expected) << k;
    });
  }
}

TEST(ControlCoding, ReturnsPayloadAndMaskAtAnyLevel) {
  std::mt19937 random(3);
  for (const Crc crc : {Crc::crc16, Crc::crc8}) {
    for (int size = 8; size <= max_control_payload; ++size) {
      const auto payload = random_bits(size, random);
      const std::uint16_t mask = random() % (1 << crc_length(crc));
      std::vector<Bit> coded(2 * (size + 16) + random() % 1700);
      ControlEncoder(crc).encode(payload, mask, coded);
      std::vector<Bit> decoded(size);
      EXPECT_EQ(ControlDecoder(crc).decode(clean(coded, size % 2 == 0 ? 1 : 32767), decoded), mask);
      EXPECT_EQ(decoded, payload);
    }
  }
}

TEST(ControlCoding, SilenceIsNoWord) {
  const std::vector<Llr> silence(576);
  std::vector<Bit> payload(27);
  EXPECT_EQ(ControlDecoder().decode(silence, payload), std::nullopt);
  EXPECT_EQ(ControlDecoder().agreement(silence, payload, 0), 0);
}

TEST(ControlCoding, OthersBitsAreRefusedUndecodedButNoWordThatCouldBeDecodedIs) {
  std::mt19937 random(7);
  int others_refused = 0;
  int decodable = 0;
  int decodable_refused = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const int level = trial % 2 == 0 ? 4 : 8;
    const auto bits = random_bits(43, random);
    std::vector<Bit> sent(3 * bits.size());
    std::vector<Bit> coded(72 * level);
    std::vector<Llr> streams(sent.size());
    others_refused += convolutional_rate_dematch(noisy(random_bits(72 * level, random), 15, random), streams) ? 0 : 1;

    convolutional_encode(bits, sent);
    convolutional_rate_match(sent, coded);
    const bool taken = convolutional_rate_dematch(noisy(coded, level == 4 ? -4.5 : -7.5, random), streams);
    std::vector<Bit> decoded(bits.size());
    viterbi_decode(streams, decoded);
    decodable += decoded == bits ? 1 : 0;
    decodable_refused += decoded == bits && !taken ? 1 : 0;
  }
  EXPECT_GT(others_refused, 1900);
  EXPECT_GT(decodable, 1000);
  EXPECT_LE(decodable_refused, 1);
}

TEST(ControlCoding, AgreementTellsTheWordThatWasSent) {
  std::mt19937 random(4);
  const auto payload = random_bits(27, random);
  std::vector<Bit> coded(576);
  ControlEncoder().encode(payload, 0x1234, coded);
  EXPECT_EQ(ControlDecoder().agreement(clean(coded), payload, 0x1234), 1);
  EXPECT_NEAR(ControlDecoder().agreement(clean(coded), random_bits(27, random), 0x4321), 0, 0.3);
}

TEST(ControlCoding, MissesUnderOneInAHundredOnFourCcesAtMinusTwoDecibels) {
  std::mt19937 random(5);
  int missed = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    auto payload = random_bits(27, random);
    std::vector<Bit> coded(288);
    ControlEncoder().encode(payload, 0x1234, coded);
    missed += ControlDecoder().decode(noisy(coded, -2, random), payload) == 0x1234 ? 0 : 1;
  }
  EXPECT_LT(missed, 20);
}

}  // namespace
}  // namespace lte_relay::coding
