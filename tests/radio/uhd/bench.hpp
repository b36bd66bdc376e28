// The nodes of config/bench.yaml as processes, on strict virtual USRPs in lock-step, so that load changes nothing.
#pragma once

#include <gmock/gmock.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <thread>

#include "support/private_network.hpp"
#include "support/program.hpp"

namespace lte_relay::test {

using Words = std::vector<std::string>;

inline Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

struct Node {
  std::string device_args;  ///< Added to those of its radios.
  Words keys;
  const char* duration_s = nullptr;
  Words options;
};

class Bench : public testing::Test {
 protected:
  void SetUp() override {
    if (!enter_private_network()) GTEST_SKIP() << "radios are opened only in a network namespace of their own";
  }

  std::unique_ptr<Program> launch(const std::string& command, const Node& node) const {
    std::filesystem::remove(events_path(command));
    Words words = {command, file, "--json", "--events", events_path(command)};
    const Words rehearsal = {"rehearsal.enabled=true", "rehearsal.device_args=clock=lock_step,air=" +
                                                           folder.path("air") + "," + node.device_args};
    for (const std::string& key : rehearsal + common + node.keys) words.insert(words.end(), {"--set", key});
    if (node.duration_s != nullptr) words.insert(words.end(), {"--duration", node.duration_s});
    return std::make_unique<Program>(words + node.options);
  }

  /// Returns once the node is in this state.
  std::unique_ptr<Program> start(const std::string& command, const Node& node, const std::string& state) const {
    auto program = launch(command, node);
    await([&] {
      std::ifstream lines(events_path(command));
      return std::string(std::istreambuf_iterator<char>(lines), {}).find('"' + state + '"') != std::string::npos;
    });
    return program;
  }

  /// The limit only ends a hang.
  static void await(const std::function<bool()>& done) {
    for (int tries = 0; !done(); ++tries) {
      if (tries == 12'000) throw std::runtime_error("a node did not come as far as it should");
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
  }

  static Outcome interrupt(Program& program) {
    program.signal(SIGINT);
    return program.wait();
  }

  Outcome run_alone(const Node& relay) const { return launch("run", relay)->wait(); }

  Outcome run_with_donor(const Node& relay, const Node& donor = {}) const {
    const auto cell = start("donor", donor, "serving");
    return run_alone(relay);
  }

  /// The last `count` of this kind, or all.
  std::vector<nlohmann::json> events(const std::string& command, const std::string& kind, int count = 1'000'000) const {
    std::vector<nlohmann::json> found;
    std::ifstream lines(events_path(command));
    for (std::string line; std::getline(lines, line) && !lines.eof();) {
      if (line.find(R"("event":")" + kind + '"') != std::string::npos) found.push_back(nlohmann::json::parse(line));
    }
    return {found.end() - std::min<int>(count, std::ssize(found)), found.end()};
  }

  /// At its end the node decodes what it is sent, and what it sends is mostly acknowledged.
  void expect_link(const Outcome& outcome, const std::string& command = "run") const {
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const auto totals = nlohmann::json::parse(outcome.out);
    EXPECT_EQ(totals.at("state"), command == "run" ? "relaying" : "connected") << outcome.err;
    EXPECT_GT(totals.at("downlink").at("delivered_bytes"), 3000) << outcome.err;
    EXPECT_EQ(totals.at("downlink").at("corrupt_packets"), 0);
    EXPECT_EQ(totals.at("half_duplex_violations"), 0);
    for (const auto& [kind, success] : {std::pair{"pdsch", "crc"}, {"pusch", "new_data"}}) {
      int good = 0;
      for (const nlohmann::json& event : events(command, kind, 20)) good += event.at(success).get<bool>() ? 1 : 0;
      EXPECT_GE(good, 12) << kind << "\n" << outcome.err;
    }
  }

  static void expect_failure(const Outcome& outcome, int status, const std::string& cause) {
    EXPECT_EQ(outcome.status, status) << outcome.err;
    EXPECT_THAT(outcome.err, testing::ContainsRegex(cause));
  }

  static Words on_both_sides(const std::string& key) { return {"backhaul.radio." + key, "access.radio." + key}; }

  TemporaryFolder folder;
  std::string file = "config/bench.yaml";

  /// The narrowest cell is the cheapest. Its rate has longer delays.
  Words common = Words{"donor.prb=6",
                       "donor.traffic.kind=checked",
                       "backhaul.traffic.kind=checked",
                       "ue.traffic.kind=checked",
                       "donor.radio.uhd.transmit_advance_us=29.7",
                       "ue.radio.uhd.transmit_advance_us=29.7"} +
                 on_both_sides("uhd.transmit_advance_us=21.9");

 private:
  [[nodiscard]] std::string events_path(const std::string& command) const { return folder.path(command + ".jsonl"); }
};

}  // namespace lte_relay::test
