#include "l1/un/guard_times.hpp"

#include <gmock/gmock.h>

namespace lte_relay::un {
namespace {

using ::testing::HasSubstr;
using ::testing::Optional;

constexpr Cell access{.prb = 25, .ports = 2};

GuardTimes times_for(const UnConfig& un, double propagation_us, double switching_us, std::optional<int> control = {}) {
  return guard_times(access, un, {to_ticks(propagation_us * 1e-6), to_ticks(switching_us * 1e-6)}, control);
}

TEST(GuardTimes, StartSymbol1NeedsAPropagationDelayAboveTheSwitchingTime) {
  const UnConfig un{.dl_start_symbol = 1, .time_aligned = true};
  EXPECT_TRUE(times_for(un, 21, 20).fits());
  EXPECT_EQ(times_for(un, 21, 20).control_symbols, 1);
  EXPECT_THAT(misfit(access, un, times_for(un, 19, 20)), Optional(HasSubstr("raise backhaul.dl_start_symbol")));
}

TEST(GuardTimes, TimeAlignmentLeavesOneSymbolForDelayAndSwitching) {
  const UnConfig un{.dl_start_symbol = 3, .time_aligned = true};
  EXPECT_NEAR(1e6 * to_seconds(times_for(un, 50, 20).margin_after), 71.35 - 70, 0.02);
  EXPECT_THAT(misfit(access, un, times_for(un, 52, 20)), Optional(HasSubstr("time_aligned to false")));
}

TEST(GuardTimes, ARelayThatIsNotAlignedSwitchesTwiceBeforeItsUnSymbolsAtAnyDistance) {
  const UnConfig un{.dl_start_symbol = 3, .time_aligned = false};
  EXPECT_EQ(times_for(un, 300, 35).control_symbols, 2);
  EXPECT_EQ(times_for(un, 300, 36).control_symbols, 1);
  EXPECT_THAT(misfit(access, un, times_for(un, 300, 36, 2)), Optional(HasSubstr("un_control_symbols to 1")));
}

TEST(GuardTimes, TheUnUplinkSpoilsAccessSymbolsOnEitherSide) {
  const UnConfig aligned{.time_aligned = true};
  EXPECT_EQ(times_for(aligned, 0, 20).uplink_symbols_lost_after, 1);
  EXPECT_EQ(times_for(aligned, 20, 20).uplink_symbols_lost_after, 0);
  EXPECT_EQ(times_for(aligned, 20, 20).uplink_symbols_lost_before, 1);
  EXPECT_EQ(times_for({.time_aligned = false}, 30, 20).uplink_symbols_lost_before, 2);  // 100 us.
}

}  // namespace
}  // namespace lte_relay::un
