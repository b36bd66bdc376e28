#include <gmock/gmock.h>

#include "support/program.hpp"

namespace lte_relay {
namespace {

using ::testing::EndsWith;
using ::testing::HasSubstr;

test::Outcome diagnose(const std::string& name, const std::vector<std::string>& wrong_keys) {
  const std::string in = "tests/data/" + name + "/";
  std::vector<std::string> arguments = {"decode", in + "capture.sigmf-meta", "--config", in + "config.yaml",
                                        "--diagnose"};
  for (const std::string& key : wrong_keys) arguments.insert(arguments.end(), {"--set", key});
  return test::run_program(arguments);
}

TEST(Diagnose, LeavesRightSettingsAlone) {
  const test::Outcome outcome = diagnose("fdd-crs-basic-interleaved", {});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, EndsWith("No other setting decodes more.\n"));
}

TEST(Diagnose, PutsSeveralWrongSettingsRightAtOnce) {
  const test::Outcome outcome =
      diagnose("fdd-crs-basic-interleaved", {"backhaul.dci.srs_request=true", "backhaul.dl_start_symbol=2",
                                             "backhaul.time_aligned=false", "backhaul.rpdcch.interleaved=false"});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, HasSubstr("As configured: 0 assignments"));
  EXPECT_THAT(outcome.out, EndsWith("0 failed.\n"
                                    "  --set backhaul.dci.srs_request=false\n"
                                    "  --set backhaul.dl_start_symbol=3\n"
                                    "  --set backhaul.time_aligned=true\n"
                                    "  --set backhaul.rpdcch.interleaved=true\n"));
}

TEST(Diagnose, FindsAnRpdcchOnDmrs) {
  EXPECT_THAT(diagnose("fdd-dmrs-tm8-basic", {"backhaul.rpdcch.reference=crs"}).out,
              EndsWith("0 failed.\n  --set backhaul.rpdcch.reference=dmrs\n"));
}

TEST(Diagnose, SaysWhatToCheckWhenNothingDecodes) {
  const test::Outcome outcome = diagnose("fdd-crs-basic-interleaved", {"backhaul.rnti=0x999"});
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("check backhaul.rnti"));
  EXPECT_EQ(test::run_program({"decode", "tests/data/fdd-dmrs-tm8-basic/capture.sigmf-meta", "--diagnose"}).status, 2);
}

}  // namespace
}  // namespace lte_relay
