// The procedures of a UE's MAC, each by itself.
#include <gmock/gmock.h>

#include <set>

#include "l2/mac/ue/drx.hpp"
#include "l2/mac/ue/random_access.hpp"
#include "l2/mac/ue/reports.hpp"
#include "l2/mac/ue/time_alignment.hpp"
#include "support/byte_strings.hpp"
#include "support/mac_channels.hpp"

namespace lte_relay::mac {
namespace {

using test::bytes_of;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;
using Cause = RandomAccess::Cause;
using Stage = RandomAccess::Stage;

phy::CellConfig cell_with_prach(int config_index, bool tdd = false) {
  phy::CellConfig config{.cell = {.prb = 50}};
  if (tdd) config.cell.duplex = Duplex::tdd;
  config.cell.tdd.uplink_downlink = 1;
  config.prach.config_index = config_index;
  config.prach.frequency_offset = 2;
  return config;
}

struct Accessing {
  RandomAccess::Attempt next_attempt() {
    for (const Subframe end = now + 2000; now < end; ++now) {
      if (const auto attempt = access.tick(now, cell)) return *attempt;
    }
    ADD_FAILURE() << "no preamble";
    return {};
  }

  std::optional<Rar> respond(const RandomAccess::Attempt& attempt, int preamble, int backoff_ms = 0) {
    const RarPdu pdu{backoff_ms, {{.preamble = preamble, .rnti = temporary_rnti}}};
    std::vector<Byte> block(pdu.size_bytes());
    write_rar_pdu(pdu, block);
    return access.take_response(attempt.occasion.ra_rnti(), block);
  }

  phy::CellConfig cell = cell_with_prach(3);  // Subframe 1 of every frame.
  RandomAccess access{1};
  Rnti temporary_rnti{0x50};
  Subframe now;
};

TEST(RandomAccess, RampsUntilTheLimitAndThenReportsOnceAndGoesOn) {
  Accessing ue;
  ue.access.configure({.max_attempts = 3, .response_window = 5});
  ue.access.start({Cause::ccch});
  const RandomAccess::Attempt first = ue.next_attempt();
  EXPECT_EQ(first.occasion.subframe, Subframe{11});
  EXPECT_EQ(first.window_first, Subframe{14});
  EXPECT_EQ(first.window_last, Subframe{18});
  EXPECT_FALSE(ue.respond(first, first.preamble ^ 1));
  EXPECT_EQ(ue.next_attempt().number, 2);
  EXPECT_EQ(ue.next_attempt().number, 3);
  EXPECT_FALSE(ue.access.take_problem());
  ue.next_attempt();
  EXPECT_THAT(ue.access.take_problem().value(), HasSubstr("3 times, last at the random access response"));
  ue.next_attempt();
  EXPECT_FALSE(ue.access.take_problem());
}

TEST(RandomAccess, TakesAnyTemporaryRntiThatTable7_1_1Allows) {
  for (const auto& [value, is_taken] :
       {std::pair<std::uint16_t, bool>{1, true}, {60, true}, {0, false}, {0xffff, false}}) {
    Accessing ue;
    ue.access.start({Cause::ccch});
    ue.temporary_rnti = {value};
    const RandomAccess::Attempt attempt = ue.next_attempt();
    EXPECT_EQ(ue.respond(attempt, attempt.preamble).has_value(), is_taken) << value;
  }
}

TEST(RandomAccess, RestartsTheContentionTimerAtEachMsg3AndBacksOff) {
  std::int64_t longest_wait = 0;
  Accessing ue;
  for (int round = 0; round < 20; ++round) {
    ue.access.start({Cause::uplink_data});
    const RandomAccess::Attempt attempt = ue.next_attempt();
    ASSERT_TRUE(ue.respond(attempt, attempt.preamble, 320));
    ue.access.msg3_sent(ue.now + 6);
    ue.access.msg3_sent(ue.now + 14);
    const Subframe expiry = ue.now + 14 + RachConfig{}.contention_timer;
    for (; ue.access.stage() == Stage::contention; ++ue.now) ue.access.tick(ue.now, ue.cell);
    ASSERT_EQ(ue.now - 1, expiry);
    longest_wait = std::max(longest_wait, ue.next_attempt().occasion.subframe - expiry);
  }
  EXPECT_GT(longest_wait, 200);
  EXPECT_LT(longest_wait, 320 + 15);
}

TEST(RandomAccess, WithAnOrderedPreambleEndsAtTheResponse) {
  Accessing ue;
  ue.access.start({Cause::pdcch_order, 60});
  ASSERT_TRUE(ue.respond(ue.next_attempt(), 60));
  EXPECT_EQ(ue.access.stage(), Stage::idle);
}

TEST(RandomAccess, TakesGroupBOnlyForALargeMsg3WithPowerToSpare) {
  for (const auto& [bytes, margin_db, in_b] : {std::tuple{7, 20, false}, {100, 4, false}, {100, 20, true}}) {
    Accessing ue;
    ue.access.configure({.contention_preambles = 12, .group_b = RachConfig::GroupB{8, 18, 5}});
    ue.access.start({.cause = Cause::uplink_data, .msg3_bytes = bytes, .msg3_margin_db = 1.0 * margin_db});
    std::set<int> preambles;
    for (int attempt = 0; attempt < 100; ++attempt) preambles.insert(ue.next_attempt().preamble);
    EXPECT_EQ(*preambles.begin(), in_b ? 8 : 0);
    EXPECT_EQ(*preambles.rbegin(), in_b ? 11 : 7);
  }
}

TEST(RandomAccess, MasksFollowTable7_3_1) {
  const auto allowed = [](const phy::CellConfig& cell, int mask) {
    std::vector<std::pair<int, int>> prachs;  // Subframe and first PRB.
    for (Subframe subframe{10}; subframe.count < 20; ++subframe) {
      for (const auto& prach : allowed_prachs(cell, subframe, mask)) {
        prachs.emplace_back(subframe.index(), prach.first_prb.value);
      }
    }
    return prachs;
  };
  const phy::CellConfig fdd = cell_with_prach(9);  // Subframes 1, 4 and 7.
  EXPECT_THAT(allowed(fdd, 2), ElementsAre(Pair(4, 2)));
  EXPECT_THAT(allowed(fdd, 11), ElementsAre(Pair(1, 2), Pair(7, 2)));
  EXPECT_THAT(allowed(fdd, 12), ElementsAre(Pair(4, 2)));
  EXPECT_THAT(allowed(fdd, 4), testing::IsEmpty());
  EXPECT_THAT(allowed(fdd, 13), testing::IsEmpty());

  // TS 36.211 Table 5.7.1-4: (0,0,0,0) (0,0,0,1) (0,0,1,0) (0,0,1,1) (1,0,0,1) (1,0,1,1).
  const phy::CellConfig tdd = cell_with_prach(18, true);
  EXPECT_THAT(allowed(tdd, 3), ElementsAre(Pair(7, 2)));
  EXPECT_THAT(allowed(tdd, 5), ElementsAre(Pair(3, 42)));
  EXPECT_THAT(allowed(tdd, 12), ElementsAre(Pair(3, 2), Pair(8, 2)));
  EXPECT_THAT(allowed(tdd, 14), ElementsAre(Pair(3, 42), Pair(8, 42)));
}

TEST(SchedulingRequest, KeepsItsProhibitTimerAndGivesUpAfterDsrTransMax) {
  using enum SchedulingRequest::Action;
  SchedulingRequest request;
  request.configure({.max_transmissions = 2, .prohibit_periods = 2});
  std::vector<SchedulingRequest::Action> actions;
  for (Subframe now; now.count < 50; now = now + 10) actions.push_back(request.take_occasion(now, 10));
  EXPECT_THAT(actions, ElementsAre(send, wait, send, wait, give_up));
}

struct Reporting {
  explicit Reporting(const BsrConfig& config) : bsr(config) {
    channels.set_channel(1, {.priority = 1, .group = 0}, signalling);
    channels.set_channel(3, {.priority = 9, .group = 3}, data);
  }

