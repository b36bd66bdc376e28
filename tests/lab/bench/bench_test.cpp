#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "support/program.hpp"

namespace lte_relay {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

TEST(Bench, EveryCaseDeliversItsBlocks) {
  const auto outcome = test::run_program({"bench", "--json", "--rounds", "1", "--subframes", "8"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  int cases = 0;
  std::istringstream lines(outcome.out);
  for (std::string line; std::getline(lines, line); ++cases) {
    const auto result = nlohmann::json::parse(line);
    EXPECT_GT(result.at("us").get<double>(), 0) << line;
    const auto name = result.at("name").get<std::string>();
    EXPECT_LE(result.at("bler").get<double>(), name.ends_with("-edge") || name.ends_with("-fading") ? 0.25 : 0) << line;
    double stages = 0;
    for (const auto& microseconds : result.at("stages")) stages += microseconds.get<double>();
    EXPECT_NEAR(stages, result.at("us").get<double>(), 0.1) << line;
  }
  EXPECT_EQ(cases, 50);
}

TEST(Bench, KeepsToTheInstructionSetThatItIsGiven) {
  const auto held =
      test::run_program({"bench", "--json", "--simd", "sse4", "--case", "turbo-6144$", "--subframes", "1"});
  EXPECT_EQ(nlohmann::json::parse(held.out).at("simd"), "sse4");

  const auto unknown = test::run_program({"bench", "--simd", "mmx"});
  EXPECT_EQ(unknown.status, 2);
  EXPECT_THAT(unknown.err, HasSubstr("'mmx'"));
  EXPECT_THAT(unknown.err, HasSubstr("sse4"));
}

TEST(Bench, ChoosesCasesByTheStartOfTheirNames) {
  const auto chosen = test::run_program({"bench", "--case", "turbo", "--subframes", "1"});
  EXPECT_THAT(chosen.out, HasSubstr("turbo-6144"));
  EXPECT_THAT(chosen.out, Not(HasSubstr("dl-rx")));

  const auto misspelt = test::run_program({"bench", "--case", "trubo"});
  EXPECT_EQ(misspelt.status, 2);
  EXPECT_THAT(misspelt.err, HasSubstr("'trubo'"));
  EXPECT_THAT(misspelt.err, HasSubstr("turbo-6144"));
}

/// Stand-ins for both sides of scripts/compare-speed. The peer takes 2000 us a subframe after a slow start, and we 200.
class CompareSpeed : public ::testing::Test {
 protected:
  CompareSpeed() {
    write_program("lib/test/phy/phy_dl_test",
                  R"sh(echo "$((n * 75000 + 750000)) bits were received. eNb: 75.0 37.5 UE: 75.0 37.5 BLER: 5.0%")sh");
    write_program("lib/src/phy/phch/test/pusch_test",
                  R"(echo "DECODED OK in 0:90000"; yes "DECODED OK in 0:2000" | head -n $((n - 1)))");
    write_program("lib/src/phy/fec/turbo/test/turbodecoder_test", "yes '(2000.00 usec)' | head -n $n");
  }

  /// `n` is its last argument.
  void write_program(const std::string& name, const std::string& body) const {
    std::filesystem::create_directories(std::filesystem::path(folder.path(name)).parent_path());
    std::filesystem::permissions(folder.write(name, "#!/bin/sh\nfor n; do :; done\n" + body),
                                 std::filesystem::perms::owner_all);
  }

  [[nodiscard]] test::Outcome compare(const std::string& bler) const {
    write_program("ours", R"(echo '{"us":200,"fft_floor_us":null,"simd":"avx2","bler":)" + bler + "}'");
    return test::Program({folder.path(""), "--program", folder.path("ours"), "--turns", "1", "--simd", "avx2"},
                         "scripts/compare-speed")
        .wait();
  }

  test::TemporaryFolder folder;
};

TEST_F(CompareSpeed, NeverGivesABetterRatioThanTheTimesShow) {
  const auto outcome = compare("0");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const std::string_view label = "avx2: geometric mean ";
  ASSERT_THAT(outcome.out, HasSubstr(label));
  // It is worse where the peer was kept waiting for the processor.
  EXPECT_GE(std::stod(outcome.out.substr(outcome.out.find(label) + label.size())), 0.1);
}

TEST_F(CompareSpeed, GivesNoMeanIfWeLoseMoreBlocksThanThePeer) {
  const auto outcome = compare("0.08");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.out, HasSubstr("dl-rx-100prb-tm4-mcs28-edge does not count"));
  EXPECT_THAT(outcome.out, Not(HasSubstr("ul-rx-50prb-mcs16-edge does not count")));
  EXPECT_THAT(outcome.out, Not(HasSubstr("geometric mean")));
}

TEST_F(CompareSpeed, NamesTheProgramThatTheFolderLacks) {
  std::filesystem::remove(folder.path("lib/test/phy/phy_dl_test"));
  const auto outcome = compare("0");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("lacks lib/test/phy/phy_dl_test"));
}

}  // namespace
}  // namespace lte_relay
