// What users stored with the first release opens whole.
#include <gmock/gmock.h>

#include "support/file_text.hpp"
#include "support/plain_events.hpp"
#include "support/program.hpp"

namespace lte_relay::test {
namespace {

std::string stored(const std::string& name) { return "tests/data/version-1/" + name; }

TEST(Version1, AConfigurationIsAcceptedWithoutAWarning) {
  const Outcome plan = run_program({"plan", stored("relay.yaml")});
  EXPECT_EQ(plan.status, 0);
  EXPECT_EQ(plan.err, "");
  EXPECT_THAT(plan.out, testing::HasSubstr("in-band"));
}

TEST(Version1, ARecordingGivesItsBlocks) {
  const std::string events = load(stored("decode.jsonl"));
  EXPECT_THAT(plain_events(run_program({"decode", stored("donor-downlink.sigmf-meta")}).out),
              testing::HasSubstr(events.substr(events.find('\n'))));
}

TEST(Version1, ResultsMergeToTheSameNumbers) {
  const TemporaryFolder folder;
  for (const std::string command : {"sweep", "bler"}) {
    const std::string csv = command + ".csv";
    ASSERT_EQ(run_program({command, "--merge", stored(command + ".jsonl"), "--csv", folder.path(csv)}).status, 0);
    EXPECT_EQ(load(folder.path(csv)), load(stored(csv)));
  }
}

}  // namespace
}  // namespace lte_relay::test
