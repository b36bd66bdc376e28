// RLC UM and TM. Wireshark's dissector reads the PDUs of the tests of headers as they are meant.
#include "l2/rlc/um.hpp"

#include <set>

#include "l2/rlc/recording_client.hpp"
#include "l2/rlc/sdu_queue.hpp"
#include "l2/rlc/tm.hpp"

namespace lte_relay::rlc {
namespace {

using Um = End<UmEntity>;
constexpr UmConfig short_numbers{5, 5};

TEST(RlcUm, LongHeadersFollowFigures6_2_1_3) {
  Um um(UmConfig{});
  um.send({"a1", "b1b2", "c1c2c3c4c5c6c7c8c9cacb", "d1", "e1"});
  EXPECT_EQ(um.entity.buffer_status().bytes, 2 + 6 + 16);
  for (const char* pdu : {"0c00801002a1b1b2c1", "1801c2c3c4c5c6c7c8", "14020030c9cacbd1", "0003e1"}) {
    EXPECT_EQ(um.pdu(9), pdu);
    um.receive({pdu});
  }
  EXPECT_EQ(um.client.received, um.client.sent);
  EXPECT_EQ(um.entity.buffer_status().bytes, 0);
}

TEST(RlcUm, ShortHeadersFollowFigures6_2_1_3) {
  Um um(short_numbers);
  um.send({"a1", "b1b2", "c1c2c3c4c5c6c7c8c9cacb", "d1", "e1"});
  for (const char* pdu : {"60801002a1b1b2c1", "c1c2c3c4c5c6c7c8", "a20030c9cacbd1", "03e1"}) {
    EXPECT_EQ(um.pdu(8), pdu);
    um.receive({pdu});
  }
  EXPECT_EQ(um.client.received, um.client.sent);
}

TEST(RlcUm, AnElementOfOver2047BytesEndsItsPdu) {
  Um um(UmConfig{});
  for (const int size : {2047, 2048, 1}) um.client.send(Bytes(size));
  EXPECT_EQ(pdu_of(um.entity, 9000).size(), 2 + 2 + 2047 + 2048);
  EXPECT_EQ(um.pdu(), "000100");
}

TEST(RlcUm, WaitsForAMissingPduUntilItsTimerEnds) {
  Um um(UmConfig{.t_reordering = 35});
  um.receive({"0001b1"});
  um.wait(34);
  EXPECT_EQ(um.received(), "");
  um.wait(1);
  um.receive({"0000a1"});
  EXPECT_EQ(um.received(), "b1");
}

TEST(RlcUm, APduBeyondTheWindowPullsItAlong) {
  Um um(short_numbers);
  um.receive({"01b1", "0ff1"});
  EXPECT_EQ(um.received(), "");
  um.receive({"1011"});
  EXPECT_EQ(um.received(), "b1");
}

TEST(RlcUm, AFullBufferGivesUpOnTheGapAndLosesNothingElse) {
  Um sender(UmConfig{});
  Um receiver(UmConfig{}, 5000);
  for (int i = 0; i < 20; ++i) sender.client.send(Bytes(1000, i));
  pdu_of(sender.entity, 1002);
  for (int i = 1; i < 20; ++i) receiver.entity.receive_pdu(pdu_of(sender.entity, 1002), {});
  EXPECT_TRUE(std::ranges::equal(receiver.client.received, std::span(sender.client.sent).subspan(1)));
}

TEST(RlcUm, ReestablishmentDeliversWhatIsWholeAndStartsAtZero) {
  Um um(UmConfig{});
  um.send({"a1a2", "b1"});
  EXPECT_EQ(um.pdu(3), "0800a1");
  um.receive({"0800a1", "1c02801001a3b1c1"});
  um.entity.reestablish();
  um.entity.reconfigure(short_numbers);
  um.receive({"80c2", "01d1"});
  EXPECT_EQ(um.received(), "b1 d1");
  EXPECT_EQ(um.pdu(), "00b1");
}

TEST(RlcUm, DiscardsAndCountsMalformedPdus) {
  Um um(UmConfig{});
  um.receive({"00", "0000", "04000000a1", "04000010a1", "0400801a"});
  um.receive({"e000a1"});  // The reserved bits are ignored.
  EXPECT_EQ(um.entity.counters().malformed_pdus, 5);
  EXPECT_EQ(um.received(), "a1");
}

// Over several turns of the sequence number, exactly those SDUs arrive of which no piece was lost.
void expect_only_lost_sdus_missing(int sn_bits, unsigned loss_percent) {
  SCOPED_TRACE(testing::Message() << sn_bits << " bits, " << loss_percent << "% lost");
  std::mt19937 random(loss_percent);
  const unsigned most_delay = sn_bits == 5 ? 4 : 100;
  Um um(UmConfig{sn_bits, sn_bits, 2 * static_cast<int>(most_delay)});
  for (int i = 0; i < 2000; ++i) {
    um.client.send(test::random_bytes(i % 50 == 0 ? max_sdu_bytes : 1 + random() % (i % 2 == 0 ? 20 : 600), random));
  }
  std::multimap<int, Bytes> arrivals;
  std::set<std::size_t> spoiled;
  std::size_t first = 0;  // The SDU that a PDU begins in.
  int sent = 0;
  while (um.entity.buffer_status().bytes > 0) {
    const Bytes pdu = pdu_of(um.entity, static_cast<int>(random() % 250));
    if (pdu.empty()) continue;
    const int flags = sn_bits == 5 ? pdu[0] >> 3 : pdu[0];
    std::size_t last = first;
    for (int bit = sn_bits == 5 ? 8 : 16, more = flags & 4; more != 0; bit += 12, ++last) {
      more = pdu[bit / 8] & 0x80 >> bit % 8;
    }
    if (random() % 100 < loss_percent) {
      for (std::size_t sdu = first; sdu <= last; ++sdu) spoiled.insert(sdu);
    } else {
      for (auto copies = 1 + random() % 2; copies > 0; --copies) arrivals.emplace(sent + random() % most_delay, pdu);
    }
    first = (flags & 8) != 0 ? last : last + 1;
    ++sent;
  }
  ASSERT_GT(sent, 3 * 1024);

  int now = 0;
  for (const auto& [time, pdu] : arrivals) {
    um.wait(time - std::exchange(now, time));
    um.entity.receive_pdu(pdu, {});
  }
  um.wait(1000);
  std::vector<Bytes> whole;
  for (std::size_t i = 0; i < um.client.sent.size(); ++i) {
    if (!spoiled.contains(i)) whole.push_back(um.client.sent[i]);
  }
  EXPECT_EQ(um.client.received.size(), whole.size());
  EXPECT_TRUE(um.client.received == whole);
}

TEST(RlcUm, LossReorderingAndDuplicatesSpoilOnlyWhatWasLost) {
  for (const unsigned loss_percent : {0, 1, 10, 50}) expect_only_lost_sdus_missing(10, loss_percent);
  for (const unsigned loss_percent : {0, 10}) expect_only_lost_sdus_missing(5, loss_percent);
}

TEST(RlcUm, RandomBytesGiveNoSduOfAnImpossibleSize) {
  std::mt19937 random(3);
  Um um(UmConfig{});
  for (int trial = 0; trial < 50'000; ++trial) {
    Bytes pdu = test::random_bytes(random() % (trial % 100 == 0 ? 3000 : 80), random);
    if (trial % 7 == 0) std::ranges::fill(pdu, random());  // Endless chains of length indicators.
    um.wait(1);
    um.entity.receive_pdu(pdu, {});
  }
  EXPECT_GT(um.client.received.size(), 100);
  for (const Bytes& sdu : um.client.received) ASSERT_TRUE(!sdu.empty() && sdu.size() <= max_sdu_bytes);
}

TEST(RlcTm, SendsEachSduWholeAndUnchanged) {
  Bytes received;
  SduQueue queue([&](std::span<const Byte> sdu) { received.assign(sdu.begin(), sdu.end()); });
  TmEntity tm(queue);
  const Bytes request = bytes_of("5d85eeacc5c8");
  ASSERT_TRUE(queue.push(request));
  EXPECT_EQ(tm.buffer_status().least_pdu_bytes, 6);
  EXPECT_EQ(pdu_of(tm, 5), Bytes{});
  EXPECT_EQ(pdu_of(tm, 20), request);
  EXPECT_EQ(tm.buffer_status().bytes, 0);
  tm.receive_pdu(request, {});
  EXPECT_EQ(received, request);
}

TEST(SduQueue, TakesTheLargestSdusUntilItIsFull) {
  SduQueue queue({}, 2);
  EXPECT_FALSE(queue.push({}));
  EXPECT_FALSE(queue.push(Bytes(max_sdu_bytes + 1)));
  EXPECT_TRUE(queue.push(Bytes(max_sdu_bytes)) && queue.push(Bytes(max_sdu_bytes)));
  EXPECT_FALSE(queue.push(Bytes(1)));
  EXPECT_EQ(queue.next_sdu().size(), max_sdu_bytes);
  EXPECT_TRUE(queue.push(Bytes(max_sdu_bytes)));
  queue.clear();
  EXPECT_EQ(queue.backlog().bytes, 0);
}

}  // namespace
}  // namespace lte_relay::rlc
