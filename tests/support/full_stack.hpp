// A simulation of config/full-stack.yaml, which a test steps.
#pragma once

#include "node/controls.hpp"
#include "settings/cell_plans.hpp"
#include "support/scenario.hpp"

namespace lte_relay::test {

/// The narrowest cell, with EEA2 everywhere.
inline Keys narrow_and_ciphered() {
  return {"donor.prb=6", "donor.ports=1", "core.ciphering=eea2", "donor.s1.ciphering=eea2", "access.s1.ciphering=eea2"};
}

inline config::Configuration full_stack(const Keys& keys) {
  return config::Configuration::load("config/full-stack.yaml", keys);
}

class FullStack {
 public:
  explicit FullStack(const Keys& keys, sim::Options options = {})
      : keys_(keys), configuration_(full_stack(keys)), settings_(configuration_.settings()) {
    if (!options.events) options.events = log.sink();
    options.file = configuration_.draft();
    options.whole = &settings_;
    options.controls = &controls_;
    simulation.emplace(settings_.network, settings_.sim, std::move(options));
  }

  void run(double seconds) { simulation->run_until(now_s += seconds); }

  /// Until every end has had packets from now on, both ways. False if that takes longer.
  [[nodiscard]] bool carries_traffic_within(double seconds) {
    const std::vector<sim::EndResult> before = simulation->result().ends;
    const auto has_more = [](const sim::EndResult& now, const sim::EndResult& then) {
      return now.downlink.delivered_packets > then.downlink.delivered_packets &&
             now.uplink.delivered_packets > then.uplink.delivered_packets;
    };
    for (const double end_s = now_s + seconds; now_s < end_s; run(0.02)) {
      if (std::ranges::equal(simulation->result().ends, before, has_more)) return true;
    }
    return false;
  }

  /// As `lte-relay control` would.
  void change(const Keys& keys) {
    const NetworkSettings wanted = full_stack(keys_ + keys).settings().network;
    EXPECT_EQ(node::why_not_live(settings_.network, wanted), std::nullopt);
    EXPECT_TRUE(controls_.backhauls.post([&](auto& place) { place = settings::backhauls_of(wanted); }));
  }

  [[nodiscard]] std::string story() const {
    std::string text;
    for (const Log::Line& line : log.lines)
      text += std::to_string(line.time_s) + " " + line.node + ": " + line.text + "\n";
    return text;
  }

  Log log;
  double now_s = 0;

 private:
  Keys keys_;
  config::Configuration configuration_;
  settings::Settings settings_;
  node::Controls controls_;

 public:
  std::optional<sim::Simulation> simulation;  // Last, as it uses the rest.
};

}  // namespace lte_relay::test
