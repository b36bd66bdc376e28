#include "settings/rn_subframe_config.hpp"

#include <gmock/gmock.h>

#include "app/config/configuration.hpp"
#include "core/errors.hpp"

namespace lte_relay::settings {
namespace {

using config::Configuration;
using Keys = std::vector<std::string>;

TEST(RnSubframeConfig, MeansWhatTheSameKeysInTheFileWould) {
  const Configuration file = Configuration::parse(
      "backhaul: {pattern: {preset: fdd-10ms-2}, rpdcch: {allocation_type: type0, assignment: '1100000000000'}}",
      "file");
  for (const Keys& keys : std::vector<Keys>{
           {"backhaul.subframe_config_fdd=11001100", "backhaul.rpdcch.vrbs=[6, 7]", "backhaul.dl_start_symbol=2"},
           {"backhaul.rpdcch.interleaved=true", "backhaul.pucch.n1=[3, 4]"},
           {"backhaul.subframe_config_tdd=4", "backhaul.rpdcch.mapping=distributed_gap1"},
           {"backhaul.subframe_config_tdd=17", "backhaul.pucch.tdd_feedback=format3"}}) {
    SCOPED_TRACE(keys.front());
    const NetworkSettings donors = Configuration::load(std::nullopt, keys).settings().network;
    const Cell& cell = donors.donor.config.cell;
    const RelaySettings& meant = donors.relays[0];
    const RelaySettings taken =
        with_rn_subframe_config(*file.draft(), 0, cell, rrc::subframe_config_of(cell, meant.backhaul.connection));
    EXPECT_EQ(taken.backhaul.connection, meant.backhaul.connection);
    EXPECT_EQ(taken.access.cell.config.prach.config_index, meant.access.cell.config.prach.config_index);
  }
}

TEST(RnSubframeConfig, Format3IsCheckedWithTheResourcesThatRrcGaveAndNotTheFiles) {
  const NetworkSettings donors =
      Configuration::load(std::nullopt, std::vector<std::string>{"backhaul.subframe_config_tdd=17",
                                                                 "backhaul.pucch.tdd_feedback=format3"})
          .settings()
          .network;
  const Cell& cell = donors.donor.config.cell;
  const rrc::RnSubframeConfig config = rrc::subframe_config_of(cell, donors.relays[0].backhaul.connection);
  const auto file = Configuration::parse("backhaul: {pucch: {n3: [540, 541, 542, 543]}}", "file").draft();
  EXPECT_THROW(std::ignore = with_rn_subframe_config(*file, 0, cell, config), InputError);

  procedures::LinkConfig link;
  EXPECT_NO_THROW(std::ignore = with_rn_subframe_config(*file, 0, cell, config, &link)) << "none is given yet";
  link = {.tdd_feedback = procedures::TddFeedback::format3, .n3 = {1, 2}};
  EXPECT_NO_THROW(std::ignore = with_rn_subframe_config(*file, 0, cell, config, &link));
  link.n3 = {540, 541, 542, 543};
  EXPECT_THROW(std::ignore = with_rn_subframe_config(*file, 0, cell, config, &link), InputError);
}

TEST(RnSubframeConfig, ARefusalBlamesTheDonorsValue) {
  const auto file = Configuration::parse("", "file").draft();
  const auto refuses = [&](const Cell& cell, const rrc::RnSubframeConfig& config, const std::string& text) {
    EXPECT_THAT([&] { return with_rn_subframe_config(*file, 0, cell, config); },
                testing::ThrowsMessage<InputError>(
                    testing::AllOf(testing::StartsWith("RNReconfiguration:"), testing::HasSubstr(text))));
  };
  refuses({}, {.fdd_pattern = 0}, "names no subframe");
  refuses({}, {.tdd_config = 3}, "the donor cell is FDD");
  refuses({.duplex = Duplex::tdd}, {.tdd_config = 31}, "has 0 to 18");
  refuses({}, {.fdd_pattern = 1, .control = {{.n1 = {10}}}}, "names no VRB");
}

}  // namespace
}  // namespace lte_relay::settings
