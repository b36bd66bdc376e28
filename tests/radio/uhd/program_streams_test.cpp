// The program's streams from the outside: real nodes through stalls, USB 2, and the systemd unit.
#include <fmt/core.h>

#include <sstream>

#include "radio/uhd/bench.hpp"

namespace lte_relay::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

// What the nodes send is checked sample by sample in stall_test.cpp. Here the nodes are real, and each has its turn.
TEST_F(Bench, ALinkOutlivesStallsOfEachNodesHostAndLink) {
  const auto stalls = [](double at_s, const char* radio) {
    return Node{fmt::format("stall_at={},stall_ms=3,link_stall_at={},link_stall_ms=5", at_s, at_s + 0.05),
                {radio + std::string(".radio.uhd.transmit_mode=continuous")}};
  };
  Node middle = stalls(1.1, "access");
  middle.keys.emplace_back("backhaul.traffic.kind=none");
  Node end = stalls(0.7, "ue");
  end.duration_s = "1.5";
  const auto donor = start("donor", stalls(1.0, "donor"), "serving");
  const auto relay = start("run", middle, "relaying");
  const Outcome ue = launch("ue", end)->wait();
  expect_link(ue, "ue");
  for (const Outcome& outcome : {ue, interrupt(*relay), interrupt(*donor)}) {
    EXPECT_THAT(outcome.err, ContainsRegex(" [1-9][0-9]* underflows"));
    EXPECT_THAT(outcome.err, testing::Not(ContainsRegex("[0-9]{3} late writes")));
  }
}

TEST_F(Bench, DoctorRefuses25PrbOnUsb2AndItsAdviceMendsThat) {
  const auto doctor = [&](const std::string& format) {
    return run_program({"doctor", file, "--radio-only", "--node", "donor", "--set", "rehearsal.enabled=true", "--set",
                        "rehearsal.device_args=clock=lock_step,link=usb2,air=" + folder.path("air"), "--set",
                        "donor.radio.uhd.wire_format=" + format});
  };
  expect_failure(doctor("sc16"), 2, "61 MB/s both ways together.*wire_format: sc12.*wire_format: sc8");
  EXPECT_THAT(doctor("sc12").out, ContainsRegex("46 MB/s both ways together.*nearly full.*sc8"));
  const Outcome roomy = doctor("sc8");
  EXPECT_EQ(roomy.status, 0) << roomy.err;
  EXPECT_THAT(roomy.out, testing::AllOf(HasSubstr("31 MB/s both"), testing::Not(HasSubstr("nearly full"))));
}

TEST_F(Bench, ADonorOnUsb2ServesARelayInSc8) {
  expect_link(run_with_donor({"", {}, "0.8"}, {"link=usb2", {"donor.radio.uhd.wire_format=sc8"}}));
}

// packaging/lte-relay.service, with the folders that systemd would make moved into a temporary one.
class Service : public Bench {
 protected:
  // The words of all lines with this key.
  Words unit(const std::string& key) const {
    Words words;
    std::ifstream lines("packaging/lte-relay.service");
    for (std::string line; std::getline(lines, line);) {
      if (!line.starts_with(key + "=")) continue;
      std::istringstream value(line.substr(key.size() + 1));
      for (std::string word; value >> word;) {
        if (const std::size_t path = word.find('/'); path != std::string::npos) word.insert(path, folder.path("root"));
        words.push_back(word);
      }
    }
    return words;
  }

  // For a DynamicUser, systemd sets no HOME.
  Outcome run_unit(const Words& environment) const {
    std::filesystem::create_directories(folder.path("root/run/" + unit("RuntimeDirectory").at(0)));
    std::filesystem::create_directories(folder.path("root/etc"));
    std::filesystem::copy(file, unit("ConditionPathExists").at(0));
    Words command = unit("ExecStart");
    command.at(0) = LTE_RELAY_PROGRAM;
    const Words rehearsal = {"rehearsal.enabled=true",
                             "rehearsal.device_args=clock=lock_step,air=" + folder.path("air")};
    for (const std::string& key : rehearsal + common) command.insert(command.end(), {"--set", key});
    const Words run = {"--duration", "0.7", "--json", "--events", folder.path("run.jsonl")};
    const auto donor = start("donor", {}, "serving");
    return Program(Words{"-i", "-C", "/", "PATH=/usr/bin", "USER=lte-relay"} + environment + command + run, "env")
        .wait();
  }
};

TEST_F(Service, RelaysInTheUnitsEnvironment) {
  const std::string home = folder.path("root/var/lib/" + unit("StateDirectory").at(0));
  std::filesystem::create_directories(home);
  EXPECT_THAT(unit("Environment"), testing::Contains("HOME=" + home));
  expect_link(run_unit(unit("Environment")));
}

TEST_F(Service, RelaysInAUnitThatGivesNoHome) { expect_link(run_unit({})); }

}  // namespace
}  // namespace lte_relay::test
