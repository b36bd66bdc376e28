// The coders against the outputs of another implementation.
#include "support/outside_vectors.hpp"

#include <gmock/gmock.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "l1/coding/convolutional.hpp"
#include "l1/coding/convolutional_rate_matching.hpp"
#include "l1/coding/signals.hpp"
#include "l1/coding/transport_block.hpp"
#include "l1/coding/turbo_rate_matching.hpp"

namespace lte_relay::coding {
namespace {

using nlohmann::json;

class CodingVectors : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!test::have_outside_vectors()) GTEST_SKIP() << "the outside vectors are absent";
  }

  static json cases(const char* file) {
    json all = json::parse(std::ifstream(test::outside_vectors() / "coding" / file)).at("cases");
    EXPECT_FALSE(all.empty());
    return all;
  }

  static std::vector<Bit> bits(const json& text) { return bits_of(text.get<std::string>()); }
};

TEST_F(CodingVectors, CrcsAgree) {
  const std::map<std::string, Crc> names = {
      {"CRC24A", Crc::crc24a}, {"CRC24B", Crc::crc24b}, {"CRC16", Crc::crc16}, {"CRC8", Crc::crc8}};
  for (const json& item : cases("crc.json")) {
    EXPECT_EQ(crc_of_bits(names.at(item["generator"]), bits(item["a"])),
              std::stoul(item["p"].get<std::string>(), nullptr, 2));
  }
}

TEST_F(CodingVectors, ConvolutionalCodeAgrees) {
  for (const json& item : cases("convolutional.json")) {
    const int k = item["K"];
    std::vector<Bit> streams(3 * k);
    convolutional_encode(bits(item["c"]), streams);
    for (int i = 0; i < 3; ++i) EXPECT_THAT(bits(item["d"][i]), ::testing::ElementsAreArray(&streams[i * k], k));
    for (const json& matched : item["rate_matching"]) {
      std::vector<Bit> e(matched["E"].get<int>());
      convolutional_rate_match(streams, e);
      EXPECT_EQ(e, bits(matched["e"]));
    }
  }
}

TEST_F(CodingVectors, TurboCodeAgrees) {
  for (const json& item : cases("turbo.json")) {
    const int k = item["K"];
    TurboCodeword codeword;
    turbo_encode(packed(bits(item["c"])), codeword);
    for (int i = 0; i < 3; ++i) {
      EXPECT_THAT(packed(bits(item["d"][i])), ::testing::ElementsAreArray(codeword.stream(i), k / 8 + 1));
    }
    for (const json& matched : item["rate_matching"]) {
      const int e = matched["E"];
      const CircularBuffer buffer{.k = k, .filler_bits = item["F"], .redundancy_version = matched["rv_idx"]};
      EXPECT_EQ(appended(e, [&](PackedBits& coded) { rate_match(buffer, codeword, e, coded); }), bits(matched["e"]));
    }
  }
}

TEST_F(CodingVectors, TransportBlocksAgreeBothWays) {
  for (const json& item : cases("transport-block.json")) {
    const TransportFormat format{.size_bits = item["A"],
                                 .modulation = static_cast<Modulation>(item["Q_m"].get<int>()),
                                 .layers = item["N_L"],
                                 .redundancy_version = item["rv_idx"]};
    SCOPED_TRACE(format.size_bits);
    const auto data = packed(bits(item["a"]));
    const int g = item["G"];
    EXPECT_EQ(appended(g, [&](PackedBits& coded) { TransportBlockEncoder().encode(format, data, g, coded); }),
              bits(item["f"]));

    // The other redundancy versions need not be decodable by themselves.
    if (format.redundancy_version != 0) continue;
    SoftBuffer buffer(format.size_bits);
    EXPECT_TRUE(TransportBlockDecoder().decode(format, clean(bits(item["f"])), buffer).crc);
    EXPECT_TRUE(std::ranges::equal(buffer.data(), data));
  }
}

}  // namespace
}  // namespace lte_relay::coding
