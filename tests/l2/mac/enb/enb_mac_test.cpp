// A cell's MAC above a scheduler with no physical layer: every block arrives, and is acknowledged.
#include "l2/mac/enb/enb_mac.hpp"

#include <gmock/gmock.h>

#include <deque>

#include "support/byte_strings.hpp"
#include "support/mac_channels.hpp"

namespace lte_relay::mac {
namespace {

using Bytes = std::vector<Byte>;
using Layout = std::vector<std::pair<int, int>>;
using test::bytes_of;
using testing::ElementsAre;
using testing::Pair;

constexpr Rnti first_rnti{0x46};

class EnbMacTest : public testing::Test, public EnbMacClient {
 protected:
  void tick(Subframe /*next*/) override {}
  void ccch_received(Rnti rnti, const CcchSdu& /*request*/) override { newcomers.push_back(rnti); }
  void answer_applied(Rnti rnti) override { connect(rnti); }
  void uplink_resources_released(Rnti rnti) override { without_resources.push_back(rnti); }
  void user_lost(Rnti rnti) override { lost.push_back(rnti); }

  void connect(Rnti rnti) {
    mac.configure({{rnti, scheduler.with_resources(rnti, {})}});
    mac.channels(rnti).set_channel(3, {}, data);
  }

  void run(int subframes) {
    for (; subframes > 0; --subframes, ++now) {
      hear();
      scheduler.schedule(now + processing_subframes, mac);
      for (const enb::ScheduledDci& dci : scheduler.fill(mac).dcis) {
        if (dci.connection == nullptr || dci.blocks[0].empty()) continue;
        sent.push_back(test::layout_of(dci.blocks[0], Direction::downlink));
      }
    }
  }

  void send(const Bytes& block, bool as_msg3 = false) {
    preamble_ = as_msg3;
    uplink_ = block;
    uplink_is_msg3_ = as_msg3;
    for (int waited = 0; !uplink_.empty() && waited < 200; ++waited) run(1);
    ASSERT_TRUE(uplink_.empty());
  }

  void attach() {
    send(bytes_of("00010203040506"), true);
    mac.answer(first_rnti, Bytes(20), 15);
    run(60);
    sent.clear();
  }

  Scheduler scheduler{{.information = {.config = {.cell = {.prb = 25}}}}, {}};
  EnbMac mac{scheduler, *this};
  test::FakeChannel data;
  Subframe now;
  procedures::HarqAck feedback = procedures::HarqAck::ack;
  std::vector<Layout> sent;
  std::vector<Rnti> newcomers;
  std::vector<Rnti> without_resources;
  std::vector<Rnti> lost;

 private:
  void hear() {
    const enb::UplinkSchedule& expected = scheduler.expect(now);
    enb::UplinkReport report;
    const phy::PrachOccasions occasions = phy::prach_occasions(scheduler.plan().config(), now);
    if (!occasions.empty() && std::exchange(preamble_, false)) report.preambles.push_back({.occasion = occasions[0]});
    std::deque<Bytes> blocks;
    for (const enb::ExpectedUser& user : expected.users) {
      enb::UserReport& heard = report.users.emplace_back();
      heard.feedback.results[0] = {feedback, feedback};
      if (!user.pusch) continue;
      const bool is_msg3 = scheduler.user(user.connection->rnti)->stage == User::Stage::msg3;
      const bool takes_ours = !uplink_.empty() && is_msg3 == uplink_is_msg3_;
      heard.pusch = {true, true, blocks.emplace_back(takes_ours ? std::exchange(uplink_, {}) : bytes_of("1f"))};
    }
    scheduler.take(report, mac);
  }

