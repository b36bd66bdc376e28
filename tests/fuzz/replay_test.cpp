// Runs every fuzz target on its seeds, and on the inputs with which it once found a fault.
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

#include "fuzz/target.hpp"

namespace lte_relay::fuzz {
namespace {

class Replay : public testing::TestWithParam<const char*> {};

TEST_P(Replay, AcceptsItsSeedsAndSurvivesItsFindings) {
  const auto target = std::ranges::find(Target::all(), GetParam(), &Target::name);
  ASSERT_NE(target, Target::all().end());
  int seeds = 0;
  for (const auto& entry :
       std::filesystem::directory_iterator(std::filesystem::path("tests/fuzz/inputs") / GetParam())) {
    SCOPED_TRACE(entry.path());
    std::ifstream file(entry.path(), std::ios::binary);
    const std::vector<Byte> bytes(std::istreambuf_iterator<char>(file), {});
    const bool is_seed = entry.path().filename().string().starts_with("seed-");
    bool accepted = false;
    EXPECT_NO_THROW(accepted = (*target)->parse(Input(bytes)));
    EXPECT_TRUE(accepted || !is_seed);
    seeds += is_seed ? 1 : 0;
  }
  EXPECT_GT(seeds, 0);
}

INSTANTIATE_TEST_SUITE_P(Fuzz, Replay,
                         testing::Values("dci", "mac", "nas", "rlc", "pdcp", "queue", "per", "rrc", "ue", "sigmf",
                                         "config", "udp", "s1ap", "gtpu", "subscribers"),
                         [](const auto& each) { return each.param; });

}  // namespace
}  // namespace lte_relay::fuzz