  bool needs_grant(int now) {
    bsr.update(Subframe{now}, channels);
    return bsr.needs_grant();
  }

  // The report in a block, with its LCID first.
  std::vector<Byte> report(int now, int size) {
    std::vector<Byte> block(size);
    PduWriter pdu(block);
    bsr.update(Subframe{now}, channels);
    const int kept = bsr.bytes_to_keep(channels, pdu);
    channels.multiplex(pdu, kept);
    bsr.add_report(Subframe{now}, channels, kept, pdu);
    pdu.finish();
    const Element first = read_pdu(block, Direction::uplink).value().at(0);
    if (!read_buffer_report(first)) return {};
    std::vector<Byte> bytes(first.data.begin(), first.data.end());
    bytes.insert(bytes.begin(), first.lcid);
    return bytes;
  }

  test::FakeChannel signalling;
  test::FakeChannel data;
  Multiplexer channels;
  BufferStatusReporting bsr;
};

TEST(BufferStatusReporting, IsTriggeredByFirstDataByHigherPriorityAndByItsTimers) {
  Reporting ue({.periodic_timer = 20, .retransmission_timer = 320});
  EXPECT_FALSE(ue.needs_grant(0));
  ue.data.waiting = 1000;
  EXPECT_TRUE(ue.needs_grant(1));
  EXPECT_EQ(ue.report(10, 43), bytes_of("1dde"));  // Group 3 has 960 bytes left: level 30.
  ue.data.waiting = 5000;
  EXPECT_FALSE(ue.needs_grant(11));
  EXPECT_EQ(ue.report(29, 43), bytes_of(""));
  EXPECT_FALSE(ue.needs_grant(30));  // A periodic report asks for no grant.
  EXPECT_EQ(ue.report(31, 43).size(), 2);
  EXPECT_FALSE(ue.needs_grant(350));
  EXPECT_TRUE(ue.needs_grant(351));
  ue.report(360, 43);

  ue.signalling.waiting = 15;
  ue.data.waiting = 1000;
  EXPECT_TRUE(ue.needs_grant(361));
  EXPECT_EQ(ue.report(362, 10), bytes_of("1e04001f"));  // Levels 1, 0, 0 and 31.
}

TEST(BufferStatusReporting, YieldsToDataThatFitsAndTakesThePlaceOfPadding) {
  Reporting ue({});
  ue.data.waiting = 19;
  EXPECT_EQ(ue.report(0, 20), bytes_of(""));
  EXPECT_EQ(ue.data.waiting, 0);
  EXPECT_FALSE(ue.needs_grant(1));
  EXPECT_EQ(ue.report(2, 3), bytes_of("1d00"));
  EXPECT_EQ(ue.report(3, 4), bytes_of("1e000000"));

  ue.signalling.waiting = ue.signalling.pdu_bytes = ue.data.waiting = ue.data.pdu_bytes = 10;
  EXPECT_EQ(ue.report(4, 3), bytes_of("1c01"));  // Truncated.
}

TEST(PowerHeadroomReporting, FollowsItsTimersAndThePathLoss) {
  PowerHeadroomReporting phr;
  EXPECT_FALSE(phr.reports_in(Subframe{0}, 100, true));
  phr.configure(PhrConfig{.periodic_timer = 100, .prohibit_timer = 20, .path_loss_change_db = 3});
  EXPECT_FALSE(phr.reports_in(Subframe{0}, 100, false));
  EXPECT_TRUE(phr.reports_in(Subframe{1}, 100, true));
  EXPECT_FALSE(phr.reports_in(Subframe{20}, 110, true));
  EXPECT_FALSE(phr.reports_in(Subframe{21}, 103, true));
  EXPECT_TRUE(phr.reports_in(Subframe{22}, 96, true));
  EXPECT_FALSE(phr.reports_in(Subframe{121}, 96, true));
  EXPECT_TRUE(phr.reports_in(Subframe{122}, 96, true));
}

TEST(TimeAlignment, AppliesCommandsSixSubframesLaterWithinTheStandardsRange) {
  TimeAlignment alignment;
  alignment.configure(500);
  alignment.set(Subframe{0}, Ticks{});
  alignment.take_command(Subframe{10}, 5);
  alignment.take_command(Subframe{11}, 0);
  EXPECT_FALSE(alignment.tick(Subframe{11}));
  EXPECT_EQ(alignment.advance(), Ticks{});
  EXPECT_FALSE(alignment.tick(Subframe{12}));
  EXPECT_EQ(alignment.advance(), 5 * 16 * basic_time_unit);
  EXPECT_FALSE(alignment.tick(Subframe{510}));
  EXPECT_TRUE(alignment.tick(Subframe{511}));
  EXPECT_FALSE(alignment.is_aligned());

  Subframe now{600};
  const auto advance_after = [&](int commands, int steps) {
    for (int i = 0; i < commands; ++i) {
      alignment.take_command(now, steps);
      EXPECT_FALSE(alignment.tick(now = now + 10));
    }
    return alignment.advance() / basic_time_unit;
  };
  EXPECT_EQ(advance_after(300, 32), 20512);  // TS 36.211 8.1.
  EXPECT_EQ(advance_after(300, -31), 0);
}

std::vector<int> active_time(const Drx& drx, const procedures::HarqTiming& timing, int begin, int end) {
  std::vector<int> active;
  for (int count = begin; count < end; ++count) {
    if (drx.is_active(Subframe{count}, timing)) active.push_back(count);
  }
  return active;
}

TEST(Drx, IsActiveInItsOnDurationsAndWhileItsTimersRun) {
  const procedures::HarqTiming timing(Cell{});
  Drx drx({.on_duration = 2,
           .inactivity_timer = 3,
           .retransmission_timer = 2,
           .long_cycle = 40,
           .start_offset = 5,
           .short_cycle = 10,
           .short_cycle_timer = 2},
          timing);
  EXPECT_THAT(active_time(drx, timing, 0, 50), ElementsAre(5, 6, 45, 46));
  drx.take_assignment(Subframe{46}, {}, false, timing);
  EXPECT_THAT(active_time(drx, timing, 47, 90), ElementsAre(47, 48, 49, 54, 55, 56, 65, 66, 85, 86));
  drx.take_grant(Subframe{85}, Subframe{89}, 3, timing);
  drx.take_command(Subframe{85});
  EXPECT_THAT(active_time(drx, timing, 86, 125), ElementsAre(93, 95, 96, 101, 105, 106));
}

TEST(Drx, CountsOnlyPdcchSubframes) {
  const procedures::HarqTiming timing(cell_with_prach(0, true).cell);  // DSUUDDSUUD
  const Drx drx({.on_duration = 4, .long_cycle = 20}, timing);
  EXPECT_THAT(active_time(drx, timing, 0, 20), ElementsAre(0, 1, 2, 3, 4, 5));
}

}  // namespace
}  // namespace lte_relay::mac