  Bytes uplink_;
  bool uplink_is_msg3_ = false;
  bool preamble_ = false;
};

TEST_F(EnbMacTest, SendsAPromptAnswerWithMsg4AndWaitsUntilItIsApplied) {
  send(bytes_of("00010203040506"), true);
  ASSERT_THAT(newcomers, ElementsAre(first_rnti));
  mac.answer(first_rnti, Bytes(20), 15);
  run(18);
  EXPECT_THAT(sent, ElementsAre(Layout{{lcid::contention_resolution, 6}, {lcid::ccch, 20}}));
  EXPECT_EQ(scheduler.user(first_rnti)->stage, User::Stage::contention);
  run(10);
  EXPECT_EQ(scheduler.user(first_rnti)->stage, User::Stage::connected);
}

TEST_F(EnbMacTest, ResolvesTheContentionWithoutALateAnswer) {
  send(bytes_of("00010203040506"), true);
  run(EnbMac::longest_hold + 10);
  mac.answer(first_rnti, Bytes(20), 15);
  run(20);
  EXPECT_THAT(sent, ElementsAre(Layout{{lcid::contention_resolution, 6}}, Layout{{lcid::ccch, 20}}));
}

TEST_F(EnbMacTest, AnswersAMsg3WithACRntiByAGrantAndFreesTheTemporaryOne) {
  attach();
  send(bytes_of("3b030046aabbcc"), true);
  const Subframe msg3 = now;
  EXPECT_THAT(data.received, ElementsAre(bytes_of("aabbcc")));
  run(10);
  EXPECT_GT(scheduler.user(first_rnti)->last_grant, msg3);
  EXPECT_EQ(scheduler.user(Rnti{0x47}), nullptr);
  EXPECT_EQ(newcomers.size(), 1);
  EXPECT_TRUE(lost.empty());
}

TEST_F(EnbMacTest, ExpectsNoSrOrReportFromAUeThatNeededARandomAccess) {
  attach();
  UserSettings settings = scheduler.user(first_rnti)->settings;
  settings.connection.link.csi.periodic.emplace();
  mac.reconfigure(settings);
  send(bytes_of("3b030046aabbcc"), true);
  EXPECT_THAT(without_resources, ElementsAre(first_rnti));
  EXPECT_FALSE(scheduler.user(first_rnti)->connection().link.sr);
  EXPECT_FALSE(scheduler.user(first_rnti)->connection().link.csi.periodic);
}

TEST_F(EnbMacTest, AnswersARelaysMsg3OnThePdcchAndThenReturnsToUn) {
  attach();
  UserSettings settings = scheduler.user(first_rnti)->settings;
  settings.connection.un = {.plan = un::SubframePlan::fdd(0b01010101), .rpdcch = {.vrbs = {{0}, {1}}}, .n1 = {10}};
  mac.reconfigure(settings);
  send(bytes_of("3b030046aabbcc"), true);
  EXPECT_FALSE(scheduler.user(first_rnti)->on_un());
  send(bytes_of("1f"));
  run(1);
  EXPECT_EQ(scheduler.user(first_rnti)->connection().un, settings.connection.un);
}

TEST_F(EnbMacTest, ReleasesTheSenderOfASenselessMsg3) {
  send(bytes_of("03010203040506"), true);
  EXPECT_EQ(scheduler.user(first_rnti), nullptr);
  EXPECT_TRUE(newcomers.empty());
}

TEST_F(EnbMacTest, ReadsBufferAndHeadroomReports) {
  attach();
  send(bytes_of("3e1a04001f21"));
  EXPECT_EQ(scheduler.user(first_rnti)->uplink.backlog_bytes, 10 + 1132);
  EXPECT_EQ(scheduler.user(first_rnti)->headroom->db, 10);
}

TEST_F(EnbMacTest, KeepsTheShortestAlignmentTimerRunningOnlyIfToldTo) {
  attach();
  run(500);
  EXPECT_TRUE(sent.empty());
  mac.keep_aligned(first_rnti);
  run(500);
  EXPECT_THAT(sent, testing::AllOf(testing::SizeIs(4), testing::Each(Layout{{lcid::timing_advance, 1}})));
}

TEST_F(EnbMacTest, KeepsAUeAlignedWhoseDataFillsEveryBlock) {
  attach();
  mac.keep_aligned(first_rnti);
  data.waiting = 10'000'000;
  run(500);
  EXPECT_THAT(sent, testing::Contains(testing::Contains(Pair(lcid::timing_advance, 1))).Times(testing::Ge(2)));
}

TEST_F(EnbMacTest, RetransmitsAcrossAReconfigurationButNotAcrossAFreshStart) {
  attach();
  for (const bool afresh : {false, true}) {
    sent.clear();
    data.waiting = data.pdu_bytes = 50;
    feedback = procedures::HarqAck::nack;
    run(12);
    const std::size_t before = sent.size();
    UserSettings settings = scheduler.user(first_rnti)->settings;
    settings.connection.link.beta_offset_ack_index = 5;
    if (afresh) {
      mac.configure(settings);
    } else {
      scheduler.reconfigure(settings);
    }
    run(12);
    feedback = procedures::HarqAck::ack;
    run(20);
    EXPECT_EQ(sent.size() > before, !afresh);
    EXPECT_THAT(sent, testing::Each(ElementsAre(Pair(3, 50))));
  }
}

}  // namespace
}  // namespace lte_relay::mac
