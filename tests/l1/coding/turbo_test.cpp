#include <gmock/gmock.h>

#include "core/workers.hpp"
#include "l1/coding/clean_block.hpp"
#include "l1/coding/signals.hpp"
#include "l1/coding/transport_block.hpp"
#include "l1/coding/turbo_rate_matching.hpp"
#include "support/simd_targets.hpp"

namespace lte_relay::coding {
namespace {

using Streams = std::array<std::vector<Bit>, 3>;

/// TS 36.212 5.1.3.2, a bit at a time.
Streams encode_by_the_book(const std::vector<Bit>& c, const QppParameters& qpp) {
  Streams d = {c, {}, {}};
  std::vector<Bit> tail;
  for (const int encoder : {1, 2}) {
    std::array<Bit, 3> r{};
    const auto shift = [&](Bit x) -> Bit {
      const Bit a = x ^ r[1] ^ r[2];
      const Bit z = a ^ r[0] ^ r[2];
      r = {a, r[0], r[1]};
      return z;
    };
    for (std::int64_t i = 0; i < qpp.k; ++i) {
      d[encoder].push_back(shift(c[encoder == 1 ? i : (qpp.f1 * i + qpp.f2 * i * i) % qpp.k]));
    }
    for (int i = 0; i < 3; ++i) {
      tail.push_back(r[1] ^ r[2]);
      tail.push_back(shift(tail.back()));
    }
  }
  for (int i = 0; i < 12; ++i) d[i % 3].push_back(tail[i]);
  return d;
}

/// TS 36.212 5.1.4.1, a bit at a time: the stream and the place in it of each bit of e.
std::vector<std::pair<int, int>> select_by_the_book(const CircularBuffer& buffer, int e) {
  constexpr std::array p = {0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30,
                            1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31};
  const int r = std::ceil((buffer.k + 4) / 32.0);
  const int k_pi = 32 * r;
  const int n_d = k_pi - buffer.k - 4;
  std::vector<std::pair<int, int>> w(3 * k_pi);
  for (int k = 0; k < k_pi; ++k) {
    const int y = p[k / r] + 32 * (k % r);
    w[k] = {0, y - n_d};
    w[k_pi + 2 * k] = {1, y - n_d};
    w[k_pi + 2 * k + 1] = {2, (y + 1) % k_pi - n_d};
  }
  const int n_cb = std::min(buffer.limit.value_or(3 * k_pi), 3 * k_pi);
  const int k_0 = r * (2 * std::ceil(n_cb / (8.0 * r)) * buffer.redundancy_version + 2);
  std::vector<std::pair<int, int>> selected;
  for (int j = 0; std::ssize(selected) < e; ++j) {
    const auto [stream, place] = w[(k_0 + j) % n_cb];
    if (place >= (stream == 2 ? 0 : buffer.filler_bits)) selected.emplace_back(stream, place);
  }
  return selected;
}

TurboSoftBits soft_streams(const std::array<std::vector<Llr>, 3>& streams) {
  TurboSoftBits soft_bits;
  for (int i = 0; i < 3; ++i) std::ranges::copy(streams[i], soft_bits.stream(i));
  return soft_bits;
}

TEST(TurboCode, GivesAKnownAnswer) {
  TurboCodeword codeword;
  turbo_encode(packed(bits_of("0000010100110100111101100010010011010100")), codeword);
  const auto e =
      appended(60, [&](PackedBits& coded) { rate_match({.k = 40, .redundancy_version = 1}, codeword, 60, coded); });
  EXPECT_EQ(e, bits_of("010101011011111011101011001000010111010001000101001001000001"));
}

TEST(TurboCode, EncodesAndDecodesEverySizeOnEveryTarget) {
  std::mt19937 random(1);
  const auto decoder = std::make_unique<TurboDecoder>();
  for (const QppParameters& qpp : qpp_table()) {
    SCOPED_TRACE(qpp.k);
    const auto bits = random_bits(qpp.k, random);
    const Streams d = encode_by_the_book(bits, qpp);
    const auto soft_bits = soft_streams({noisy(d[0], 2, random), noisy(d[1], 2, random), noisy(d[2], 2, random)});
    test::for_each_simd_target([&] {
      TurboCodeword codeword;
      turbo_encode(packed(bits), codeword);
      for (int i = 0; i < 3; ++i)
        EXPECT_TRUE(std::ranges::equal(packed(d[i]), std::span(codeword.stream(i), qpp.k / 8 + 1)));
      std::vector<Byte> block(qpp.k / 8);
      decoder->decode(soft_bits, 3, std::nullopt, block);
      EXPECT_EQ(block, packed(bits));
    });
  }
}

TEST(TurboRateMatching, FollowsTheStandardForAnyFillerLimitAndVersion) {
  std::mt19937 random(2);
  const auto finder = std::make_unique<ColumnFinder>();
  for (int trial = 0; trial < 300; ++trial) {
    const QppParameters qpp = qpp_table()[random() % (trial % 4 == 0 ? 188 : 60)];
    CircularBuffer buffer{.k = qpp.k, .redundancy_version = static_cast<int>(random() % 4)};
    if (trial % 2 == 0) buffer.filler_bits = random() % std::min(64, qpp.k - 24);
    if (trial % 3 == 0) buffer.limit = buffer.size() / 3 + random() % buffer.size();
    const int e = random() % ((trial % 5 < 2 ? 7 : 3) * qpp.k);
    SCOPED_TRACE(trial);

    const auto bits = random_bits(qpp.k, random);
    const Streams d = encode_by_the_book(bits, qpp);
    TurboCodeword codeword;
    turbo_encode(packed(bits), codeword);
    std::vector<Bit> expected;
    std::vector<Llr> received;
    std::array<std::vector<Llr>, 3> sums;
    sums.fill(std::vector<Llr>(qpp.k + 4));
    for (const auto& [stream, place] : select_by_the_book(buffer, e)) {
      expected.push_back(d[stream][place]);
      received.push_back(static_cast<Llr>(random()));
      sums[stream][place] = std::clamp(sums[stream][place] + received.back(), INT16_MIN, INT16_MAX);
    }
    for (const int i : {0, 1}) std::fill_n(sums[i].begin(), buffer.filler_bits, INT16_MAX);

    test::for_each_simd_target([&] {
      ASSERT_EQ(appended(e, [&](PackedBits& coded) { rate_match(buffer, codeword, e, coded); }), expected);
      std::vector<Llr> stored(buffer.storage());
      combine(buffer, received, stored);
      for (const SoftColumns& columns : {columns_of(buffer, stored), finder->find(buffer, received)}) {
        TurboSoftBits streams;
        separate_streams(buffer, columns, streams);
        for (int i = 0; i < 3; ++i) ASSERT_TRUE(std::ranges::equal(sums[i], std::span(streams.stream(i), qpp.k + 4)));
      }
    });
  }
}

TEST(CleanBlock, IsReadAtEverySizeUnlessABitIsInDoubt) {
  std::mt19937 random(6);
  const auto finder = std::make_unique<ColumnFinder>();
  for (const QppParameters& qpp : qpp_table()) {
    SCOPED_TRACE(qpp.k);
    const CircularBuffer buffer{.k = qpp.k};
    const auto bits = random_bits(qpp.k, random);
    const Streams d = encode_by_the_book(bits, qpp);
    std::vector<Llr> received;
    for (const auto& [stream, place] : select_by_the_book(buffer, 34 * buffer.rows() + random() % qpp.k)) {
      received.push_back((1 - 2 * d[stream][place]) * (weakest_clean_llr + random() % 100));
    }
    auto doubtful = received;
    std::fill_n(&doubtful[random() % (28 * buffer.rows() - 28)], 2, weakest_clean_llr - 1);
    const auto check = [&](auto read) {
      std::vector<Byte> block(qpp.k / 8);
      EXPECT_FALSE(read(buffer, finder->find(buffer, doubtful), block));
      EXPECT_TRUE(read(buffer, finder->find(buffer, received), block));
      EXPECT_EQ(block, packed(bits));
    };
    check(plain::read_clean_block);
    test::for_each_simd_target([&] { check(read_clean_block); });
  }
}

TEST(TurboTrellis, MatchesThePlainVersionEvenAtTheLimits) {
  std::mt19937 random(3);
  for (const auto& [k, bound] : {std::pair{6144, 8}, {5824, 127}, {6144, -127}, {1056, 40}, {40, 20}}) {
    SCOPED_TRACE(bound);
    const TurboInterleaver& interleaver = TurboInterleaver::of_size(k);
    // A negative bound stands for values that all lie at it or at its opposite.
    const auto draw = [&](int limit) {
      std::vector<SoftRow> rows(interleaver.rows);
      std::uniform_int_distribution value(-std::abs(limit), std::abs(limit));
      for (SoftRow& row : rows) {
        std::ranges::generate(row, [&] { return limit > 0 ? value(random) : random() % 2 == 0 ? limit : -limit; });
      }
      return rows;
    };
    const auto systematic = draw(bound);
    const auto parity = draw(bound / 2);
    const auto channel = draw(bound / 2);
    const auto run = [&](auto whole_pass, auto to_the_ends, auto pass_on) {
      StateCosts forward{};
      StateCosts backward{};
      for (int state = 1; state < turbo_states; ++state) forward[state].fill(highest_cost);
      std::vector<int> result;
      const auto note = [&](const auto& rows) {
        for (const auto& row : rows) result.insert(result.end(), row.begin(), row.begin() + interleaver.windows);
      };
      for (const bool first : {true, false}) {
        std::vector<SoftRow> extrinsic(interleaver.rows);
        std::vector<SoftRow> next_input(interleaver.rows);
        const TrellisPass pass{interleaver.windows, systematic, parity, &forward, &backward, extrinsic};
        whole_pass(pass);
        to_the_ends(pass);
        pass_on({&interleaver, first, extrinsic, channel, next_input});
        note(extrinsic);
        note(next_input);
        note(forward);
        note(backward);
      }
      return result;
    };
    const auto expected = run(plain::run_trellis, plain::run_in, plain::hand_over);
    const auto scratch = std::make_unique<TrellisScratch>();
    test::for_each_simd_target([&] {
      EXPECT_TRUE(run([&](const TrellisPass& pass) { run_trellis(pass, *scratch); }, run_in, hand_over) == expected);
    });
  }
}

TEST(TurboDecoder, MakesTheSameErrorsOnEveryTarget) {
  std::mt19937 random(4);
  const auto decoder = std::make_unique<TurboDecoder>();
  for (const int k : {40, 504, 1056, 5824}) {
    const std::vector<Bit> zeros(k + 4);
    const auto soft_bits = soft_streams({noisy(zeros, -9, random), noisy(zeros, -9, random), noisy(zeros, -9, random)});
    std::vector<Byte> expected(k / 8);
    decoder->decode(soft_bits, 4, std::nullopt, expected);
    EXPECT_NE(expected, std::vector<Byte>(k / 8));
    test::for_each_simd_target([&] {
      std::vector<Byte> block(k / 8);
      decoder->decode(soft_bits, 4, std::nullopt, block);
      EXPECT_EQ(block, expected);
    });
  }
}

TEST(Segmentation, FollowsClause5_1_2) {
  const auto fields = [](int size_bits) {
    const Segmentation s = segment(size_bits);
    return std::array{s.blocks, s.small_blocks, s.size(0), s.large_size, s.filler_bits};
  };
  EXPECT_EQ(fields(8), (std::array{1, 0, 40, 40, 8}));
  EXPECT_EQ(fields(6120), (std::array{1, 0, 6144, 6144, 0}));
  EXPECT_EQ(fields(6121), (std::array{2, 1, 3072, 3136, 15}));
  EXPECT_EQ(fields(75376), (std::array{13, 0, 5824, 5824, 0}));
  EXPECT_EQ(fields(max_transport_block_size), (std::array{max_code_blocks, 0, 6144, 6144, 0}));
}

class TransportBlock : public ::testing::Test {
 protected:
  std::vector<Byte> random_block(int size_bits) { return packed(random_bits(size_bits, random)); }

