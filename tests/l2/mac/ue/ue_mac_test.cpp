// A UE's MAC above an entity that hears nothing. The tests play the cell, and the entity's part in what it receives.
#include "l2/mac/ue/ue_mac.hpp"

#include <gmock/gmock.h>

#include "l1/procedures/allocation.hpp"
#include "l1/ue/ue.hpp"
#include "support/byte_strings.hpp"
#include "support/mac_channels.hpp"

namespace lte_relay::mac {
namespace {

using Bytes = std::vector<Byte>;
using Stage = RandomAccess::Stage;
using test::bytes_of;
using testing::ElementsAre;
using testing::Pair;

constexpr Rnti c_rnti{0x1234};
constexpr Rnti temporary_rnti{0x50};
constexpr CcchSdu request = {1, 2, 3, 4, 5, 6};

class UeMacTest : public testing::Test, public UeMacClient {
 protected:
  UeMacTest() {
    mac.set_common({.contention_preambles = 1, .max_attempts = 3}, {});
    mac.set_channel(3, {}, data);
    mac.observe([this](Rnti rnti, Subframe /*subframe*/, bool uplink, std::span<const Byte> block) {
      if (uplink) sent.emplace_back(rnti, Bytes(block.begin(), block.end()));
    });
  }

  void ccch_received(Subframe /*subframe*/, std::span<const Byte> message) override {
    ccch.assign(message.begin(), message.end());
  }
  void random_access_completed() override { ++completions; }
  void random_access_problem(std::string_view /*why*/) override { ++problems; }
  void uplink_resources_released() override { ++releases; }

  void run(int subframes) {
    for (; subframes > 0; --subframes) {
      mac.tick(++now);
      entity.prepare(now + processing_subframes, mac);
    }
  }

  // Answers the next preamble with a grant of 7 bytes.
  void respond(int preamble = 0) {
    for (int waited = 0; mac.random_access_stage() != Stage::response; ++waited) {
      ASSERT_LT(waited, 200);
      run(1);
    }
    const Rnti ra_rnti = phy::prach_occasions(entity.config(), now + processing_subframes).at(0).ra_rnti();
    EXPECT_EQ(mac.timing_advance(), Ticks{});
    run(8);
    const RarPdu pdu{.responses = {{preamble, 10, {.assignment = procedures::to_riv(25, 10, 3)}, temporary_rnti}}};
    Bytes block(pdu.size_bytes());
    write_rar_pdu(pdu, block);
    mac.block_received(ra_rnti, now, block);
    run(3);
  }

  static procedures::Connection with_resources() {
    procedures::Connection connection{c_rnti};
    connection.link.sr = procedures::SrConfig{0, 5};  // Every 10 subframes.
    connection.link.csi.periodic = procedures::PeriodicCsiConfig{};
    return connection;
  }

