// tests/l3/rrc/declarations_test.cpp holds the comparison with Erlang. These are the edges that it does not reach.
#include "l3/per/codec.hpp"

#include <gtest/gtest.h>

#include "support/byte_strings.hpp"

namespace lte_relay::per {
namespace {

using namespace notation;
using test::bytes_of;

constexpr Field shape_fields[] = {{"dot", null()}, {"side", integer(0, 255), required, addition(1)}};
constexpr Field record_fields[] = {
    {"level", integer(-1, 4)},
    {"timer", enumerated("ms5 dB-6 infinity spare1 ... ms800-v1310"), optional},
    {"shape", choice(shape_fields, extensible), optional},
    {"mask", bit_string(5, 5), optional, group(1)},
    {"data", octet_string(), optional, addition(2)},
};
constexpr Type record = sequence(record_fields, extensible);
constexpr Type first_record = sequence(std::span(record_fields).first(3), extensible);

Value level_one() {
  Value value(record);
  value.set("level", 1);
  return value;
}

TEST(Value, PartsOfAnAbsentPartAreAbsentAndZero) {
  const Value value = level_one();
  EXPECT_FALSE(value["shape.side"]);
  EXPECT_EQ(value["shape.side"].number(), 0);
  EXPECT_EQ(value["shape"].name(), "");
  EXPECT_FALSE(value["timer"].is("ms5"));
  EXPECT_EQ(value["timer"].quantity(), std::nullopt);
  EXPECT_TRUE(value["data"].bytes().empty());
}

TEST(Value, AMisspeltNameThrowsEvenWhereNothingIsPresent) {
  Value value = level_one();
  EXPECT_THROW((void)value["shape.sid"], std::logic_error);
  EXPECT_THROW((void)value["timer"].is("ms6"), std::logic_error);
  EXPECT_THROW((void)value["timer"].number(), std::logic_error);
  EXPECT_THROW(value.set("timer", 7), std::logic_error);
}

TEST(Value, AnEnumeratorsQuantityIsTheNumberInItsName) {
  Value value = level_one();
  EXPECT_EQ(value.set("timer", -6)["timer"].name(), "dB-6");
  EXPECT_EQ(value.set("timer", 800)["timer"].index(), 4);
  EXPECT_EQ(value.set("timer", "infinity")["timer"].quantity(), std::nullopt);
  EXPECT_EQ(value.set("timer", "spare1")["timer"].quantity(), std::nullopt);
}

TEST(Value, PrintsAsJsonWithTheFieldsNames) {
  Value value = level_one();
  value.set("timer", 5).set("mask", 0b00110).set_bytes("data", bytes_of("0aff")).add("shape.dot");
  EXPECT_EQ(View(value).json(), R"({"level":1,"timer":"ms5","shape":{"dot":null},"mask":"00110","data":"0aff"})");
}

TEST(Encoder, RefusesWhatIsMissingOrOutOfRange) {
  EXPECT_THROW((void)encode(Value(record)), std::logic_error);
  EXPECT_THROW((void)encode(level_one().set("level", 5)), std::logic_error);
  EXPECT_THROW((void)encode(level_one().set_bytes("data", std::vector<Byte>(max_length + 1))), std::logic_error);
}

TEST(Decoder, RefusesANumberAboveItsRangeAndEveryCutOfAMessage) {
  EXPECT_EQ((*decode(record, bytes_of("14")))["level"].number(), 4);
  EXPECT_FALSE(decode(record, bytes_of("18")));
  for (const Variant variant : {Variant::unaligned, Variant::aligned}) {
    const auto bytes = encode(level_one().set("shape.side", 9).set_bytes("data", std::vector<Byte>(200, 1)), variant);
    EXPECT_TRUE(decode(record, bytes, variant));
    for (std::size_t size = 0; size < bytes.size(); ++size) {
      EXPECT_FALSE(decode(record, std::span(bytes).first(size), variant)) << size;
    }
  }
}

TEST(Decoder, SkipsAdditionsThatItDoesNotKnow) {
  const auto bytes = encode(level_one().set("mask", 3).set_bytes("data", bytes_of("0102")));
  EXPECT_EQ(View(*decode(first_record, bytes)).json(), R"({"level":1})");
}

TEST(Decoder, KeepsAnAlternativeThatItDoesNotKnow) {
  constexpr Type first_shape = choice(std::span(shape_fields).first(1), extensible);
  const std::vector<Byte> side_9 = bytes_of("800109");
  const Value value = *decode(first_shape, side_9);
  EXPECT_EQ(View(value).json(), "{}");
  EXPECT_EQ(encode(value), side_9);
}

TEST(Decoder, AFewBytesCannotClaimMillionsOfValues) {
  static constexpr Type nothing = null();
  static constexpr Type row = sequence_of(nothing, 60'000, 60'000);
  static constexpr Type table = sequence_of(row, 0, 65'535);
  EXPECT_TRUE(decode(table, bytes_of("0000")));
  EXPECT_FALSE(decode(table, bytes_of("ffff")));
}

}  // namespace
}  // namespace lte_relay::per
