// MAC PDUs. The known answers were sent by srsENB and srsUE, or laid out from the figures that are cited.
#include "l2/mac/pdu.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "l2/mac/rar_pdu.hpp"
#include "support/byte_strings.hpp"

namespace lte_relay::mac {
namespace {

using Bytes = std::vector<Byte>;
using Contents = std::vector<std::pair<int, Bytes>>;
using test::bytes_of;

Bytes copy_of(std::span<const Byte> bytes) { return {bytes.begin(), bytes.end()}; }

std::optional<Contents> contents_of(const Bytes& pdu, Direction direction) {
  const auto elements = read_pdu(pdu, direction);
  if (!elements) return std::nullopt;
  Contents contents;
  for (const Element& element : *elements) contents.emplace_back(element.lcid, copy_of(element.data));
  return contents;
}

Bytes pdu_of(const Contents& contents, std::size_t size) {
  Bytes block(size, 0xee);
  PduWriter writer(block);
  for (const auto& [id, data] : contents) EXPECT_TRUE(writer.add(id, data));
  writer.finish();
  return block;
}

TEST(MacPdu, Msg3AndMsg4AreThoseOfSrsran) {
  const Bytes request = bytes_of("5d85eeacc5c8");
  const Bytes msg3 = bytes_of("005d85eeacc5c8");
  EXPECT_EQ(contents_of(msg3, Direction::uplink), (Contents{{lcid::ccch, request}}));
  EXPECT_EQ(pdu_of({{lcid::ccch, request}}, msg3.size()), msg3);

  const Bytes msg4 = bytes_of("3c20141f5d85eeacc5c860129b2e661e82f2e0ccc860d3000099020003e00000");
  const Contents answer = {{lcid::contention_resolution, request},
                           {lcid::ccch, bytes_of("60129b2e661e82f2e0ccc860d3000099020003e0")}};
  EXPECT_EQ(contents_of(msg4, Direction::downlink), answer);
  EXPECT_EQ(pdu_of(answer, msg4.size()), msg4);
}

TEST(MacPdu, ReadsTheControlElementsOfSrsue) {
  constexpr int power_headroom = 26;
  const Bytes pdu = bytes_of("3a3e211f1f35000000a0000020002a0e82e2101220202064a8ec1005e0e000080403a0220000000000");
  EXPECT_EQ(
      contents_of(pdu, Direction::uplink),
      (Contents{{power_headroom, {0x35}}, {lcid::long_bsr, {0, 0, 0}}, {1, copy_of(std::span(pdu).subspan(9, 31))}}));
}

TEST(MacPdu, PaddingAndLengthsFollow6_1_2) {
  const Contents sdu = {{3, {0xab}}};
  EXPECT_EQ(pdu_of(sdu, 2), bytes_of("03ab"));
  EXPECT_EQ(pdu_of(sdu, 3), bytes_of("3f03ab"));
  EXPECT_EQ(pdu_of(sdu, 4), bytes_of("3f3f03ab"));
  EXPECT_EQ(pdu_of(sdu, 5), bytes_of("23011fab00"));
  EXPECT_EQ(pdu_of({}, 2), bytes_of("1f00"));
  EXPECT_EQ(copy_of(std::span<const Byte>(pdu_of({{3, Bytes(432)}}, 453)).first(4)), bytes_of("2381b01f"));
}

TEST(MacPdu, WhateverFitsComesBack) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 5000; ++trial) {
    Bytes block(1 + random() % 400);
    PduWriter writer(block);
    Contents sent;
    sent.reserve(8);
    if (trial % 2 == 0 && writer.room() >= 1) sent.emplace_back(lcid::short_bsr, test::random_bytes(1, random));
    if (!sent.empty()) writer.add(sent[0].first, sent[0].second);
    for (auto sdus = random() % 5; sdus > 0 && writer.room() >= 1; --sdus) {
      ASSERT_FALSE(writer.add(1, Bytes(writer.room() + 1)));
      // Half of them end within a few bytes of the block's end, where the forms of padding change.
      const int size = random() % 2 == 0 ? writer.room() - static_cast<int>(random() % 6) : random() % writer.room();
      sent.emplace_back(random() % 11, test::random_bytes(std::max(size, 1), random));
      ASSERT_TRUE(writer.add(sent.back().first, sent.back().second));
    }
    writer.finish();
    ASSERT_EQ(contents_of(block, Direction::uplink), sent) << "trial " << trial;
  }
}

TEST(MacPdu, BufferReportsFollowTable6_1_3_1_1) {
  const std::map<int, int> levels = {{0, 0},     {1, 1},       {10, 1},      {11, 2},
                                     {1132, 31}, {150000, 62}, {150001, 63}, {1 << 30, 63}};
  for (const auto& [bytes, level] : levels) EXPECT_EQ(short_buffer_report(bytes), level) << bytes;
  EXPECT_EQ(read_buffer_report({lcid::short_bsr, bytes_of("df")}), 1132);
  EXPECT_EQ(read_buffer_report({lcid::long_bsr, bytes_of("0420c4")}), 10 + 12 + 14 + 17);
  EXPECT_EQ(read_buffer_report({3, bytes_of("df")}), std::nullopt);
}

TEST(RarPdu, FollowsFigures6_1_5) {
  const RarPdu pdu{.backoff_ms = 20,
                   .responses = {{23, 38, {.assignment = 57, .mcs = 0}, Rnti{0x46}},
                                 {63, 1282, {true, 1023, 15, 7, true, true}, Rnti{0xfff3}}}};
  const Bytes expected = bytes_of("82d77f0260720c0046502ffffffff3");
  Bytes block(pdu.size_bytes());
  write_rar_pdu(pdu, block);
  EXPECT_EQ(block, expected);
  EXPECT_EQ(read_rar_pdu(expected), pdu);
  EXPECT_EQ(read_rar_pdu(std::span(expected).first(expected.size() - 1)), std::nullopt);
  EXPECT_EQ(read_rar_pdu(bytes_of("570260720c0046")), (RarPdu{.responses = {pdu.responses[0]}}));
}

TEST(Pdus, RandomBytesCrashNothing) {
  std::mt19937 random(3);
  int accepted = 0;
  for (int trial = 0; trial < 50'000; ++trial) {
    Bytes pdu = test::random_bytes(random() % (trial % 100 == 0 ? 3000 : 80), random);
    if (trial % 7 == 0) std::ranges::fill(pdu, random());  // Endless chains of subheaders.
    for (const Direction direction : {Direction::downlink, Direction::uplink}) {
      for (const Element& element : read_pdu(pdu, direction).value_or(Elements{})) {
        ++accepted;
        ASSERT_LE(element.data.data() + element.data.size(), pdu.data() + pdu.size());
        if (direction == Direction::uplink) {
          ASSERT_GE(read_buffer_report(element).value_or(0), 0);
        }
      }
    }
    ASSERT_LE(7 * read_rar_pdu(pdu).value_or(RarPdu{}).responses.size(), pdu.size());
  }
  EXPECT_GT(accepted, 1000);
}

}  // namespace
}  // namespace lte_relay::mac
