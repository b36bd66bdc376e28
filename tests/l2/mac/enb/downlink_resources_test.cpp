#include "l2/mac/enb/downlink_resources.hpp"

#include <gtest/gtest.h>

namespace lte_relay::mac {
namespace {

using procedures::DciFormat;

class UnResources : public ::testing::Test {
 protected:
  UnResources() { resources.begin(Subframe{1}); }

  static procedures::Connection relay(int rnti, int mode, const un::RpdcchConfig& rpdcch) {
    return {{static_cast<std::uint16_t>(rnti)}, {.transmission_mode = mode}, un::UnConfig{.rpdcch = rpdcch}};
  }
  procedures::Candidate place(const procedures::Connection& connection, DciFormat format) {
    return resources.place(connection, format, 2, 1).value();
  }

  const PrbSet band = (1ULL << 25) - 1;
  const CellPlan plan{.information = {.config = {.cell = {.prb = 25, .ports = 2}}}};
  DownlinkResources resources{plan};
};

// TS 36.216 5.6.3.
TEST_F(UnResources, NoPdschAndSoNoDmrsEntersACrossInterleavedSet) {
  const procedures::Connection own = relay(100, 9, {.interleaved = true, .vrbs = {{0}, {1}, {2}, {3}, {4}, {5}}});
  EXPECT_EQ(resources.free_prbs(own, place(own, DciFormat::f2c)), band & ~PrbSet(0b111111));
}

// TS 36.216 5.5 and 7.2.
TEST_F(UnResources, APdschSharesOnlyThePairsOfItsOwnAssignmentAndNotThoseOfAGrant) {
  const un::RpdcchConfig set{.vrbs = {{0}, {1}, {2}, {3}}};
  const procedures::Connection own = relay(100, 2, set), other = relay(101, 2, set);
  const procedures::Candidate assignment = place(own, DciFormat::f1);
  ASSERT_EQ(assignment.prbs, PrbSet(0b0011));
  place(other, DciFormat::f1);
  EXPECT_EQ(resources.free_prbs(own, assignment), band & ~PrbSet(0b1100));
  place(own, DciFormat::f0);
  EXPECT_EQ(resources.free_prbs(own, assignment), band & ~PrbSet(0b1111));
}

TEST_F(UnResources, ADciWaitsRatherThanTakeAPlaceThatIsFarTooWeak) {
  const un::RpdcchConfig set{.vrbs = {{0}, {1}, {2}, {3}}};
  const procedures::Connection own = relay(100, 2, set), other = relay(101, 2, set);
  const procedures::Candidate taken = place(other, DciFormat::f1);
  constexpr double edge_code_rate = 0.05;
  EXPECT_FALSE(resources.place(own, DciFormat::f1, std::nullopt, edge_code_rate));
  resources.give_back(other, taken);
  EXPECT_EQ(resources.place(own, DciFormat::f1, std::nullopt, edge_code_rate).value().level, 4);
}

}  // namespace
}  // namespace lte_relay::mac
