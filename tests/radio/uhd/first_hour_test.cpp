// What a new user meets: the files of `init` in a rehearsal, and how a node tells what became of it.
#include "radio/uhd/bench.hpp"

namespace lte_relay::test {
namespace {

using nlohmann::json;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

class FirstHour : public Bench {
 protected:
  void init(const std::string& radio) {
    file = folder.path("relay.yaml");
    common = {};
    ASSERT_EQ(run_program({"init", radio, file}).status, 0);
  }

  Outcome testbed(const Words& options) const {
    setenv("LTE_RELAY", LTE_RELAY_PROGRAM, 1);
    const Words words = {"--short", "--virtual", "type=virtual,clock=lock_step", file};
    return Program(words + options, "scripts/testbed").wait();
  }
};

TEST(InitHelp, SaysWhichHardwareEachNameMeans) {
  const std::string help = run_program({"init", "--help"}).out;
  EXPECT_THAT(help, ContainsRegex("b210 +an FDD relay on two B210s"));
  EXPECT_THAT(help, ContainsRegex("b210-tdd +a TDD relay on one B210"));
}

class InitFile : public FirstHour, public testing::WithParamInterface<const char*> {};

TEST_P(InitFile, ServesAUeInARehearsalAsItStands) {
  init(GetParam());
  const auto donor = start("donor", {}, "serving");
  const auto relay = start("run", {.keys = {"backhaul.traffic.kind=none"}}, "relaying");
  const Outcome ue = launch("ue", {.duration_s = "0.4"})->wait();
  expect_link(ue, "ue");
  EXPECT_THAT(ue.err, HasSubstr("found cell 42"));

  const Outcome outcome = interrupt(*relay);
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, Not(ContainsRegex("warning|bytes arrived")));
  EXPECT_THAT(outcome.err, ContainsRegex("timing advance 0\\.[0-5] us.*forwarded [1-9][0-9]* bytes down and [1-9]"));
  const json forwarded = json::parse(outcome.out).at("forwarded");
  EXPECT_GE(forwarded.at("downlink_bytes"), json::parse(ue.out).at("downlink").at("delivered_bytes"));

  std::ifstream lines(file);
  const std::string text(std::istreambuf_iterator<char>(lines), {});
  EXPECT_THAT(text.substr(0, text.find("\nrehearsal:")), Not(ContainsRegex("transmit_gain_db: [^0]")));
}

INSTANTIATE_TEST_SUITE_P(Usrps, InitFile, testing::Values("b210", "b210-tdd", "x310", "n310", "n320", "x410"));

TEST_F(FirstHour, TheTestbedSaysWhyARelayDoesNotAttach) {
  init("b210");
  const Outcome outcome = testbed({"--set", "donor.prb=6", "--set", "rehearsal.transmit_gain_db=none"});
  expect_failure(outcome, 1, "testbed: the relay cannot attach: [^\n]*random access failed[^\n]*doctor[^\n]*\n$");
  expect_failure(testbed({"--set", "access.ports=4"}), 1, "testbed: lte-relay run has ended: error: [^\n]*channels");
}

TEST_F(FirstHour, ANodeThatNeverAttachedEndsWithStatus1AndItsTotals) {
  const auto deaf_donor = start("donor", {"loss_db=120"}, "serving");
  const Outcome ue = launch("ue", {"position=1", {}, "0.5"})->wait();
  expect_failure(ue, 1, "doctor --node ue.*error: ue: it found a cell but never attached");
  EXPECT_EQ(json::parse(ue.out).at("downlink").at("delivered_bytes"), 0);
  expect_failure(interrupt(*start("run", {}, "lost")), 1, "error: relay: it found a cell but never attached");
  expect_failure(run_alone({"", {"backhaul.attach=preconfigured"}, "0.3"}), 1, "never attached");
}

TEST_F(FirstHour, ControlSendsUnSettingsToTheDonor) {
  const std::string socket = folder.path("control");
  const auto relay = start("run", {.options = {"--control", socket}}, "searching");
  const auto control = [&](const std::string& un_key) {
    return run_program({"control", socket, "--set", "backhaul.radio.uhd.receive_gain_db=20", "--set", un_key});
  };
  // The last is what the relay's own file says.
  for (const char* key : {"backhaul.subframe_config_fdd=00110011", "backhaul.rpdcch.vrbs=[4, 5]",
                          "backhaul.subframe_config_fdd=01010101"}) {
    expect_failure(control(key), 2, "this relay would ignore them; give them to the donor");
  }
  EXPECT_THAT(interrupt(*relay).err, Not(HasSubstr("is now 20")));
}

TEST_F(FirstHour, AFullDiskCostsTheOutputAndNotTheRelay) {
  const auto donor = start("donor", {}, "serving");
  Words words = {"run",
                 file,
                 "--json",
                 "--duration",
                 "0.7",
                 "--set",
                 "rehearsal.enabled=true",
                 "--set",
                 "rehearsal.device_args=clock=lock_step,air=" + folder.path("air")};
  for (const std::string& key : common) words.insert(words.end(), {"--set", key});
  const auto expect_survival = [](const Outcome& outcome, const std::string& cause) {
    expect_failure(outcome, 1, cause + "; the run goes on.*error: " + cause);
    const json totals = json::parse(outcome.out);
    EXPECT_EQ(totals.at("state"), "relaying");
    EXPECT_GT(totals.at("air_time_s"), 0.69);
  };
  expect_survival(run_program(words + Words{"--events", "/dev/full"}),
                  "--events /dev/full is incomplete: No space[^;]*");
  expect_survival(run_program(words + Words{"--pcap", "/dev/full"}), "--pcap /dev/full is incomplete: No space[^;]*");
}

// Here the files take their first 10 kB.
TEST(FullDisk, LeavesWhatWasWrittenAndTheResult) {
  const TemporaryFolder folder;
  const Outcome outcome = Program({"--fsize=10000", LTE_RELAY_PROGRAM, "sim", "--json", "--duration", "0.8", "--set",
                                   "donor.prb=6", "--pcap", folder.path("a"), "--events", folder.path("b")},
                                  "prlimit")
                              .wait();
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, ContainsRegex("--pcap [^\n]* is incomplete"));
  EXPECT_THAT(outcome.err, ContainsRegex("--events [^\n]* is incomplete"));
  EXPECT_GT(json::parse(outcome.out).at("downlink").at("delivered_bytes"), 0);
  EXPECT_EQ(std::filesystem::file_size(folder.path("a")), 10'000);
}

}  // namespace
}  // namespace lte_relay::test