  std::vector<Bit> encode(const TransportFormat& format, const std::vector<Byte>& data, int g) {
    return appended(g, [&](PackedBits& coded) { encoder.encode(format, data, g, coded); });
  }

  int failures(int size_bits, int g, double snr_db, int trials) {
    SoftBuffer buffer(size_bits);
    int count = 0;
    for (int trial = 0; trial < trials; ++trial) {
      const auto data = random_block(size_bits);
      buffer.reset();
      const bool crc = decoder.decode({size_bits}, noisy(encode({size_bits}, data, g), snr_db, random), buffer).crc;
      count += crc && std::ranges::equal(buffer.data(), data) ? 0 : 1;
    }
    return count;
  }

  std::mt19937 random{5};
  TransportBlockEncoder encoder;
  TransportBlockDecoder decoder;
};

TEST_F(TransportBlock, AnySizeCrossesACleanChannelAtAnyLevelAndStopsEarly) {
  SoftBuffer buffer(max_transport_block_size);
  for (int trial = 0; trial < 60; ++trial) {
    const int size_bits = trial == 0 ? max_transport_block_size : 1 + random() % (trial % 2 == 0 ? 500 : 30000);
    SCOPED_TRACE(size_bits);
    const TransportFormat format{.size_bits = size_bits, .modulation = Modulation::qam64, .layers = 2};
    const auto data = random_block(size_bits);
    buffer.reset();
    const auto coded = encode(format, data, 12 * (size_bits / 6 + 10));
    const DecodeResult result = decoder.decode(format, clean(coded, std::array{1, 300, 32767}[trial % 3]), buffer);
    EXPECT_TRUE(result.crc);
    EXPECT_LE(result.iterations, 1);
    EXPECT_TRUE(std::ranges::equal(buffer.data(), data));
  }
}

TEST_F(TransportBlock, ACleanBlockNeedsNoIterationsButOneSureErrorDoes) {
  const TransportFormat format{.size_bits = 4008};
  const auto data = random_block(format.size_bits);
  auto soft_bits = clean(encode(format, data, 6000));
  for (const bool wrong : {false, true}) {
    if (wrong) soft_bits[1000] = -soft_bits[1000];
    SoftBuffer buffer(format.size_bits);
    const DecodeResult result = decoder.decode(format, soft_bits, buffer);
    EXPECT_TRUE(result.crc && std::ranges::equal(buffer.data(), data));
    EXPECT_EQ(result.iterations > 0, wrong);
  }
}

TEST_F(TransportBlock, SilenceFailsButABlockOfZerosPasses) {
  for (const int size_bits : {8, 16, 1000, 12960}) {
    SoftBuffer buffer(size_bits);
    std::vector<Llr> soft_bits(2 * size_bits + 100);
    EXPECT_FALSE(decoder.decode({size_bits}, soft_bits, buffer).crc);
    std::fill_n(soft_bits.begin(), size_bits / 2, 100);
    buffer.reset();
    EXPECT_FALSE(decoder.decode({size_bits}, soft_bits, buffer).crc);
    std::ranges::fill(soft_bits, 100);
    EXPECT_TRUE(decoder.decode({size_bits}, soft_bits, buffer).crc);
  }
}

TEST_F(TransportBlock, ABlockTooLargeOrWithoutCodedBitsFails) {
  SoftBuffer buffer(1000);
  EXPECT_FALSE(decoder.decode({1008}, clean(encode({1008}, random_block(1008), 3000)), buffer).crc);
  EXPECT_TRUE(buffer.data().empty());
  EXPECT_FALSE(decoder.decode({1000}, {}, buffer).crc);
}

// The buffer holds a code of rate 0.43, which needs about 0.3 dB. Three transmissions give it -0.5 dB, and four 0.8.
TEST_F(TransportBlock, RetransmissionsCombineInALimitedBuffer) {
  TransportFormat format{.size_bits = 12960, .soft_buffer_bits = 30000};
  const auto data = random_block(format.size_bits);
  SoftBuffer buffer(20000);
  std::vector<bool> results;
  for (const int version : {0, 2, 3, 1}) {
    format.redundancy_version = version;
    results.push_back(decoder.decode(format, noisy(encode(format, data, 16000), -2.5, random), buffer).crc);
  }
  EXPECT_THAT(results, ::testing::ElementsAre(false, false, false, true));
  EXPECT_TRUE(std::ranges::equal(buffer.data(), data));
}

using ThreadsTransportBlock = TransportBlock;

TEST_F(ThreadsTransportBlock, WorkersChangeNoByteOfBlocksThatPassOrFail) {
  Workers workers(3);
  TransportBlockDecoder shared;
  shared.set_effort({.workers = &workers});
  int passed = 0;
  for (int block = 0; block < 10; ++block) {
    TransportFormat format{.size_bits = 75376};
    const auto data = random_block(format.size_bits);
    std::array<SoftBuffer, 2> buffers = {SoftBuffer(format.size_bits), SoftBuffer(format.size_bits)};
    for (const int version : {0, 2}) {
      format.redundancy_version = version;
      const auto soft_bits = noisy(encode(format, data, 90000), 5.4, random);
      const DecodeResult alone = decoder.decode(format, soft_bits, buffers[0]);
      const DecodeResult together = shared.decode(format, soft_bits, buffers[1]);
      EXPECT_EQ(together.crc, alone.crc);
      EXPECT_EQ(together.iterations, alone.iterations);
      EXPECT_TRUE(std::ranges::equal(buffers[1].data(), buffers[0].data()));
      passed += alone.crc ? 1 : 0;
    }
  }
  EXPECT_THAT(passed, ::testing::AllOf(::testing::Ge(10), ::testing::Lt(20)));
}

TEST_F(TransportBlock, WithNoIterationsABlockFailsButItsSoftBitsAreKept) {
  const TransportFormat format{.size_bits = 7992};
  const auto data = random_block(format.size_bits);
  SoftBuffer buffer(format.size_bits);
  decoder.set_effort({.turbo_iterations = 0});
  EXPECT_FALSE(decoder.decode(format, clean(encode(format, data, 16000)), buffer).crc);
  decoder.set_effort({});
  EXPECT_TRUE(decoder.decode(format, std::vector<Llr>(16000), buffer).crc);
  EXPECT_TRUE(std::ranges::equal(buffer.data(), data));
}

TEST_F(TransportBlock, CodeBlocksThatPassedAreKept) {
  const TransportFormat format{.size_bits = 7992};
  const auto data = random_block(format.size_bits);
  auto first = clean(encode(format, data, 16000));
  auto second = first;
  std::fill_n(first.begin(), 8000, 0);
  std::fill_n(second.begin() + 8000, 8000, 30000);
  SoftBuffer buffer(format.size_bits);
  EXPECT_FALSE(decoder.decode(format, first, buffer).crc);
  EXPECT_TRUE(decoder.decode(format, second, buffer).crc);
  EXPECT_TRUE(std::ranges::equal(buffer.data(), data));
}

TEST_F(TransportBlock, AfterAFailedCodeBlockTheOthersWaitForTheRetransmission) {
  TransportFormat format{.size_bits = 75376};
  const auto data = random_block(format.size_bits);
  SoftBuffer buffer(format.size_bits);
  const DecodeResult first = decoder.decode(format, noisy(encode(format, data, 90000), 3, random), buffer);
  EXPECT_FALSE(first.crc);
  EXPECT_FLOAT_EQ(first.iterations, (DecodingEffort::full_iterations + 12) / 13.0F);
  format.redundancy_version = 2;
  EXPECT_TRUE(decoder.decode(format, noisy(encode(format, data, 90000), 3, random), buffer).crc);
  EXPECT_TRUE(std::ranges::equal(buffer.data(), data));
}

// Bytes hold them at any of these levels only if the decoder chooses its own scale.
TEST_F(TransportBlock, SoftBitsDecodeCloseToCapacityAtAnyLevel) {
  const TransportFormat format{.size_bits = 6120};
  for (const double level : {0.125, 100.0}) {
    const auto data = random_block(format.size_bits);
    auto soft_bits = noisy(encode(format, data, 18444), -0.9, random);
    for (Llr& soft_bit : soft_bits) soft_bit = static_cast<Llr>(std::lround(level * soft_bit));
    SoftBuffer buffer(format.size_bits);
    EXPECT_TRUE(decoder.decode(format, soft_bits, buffer).crc) << level;
  }
}

TEST_F(TransportBlock, GoodCodeBlocksOfTwoDifferentBlocksFailAndAreForgotten) {
  const TransportFormat format{.size_bits = 7992};
  const auto right = clean(encode(format, random_block(format.size_bits), 16000));
  auto mixed = clean(encode(format, random_block(format.size_bits), 16000));
  std::copy_n(right.begin(), 8000, mixed.begin());
  SoftBuffer buffer(format.size_bits);
  EXPECT_FALSE(decoder.decode(format, mixed, buffer).crc);
  EXPECT_TRUE(decoder.decode(format, right, buffer).crc);
}

// Capacity on QPSK is reached at -2.3 dB for rate 1/3 and at 5.8 dB for rate 0.9.
TEST_F(TransportBlock, LongBlocksDecodeCloseToCapacity) {
  EXPECT_LE(failures(6120, 18444, -1.0, 100), 2);
  EXPECT_EQ(failures(6120, 18444, -2.3, 10), 10);
  EXPECT_LE(failures(6120, 6826, 7.6, 100), 5);
}

}  // namespace
}  // namespace lte_relay::coding
