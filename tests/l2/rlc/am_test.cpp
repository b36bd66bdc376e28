// RLC AM. Known answers were sent by srsENB and srsUE, or are read as they are meant by Wireshark's dissector.
#include "l2/rlc/am.hpp"

#include "l2/rlc/recording_client.hpp"

namespace lte_relay::rlc {
namespace {

using Am = End<AmEntity>;
constexpr AmConfig defaults;

// The start of an attach on SRB1, from the UE's side.
TEST(RlcAm, AnswersSrsEnbAsSrsUeDid) {
  Am ue(defaults);
  ue.send({"0020002a0e82e2101220202064a8ec1005e0e000080403a022"});
  EXPECT_EQ(ue.pdu(), "a0000020002a0e82e2101220202064a8ec1005e0e000080403a022");
  ue.receive({"0004"});
  EXPECT_TRUE(ue.entity.all_acknowledged());
  ue.receive({"a000000801203a9003a2f5dab44f158a62d16f4d6f7975aa0082827c3979e3f40001f14aa29cf3d5295000000000"});
  ue.send({"01480160ea6110568878997fde96a000000000"});
  EXPECT_EQ(ue.pdu(), "0004");
  EXPECT_EQ(ue.pdu(), "a00101480160ea6110568878997fde96a000000000");
  EXPECT_EQ(ue.received(), "000801203a9003a2f5dab44f158a62d16f4d6f7975aa0082827c3979e3f40001f14aa29cf3d5295000000000");
}

TEST(RlcAm, SegmentsFollowFigures6_2_1_5) {
  Am am(defaults);
  am.send({"a1a2a3", "b1", "c1c2c3c4c5c6"});
  EXPECT_EQ(am.pdu(), "a400803001a1a2a3b1c1c2c3c4c5c6");
  am.receive({"00060000"});  // ACK_SN 1, NACK_SN 0.
  EXPECT_EQ(am.pdu(4), "");
  EXPECT_EQ(am.pdu(6), "c8000000a1a2");
  EXPECT_EQ(am.pdu(10), "dc000002801001a3b1c1");
  EXPECT_EQ(am.pdu(), "f0008005c2c3c4c5c6");
  EXPECT_EQ(am.entity.counters().retransmitted_pdus, 3);

  am.receive({"f0008005c2c3c4c5c6", "c8000000a1a2", "dc000002801001a3b1c1"});
  EXPECT_EQ(am.client.received, am.client.sent);
}

// Of PDU 0, bytes 0, 1 and those from 5 on are missing. PDU 1 is missing altogether.
void receive_with_gaps(Am& am) {
  am.receive({"dc000002801001a3b1c1", "a002e1"});
  am.wait(2 * defaults.t_reordering);
}

TEST(RlcAm, StatusPduFollowsFigure6_2_1_6) {
  Am am(defaults);
  receive_with_gaps(am);
  EXPECT_EQ(am.entity.buffer_status().bytes, 14);
  EXPECT_EQ(am.pdu(), "000e00600000008018005fffe008");
  EXPECT_EQ(am.entity.buffer_status().bytes, 0);
}

TEST(RlcAm, AStatusPduThatIsCutShortAcknowledgesNothingMissing) {
  for (const auto& [room, expected] : {std::pair(13, "000600600000008008005fffe0"), {12, "000e004008"}, {7, ""}}) {
    Am am(defaults);
    receive_with_gaps(am);
    EXPECT_EQ(am.pdu(room), expected);
  }
}

TEST(RlcAm, RepeatsOnlyTheBytesThatAreAskedFor) {
  Am am(defaults);
  am.send({"a1a2a3", "b1", "c1c2c3c4c5c6", "d1", "e1"});
  for (const int room : {15, 3, 3}) am.pdu(room);
  am.receive({"000e00600000008018005fffe008"});
  for (const char* pdu : {"c8000000a1a2", "d0008005c2c3c4c5c6", "a001d1", ""}) EXPECT_EQ(am.pdu(), pdu);
  EXPECT_EQ(am.client.confirmed, 0);
  am.receive({"000c"});
  EXPECT_EQ(am.client.confirmed, 5);
}

std::string polls_of(Am& am, int pdus) {
  std::string polls;
  for (int i = 0; i < pdus; ++i) polls += (pdu_of(am.entity, 12).at(0) & 0x20) != 0 ? 'P' : '-';
  return polls;
}

TEST(RlcAm, PollsByPdusByBytesAndWithItsLastPdu) {
  for (const auto& [config, expected] : {std::pair(AmConfig{.poll_pdu = 4}, "---P---P-P"),
                                         {AmConfig{.poll_byte = 25}, "--P--P--PP"},
                                         {defaults, "---------P"}}) {
    Am am(config);
    am.client.send(Bytes(100));
    EXPECT_EQ(polls_of(am, 10), expected);
  }
}

TEST(RlcAm, StallsAndPollsAtTheEndOfItsWindow) {
  Am am(defaults);
  am.client.send(Bytes(8000));
  EXPECT_EQ(polls_of(am, 512), std::string(511, '-').append("P"));
  EXPECT_EQ(am.entity.buffer_status().bytes, 0);
  EXPECT_EQ(am.pdu(), "");
  am.receive({"0008"});
  EXPECT_EQ(polls_of(am, 2), "-P");
}

TEST(RlcAm, RepeatsAnUnansweredPollUntilTheThreshold) {
  Am am(defaults);
  am.send({"a1"});
  for (int sent = 0; sent <= defaults.max_retx_threshold; ++sent) {
    EXPECT_EQ(am.pdu(), "a000a1");
    am.wait(defaults.t_poll_retransmit - 1);
    EXPECT_EQ(am.pdu(), "");
    EXPECT_FALSE(am.entity.max_retransmissions_reached());
    am.wait(1);
  }
  EXPECT_TRUE(am.entity.max_retransmissions_reached());
}

TEST(RlcAm, APendingPduIsNotCountedAgain) {
  Am am(AmConfig{.max_retx_threshold = 1});
  am.send({"a1a2a3a4"});
  am.pdu();
  am.receive({"00060000", "00060000"});
  am.pdu(5);
  am.receive({"00060000"});
  EXPECT_FALSE(am.entity.max_retransmissions_reached());
  am.pdu();
  am.receive({"00060000"});
  EXPECT_TRUE(am.entity.max_retransmissions_reached());
}

TEST(RlcAm, PollsEvenIfTheSduThatWasToCarryThePollIsDiscarded) {
  Am am(defaults);
  am.send({"a1", "b1"});
  EXPECT_EQ(am.pdu(3), "8000a1");
  am.client.discard_waiting();
  am.wait(defaults.t_poll_retransmit + 1);
  EXPECT_EQ(am.pdu(), "a000a1");
}

TEST(RlcAm, TheAnswerToAPollWaitsForReordering) {
  Am am(defaults);
  am.receive({"a001b1"});
  am.wait(defaults.t_reordering - 1);
  EXPECT_EQ(am.pdu(), "");
  EXPECT_TRUE(am.entity.owes_status());
  am.receive({"8000a1"});
  EXPECT_EQ(am.pdu(), "0008");
  am.wait(100);
  EXPECT_FALSE(am.entity.owes_status());
}

TEST(RlcAm, APollInADuplicateIsAnsweredOnceTheProhibitTimerAllows) {
  Am am(AmConfig{.t_status_prohibit = 10});
  am.receive({"a000a1"});
  EXPECT_EQ(am.pdu(), "0004");
  am.receive({"a000a1", "a000a1"});
  am.wait(9);
  EXPECT_EQ(am.entity.buffer_status().bytes, 0);
  am.wait(1);
  EXPECT_EQ(am.pdu(), "0004");
  EXPECT_EQ(am.received(), "a1");
}

TEST(RlcAm, DeliversWhatIsInSequenceOfAnIncompletePdu) {
  Am am(defaults);
  am.receive({"cc0000000010a1b1"});
  EXPECT_EQ(am.received(), "a1");
}

TEST(RlcAm, DiscardsInvalidStatusPdus) {
  Am am(defaults);
  am.send({"a1a2"});
  am.pdu();
  // Cut short twice, of a reserved type, for a PDU that was never sent, and with SOend before SOstart.
  am.receive({"00", "000600", "1004", "0008", "0006002000800080"});
  EXPECT_EQ(am.entity.counters().malformed_pdus, 5);
  EXPECT_EQ(am.client.confirmed, 0);
  EXPECT_EQ(am.pdu(), "");
}

TEST(RlcAm, ReestablishmentDeliversWhatIsWholeAndStartsAtZero) {
  Am am(defaults);
  am.send({"a1a2", "b1"});
  am.pdu(3);
  receive_with_gaps(am);
  am.entity.reestablish();
  am.receive({"8000f1"});
  EXPECT_EQ(am.received(), "b1 e1 f1");
  am.wait(100);
  EXPECT_EQ(am.pdu(), "a000b1");
}

struct Trial {
  test::LossyLink::Faults faults;
  int largest_grant;
  int sdus;
  int buffer_bytes = data_buffer_bytes;
};

// Both ends send. Grants halve every 20 ms down to a few bytes, so that retransmissions are segmented again and again.
void expect_all_delivered(const Trial& trial, unsigned seed) {
  std::mt19937 random(seed);
  const AmConfig config{.t_poll_retransmit = 10 + static_cast<int>(random() % 80),
                        .poll_pdu = seed % 2 == 0 ? std::optional(4 << random() % 6) : std::nullopt,
                        .t_reordering = static_cast<int>(random() % 50),
                        .t_status_prohibit = static_cast<int>(random() % 3) * 10};
  std::array<Am, 2> ends = {Am(config, trial.buffer_bytes), Am(config, trial.buffer_bytes)};
  std::array links = {test::LossyLink(trial.faults, 2 * seed), test::LossyLink(trial.faults, 2 * seed + 1)};
  for (int i = 0; i < trial.sdus; ++i) {
    const std::size_t size = i % 97 == 0 ? max_sdu_bytes : 1 + random() % (i % 2 == 0 ? 20 : 1500);
    ends[i % 3 == 0 ? 1 : 0].client.send(test::random_bytes(size, random));
  }
  for (int now = 0; !ends[0].entity.all_acknowledged() || !ends[1].entity.all_acknowledged(); ++now) {
    ASSERT_LT(now, 500'000);
    for (int i = 0; i < 2; ++i) {
      const unsigned most = std::max(trial.largest_grant >> now / 20 % 8, 12);
      ends[i].entity.tick();
      links[i].step(ends[i].entity, static_cast<int>(random() % most), ends[1 - i].entity);
      ASSERT_LE(ends[i].client.confirmed, ends[1 - i].client.received.size());
    }
  }
  for (int i = 0; i < 2; ++i) {
    EXPECT_EQ(ends[i].client.confirmed, ends[i].client.sent.size());
    EXPECT_TRUE(ends[i].client.sent == ends[1 - i].client.received);
    EXPECT_TRUE(ends[i].entity.counters().retransmitted_pdus > 0 || trial.faults.loss_percent == 0);
  }
}

TEST(RlcAm, DeliversEverythingOnceAndInOrder) {
  const std::vector<Trial> trials = {{{0, 0, 0}, 2000, 500},           {{1, 1, 8}, 300, 1000},
                                     {{10, 5, 30}, 1000, 2000},        {{30, 10, 60}, 20'000, 3000},
                                     {{60, 0, 10}, 3000, 500},         {{20, 20, 100}, 60, 100},
                                     {{20, 5, 30}, 20'000, 2000, 3000}};
  for (unsigned seed = 0; seed < 6 * trials.size(); ++seed) {
    SCOPED_TRACE(seed);
    expect_all_delivered(trials[seed / 6], seed);
  }
}

}  // namespace
}  // namespace lte_relay::rlc
