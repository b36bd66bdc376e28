#include "l3/rrc/rn_reconfiguration.hpp"

#include <gmock/gmock.h>

#include "l1/un/rpdcch/vrb_mapping.hpp"
#include "l2/mac/enb/broadcast_scheduler.hpp"
#include "l3/rrc/system_information.hpp"
#include "support/byte_strings.hpp"

namespace lte_relay::rrc {
namespace {

using test::bytes_of;

procedures::Connection on_un(const un::SubframePlan& plan) {
  return {.un = un::UnConfig{.plan = plan, .rpdcch = {.vrbs = {Vrb{0}, Vrb{1}, Vrb{2}, Vrb{3}}}, .n1 = {10}}};
}

// Worked out from the ASN.1 of TS 36.331. tests/tools/control_test.cpp has Wireshark read others.
TEST(RnReconfiguration, HasTheBitsOfTheStandard) {
  const Cell cell;
  const RnReconfiguration message{0, subframe_config_of(cell, on_un(un::SubframePlan::fdd(0b01010101)))};
  EXPECT_EQ(encode_rn_reconfiguration(cell, message), bytes_of("581195405800a80500"));
  EXPECT_EQ(encode_rn_reconfiguration_complete(3), bytes_of("6e00"));
}

TEST(RnReconfiguration, CarriesEveryStandardPatternAndAllocation) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    const int pattern = 1 + trial % 255;
    const int config = trial % un::SubframePlan::tdd_configs;
    Cell cell{.duplex = trial % 2 == 0 ? Duplex::fdd : Duplex::tdd, .prb = standard_widths[random() % 6]};
    cell.tdd.uplink_downlink = un::SubframePlan::tdd_uplink_downlink(config);
    procedures::Connection connection =
        on_un(cell.is_tdd() ? un::SubframePlan::tdd(config) : un::SubframePlan::fdd(pattern, trial % 10));
    const auto type = static_cast<procedures::AllocationType>(random() % 4);
    const auto allocation =
        procedures::from_assignment(cell.prb, type, random() % (1 << assignment_size(cell.prb, type)));
    if (!allocation || !is_valid(cell.prb, *allocation)) continue;
    const bool interleaved = random() % 2 == 0;
    connection.un->rpdcch = {interleaved, interleaved ? un::RpdcchReference::crs : un::RpdcchReference::dmrs,
                             allocated_vrbs(cell.prb, *allocation), un::mapping_of(*allocation)};
    connection.un->n1.resize(1 + random() % (cell.is_tdd() ? 4 : 2), 2047);

    const RnReconfiguration message{trial % 4, subframe_config_of(cell, connection)};
    ASSERT_EQ(cell.is_tdd() ? message.config.tdd_config : message.config.fdd_pattern, cell.is_tdd() ? config : pattern);
    ASSERT_TRUE(message.config.control) << trial;
    ASSERT_EQ(message.config.control->rpdcch, connection.un->rpdcch);
    ASSERT_EQ(read_rn_reconfiguration(cell, encode_rn_reconfiguration(cell, message)), message) << trial;
  }
}

TEST(RnReconfiguration, LeavesOutWhatRrcCannotSay) {
  const Cell cell;
  procedures::Connection connection = on_un(un::SubframePlan::custom(cell, 10, std::array{un::UplinkEntry{5, {4}}}));
  EXPECT_FALSE(subframe_config_of(cell, connection).has_pattern());
  EXPECT_TRUE(subframe_config_of(cell, connection).control);
  connection.un->rpdcch.vrbs = {Vrb{0}, Vrb{2}, Vrb{24}};
  EXPECT_EQ(subframe_config_of(cell, connection), RnSubframeConfig{});
}

TEST(RnReconfiguration, ADamagedOneNamesOnlyVrbsOfTheCell) {
  const Cell cell;
  const auto original = encode_rn_reconfiguration(cell, {0, subframe_config_of(cell, on_un(un::SubframePlan::fdd(1)))});
  EXPECT_FALSE(read_rn_reconfiguration(Cell{.prb = 15}, original));
  std::mt19937 random(2);
  int accepted = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    const auto read = read_rn_reconfiguration(cell, test::damaged(original, random));
    if (!read || !read->config.control) continue;
    ++accepted;
    ASSERT_LT(read->config.control->rpdcch.vrbs.back().value, cell.prb);
  }
  EXPECT_GT(accepted, 100);
}

TEST(BroadcastScheduler, PagesForACycleAndThenChangesAtTheModificationPeriod) {
  const mac::CellPlan plan;
  mac::DownlinkResources resources(plan);
  mac::BroadcastScheduler broadcaster(plan, resources, encode_broadcast(plan.information));
  SystemInformation next = plan.information;
  next.mbsfn.set(1);
  EXPECT_EQ(broadcaster.announce(next, Subframe{321}), Subframe{1280});
  broadcaster.replace_latest(encode_broadcast(broadcaster.latest()));

  std::vector<std::int64_t> paged;
  SystemInformation heard;
  for (Subframe now{321}; now.count < 1280 + mac::BroadcastScheduler::reading_time; ++now) {
    resources.begin(now);
    broadcaster.send();
    for (const enb::ScheduledDci& sent : resources.schedule().dcis) {
      sent.rnti == p_rnti ? paged.push_back(now.count) : void(read_system_information(sent.blocks[0], heard));
    }
    if (now.count < 1280) {
      ASSERT_TRUE(heard.value_tag == 0 && heard.mbsfn.none()) << now.count;
    }
  }
  EXPECT_EQ(paged.size(), 64);
  EXPECT_EQ(paged.front(), 649);
  EXPECT_EQ(heard.value_tag, 1);
  EXPECT_EQ(heard.mbsfn, next.mbsfn);
}

}  // namespace
}  // namespace lte_relay::rrc
