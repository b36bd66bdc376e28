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
    EXPECT_LE(result.at("bler").get<double>(), result.at("name").get<std::string>().ends_with("-edge") ? 0.25 : 0)
        << line;
    double stages = 0;
    for (const auto& microseconds : result.at("stages")) stages += microseconds.get<double>();
    EXPECT_NEAR(stages, result.at("us").get<double>(), 0.1) << line;
  }
  EXPECT_EQ(cases, 47);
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

}  // namespace
}  // namespace lte_relay
