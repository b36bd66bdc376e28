// Verdicts on computers that the test cannot be run on.
#include "app/checkup/host.hpp"

#include <gmock/gmock.h>

namespace lte_relay::checkup {
namespace {

using testing::HasSubstr;

Finding cpu_of(const HostReading& host) { return judge_host(host).at(0); }
Finding priority_of(const HostReading& host) { return judge_host(host).at(1); }

TEST(HostFindings, TheLoadIsJudgedAgainstTheCoresThatANodeCanUse) {
  EXPECT_EQ(cpu_of({.cores = 1, .mean_us = 1100, .p99_us = 1500}).verdict, Verdict::fault);
  EXPECT_EQ(cpu_of({.cores = 1, .mean_us = 800, .p99_us = 1500}).verdict, Verdict::warning);
  EXPECT_EQ(cpu_of({.cores = 1, .mean_us = 400, .p99_us = 2500}).verdict, Verdict::warning);
  EXPECT_EQ(cpu_of({.cores = 2, .two_sides = true, .mean_us = 800, .p99_us = 1500}).verdict, Verdict::ok);
  EXPECT_EQ(cpu_of({.cores = 8, .two_sides = true, .mean_us = 1600}).verdict, Verdict::fault);
  EXPECT_EQ(cpu_of({.cores = 8, .mean_us = 1100}).verdict, Verdict::fault);
  EXPECT_THAT(cpu_of({.governor = "powersave", .mean_us = 100}).remedy, HasSubstr("performance"));
}

TEST(HostFindings, EachLackOfPriorityHasItsRemedy) {
  EXPECT_THAT(priority_of({.priority = 50}).remedy, HasSubstr("rtprio"));
  EXPECT_THAT(to_text({priority_of({.priority_granted = true})}), HasSubstr("--set realtime.priority=50"));
  EXPECT_THAT(priority_of({.priority = 50, .priority_granted = true, .wake_up_us = 900}).remedy, HasSubstr("kernel"));
  EXPECT_EQ(priority_of({.priority = 50, .priority_granted = true, .wake_up_us = 60}).verdict, Verdict::ok);
}

TEST(HostFindings, ANetworkRadioNeedsLargeSocketBuffers) {
  const std::array readings = {SideReading{.usrp = radio::UsrpInfo{.model = "X310"}}};
  EXPECT_THAT(judge_buffers(readings, 212'992).at(0).remedy, HasSubstr("net.core.rmem_max=33554432"));
  EXPECT_EQ(judge_buffers(readings, 50e6).at(0).verdict, Verdict::ok);
}

}  // namespace
}  // namespace lte_relay::checkup