  int pucchs = 0;
  ue::Ue entity{{.cell = {.prb = 25}}, {}, [this](const Event& event) {
                  pucchs += std::holds_alternative<PucchEvent>(event) ? 1 : 0;
                }};
  UeMac mac{entity, *this, 1};
  test::FakeChannel data;
  Subframe now;
  std::vector<std::pair<Rnti, Bytes>> sent;
  Bytes ccch;
  int completions = 0;
  int problems = 0;
  int releases = 0;
};

TEST_F(UeMacTest, LosesOneContentionAndWinsTheNext) {
  mac.connect(request);
  respond();
  EXPECT_THAT(sent, ElementsAre(Pair(temporary_rnti, bytes_of("00010203040506"))));
  mac.block_received(temporary_rnti, now, bytes_of("3c00010203040507aa"));
  EXPECT_EQ(entity.connection(temporary_rnti), nullptr);
  EXPECT_TRUE(ccch.empty());

  respond();
  mac.block_received(temporary_rnti, now, bytes_of("3c00010203040506bb"));
  ASSERT_TRUE(mac.is_connected());
  EXPECT_EQ(mac.rnti(), temporary_rnti);
  EXPECT_EQ(mac.timing_advance(), 10 * timing_advance_step);
  EXPECT_THAT(ccch, ElementsAre(0xbb));
  EXPECT_EQ(completions, 1);

  mac.block_received(temporary_rnti, now, bytes_of("240103ccdd"));
  EXPECT_THAT(data.received, ElementsAre(Bytes{0xdd}));
  mac.reset();
  EXPECT_EQ(entity.oldest_connection(), nullptr);
}

TEST_F(UeMacTest, TheShortestContentionTimerRunsFromARetransmittedMsg3) {
  mac.set_common({.contention_preambles = 1, .contention_timer = 8}, {});
  mac.connect(request);
  respond();
  const Subframe msg3 = now + 3;
  run(7);
  mac.uplink_outcome(temporary_rnti, msg3, ue::UplinkOutcome::nack);
  run(11);  // To 7 subframes after the retransmission.
  EXPECT_EQ(mac.random_access_stage(), Stage::contention);
  run(2);
  EXPECT_NE(mac.random_access_stage(), Stage::contention);
}

TEST_F(UeMacTest, ReportsARandomAccessThatNobodyAnswers) {
  mac.connect(request);
  run(300);
  EXPECT_EQ(problems, 1);
}

TEST_F(UeMacTest, WithoutAnSrResourceSendsItsCRntiUntilAGrantNamesIt) {
  mac.assume({c_rnti}, 3 * timing_advance_step);
  data.waiting = 100;
  respond();
  respond();
  const Bytes msg3 = bytes_of("3d3b031012345a");  // 99 bytes are left, which is level 16.
  EXPECT_THAT(sent, ElementsAre(Pair(temporary_rnti, msg3), Pair(temporary_rnti, msg3)));
  EXPECT_EQ(mac.timing_advance(), 3 * timing_advance_step);  // The timer runs, so the response's is ignored.

  mac.assignment_received(c_rnti, now, {}, true);
  EXPECT_EQ(completions, 0);
  mac.grant_announced(c_rnti, now + 5, 50);
  EXPECT_EQ(completions, 1);
  EXPECT_EQ(entity.connection(temporary_rnti), nullptr);
}

TEST_F(UeMacTest, WaitsForItsPollIfTheCellPolls) {
  mac.configure({.sr = {.polled = true}});
  mac.assume({c_rnti}, {});
  data.waiting = 100;
  run(100);
  EXPECT_EQ(mac.random_access_stage(), Stage::idle);
}

TEST_F(UeMacTest, GivesUpItsResourcesAfterDsrTransMax) {
  mac.configure({.sr = {.max_transmissions = 4}});
  procedures::Connection connection = with_resources();
  connection.link.csi.periodic.reset();
  mac.assume(connection, {});
  run(50);
  EXPECT_EQ(pucchs, 0);
  data.waiting = 100;
  run(55);
  EXPECT_EQ(pucchs, 4);
  EXPECT_EQ(releases, 1);
  EXPECT_FALSE(entity.connection(c_rnti)->link.sr);
  EXPECT_NE(mac.random_access_stage(), Stage::idle);
}

TEST_F(UeMacTest, FallsSilentWhenItsAlignmentExpiresUntilAnOrderWithPreambleZero) {
  mac.configure({.time_alignment_timer = 500});
  mac.assume(with_resources(), {});
  run(400);
  mac.block_received(c_rnti, now, bytes_of("1d1f"));
  run(499);
  EXPECT_EQ(releases, 0);
  run(1);
  EXPECT_EQ(releases, 1);
  EXPECT_FALSE(mac.connection().link.csi.periodic);
  EXPECT_FALSE(mac.uplink_mask(c_rnti, now + 5).pucch);

  mac.random_access_ordered(c_rnti, {});
  respond();
  ASSERT_EQ(sent.size(), 1);
  EXPECT_THAT(test::layout_of(sent[0].second, Direction::uplink), testing::Contains(Pair(lcid::c_rnti, 2)));
  mac.assignment_received(c_rnti, now, {}, true);
  EXPECT_EQ(completions, 1);
  EXPECT_EQ(mac.timing_advance(), 10 * timing_advance_step);
  EXPECT_TRUE(mac.uplink_mask(c_rnti, now + 5).pucch);
}

TEST_F(UeMacTest, SuspendsUnUntilTheResponsesGrantIsUsed) {
  mac.assume({c_rnti, {}, un::UnConfig{.plan = un::SubframePlan::fdd(0b0101'0101)}}, {});
  mac.random_access_ordered(c_rnti, {.preamble = 60});
  EXPECT_TRUE(mac.un_is_suspended());
  EXPECT_FALSE(entity.connection(c_rnti)->un);
  respond(60);
  EXPECT_THAT(sent, ElementsAre(Pair(c_rnti, testing::SizeIs(7))));
  EXPECT_FALSE(mac.un_is_suspended());
  EXPECT_TRUE(entity.connection(c_rnti)->un);
}

TEST_F(UeMacTest, ReportsCsiOnlyInTheActiveTime) {
  mac.assume(with_resources(), {});
  run(320);
  const int always = std::exchange(pucchs, 0);
  EXPECT_EQ(always, 16);  // Every 20 subframes.
  mac.configure({.drx = DrxConfig{.on_duration = 20, .long_cycle = 80}});
  run(320);
  EXPECT_EQ(pucchs, always / 4);
}

}  // namespace
}  // namespace lte_relay::mac
