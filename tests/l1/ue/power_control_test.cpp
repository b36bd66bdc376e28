#include "l1/ue/power_control.hpp"

#include <gtest/gtest.h>

namespace lte_relay::ue {
namespace {

// TS 36.213 5.1.2.1 stops accumulating at the minimum power, which TS 36.116 6.3.1.1 puts at -50 dBm or below.
TEST(PowerControl, CommandsTakeARelayDownToMinus50DbmAndDoNotPileUpThere) {
  const phy::CellConfig config;
  const double path_loss_db = -30 - config.power.p0_pucch_dbm;
  const PowerBudget budget(config, {}, config.power.reference_signal_dbm - path_loss_db);
  const procedures::PowerSettings settings;
  PowerControl control(settings);
  Subframe now;
  const auto command = [&](int db) {
    ++now;
    control.take_assignment(now, now, procedures::nearest_tpc(db));
    return control.pucch_dbm(budget, now, 0);
  };
  EXPECT_DOUBLE_EQ(command(0), -30);
  for (int i = 0; i < 40; ++i) command(-1);
  EXPECT_DOUBLE_EQ(command(0), -50);
  EXPECT_DOUBLE_EQ(command(3), -47);
}

}  // namespace
}  // namespace lte_relay::ue
