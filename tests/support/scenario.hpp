// A simulation from a few keys, with the log that it wrote.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "app/config/configuration.hpp"
#include "lab/network/simulation.hpp"

namespace lte_relay::test {

using Keys = std::vector<std::string>;

inline Keys operator+(Keys keys, const Keys& more) {
  keys.insert(keys.end(), more.begin(), more.end());
  return keys;
}

inline settings::Settings settings_of(const Keys& keys) {
  return config::Configuration::load(std::nullopt, keys).settings();
}

struct Log {
  struct Line {
    double time_s = 0;
    std::string node;
    std::string state;
    std::string text;
  };
  std::vector<Line> lines;

  [[nodiscard]] EventSink sink() {
    return [this](const Event& event) {
      if (const auto* line = std::get_if<StateEvent>(&event)) {
        lines.push_back(
            {to_seconds(line->time), std::string(line->node), std::string(line->state), std::string(line->text)});
      }
    };
  }

  [[nodiscard]] std::vector<Line> find(std::string_view node, std::string_view state) const {
    std::vector<Line> found;
    std::ranges::copy_if(lines, std::back_inserter(found),
                         [&](const Line& l) { return l.node == node && l.state == state; });
    return found;
  }
};

struct Outcome : sim::Result {
  Log log;

  [[nodiscard]] mac::LinkCounters link_of(std::string_view user) const {
    const auto found = std::ranges::find(links, user, &sim::LinkResult::user);
    EXPECT_NE(found, links.end()) << user << " is not attached";
    return found == links.end() ? mac::LinkCounters{} : found->counters;
  }
};

inline Outcome simulate(double seconds, const settings::Settings& settings, sim::Options options = {}) {
  Log log;
  options.events = log.sink();
  sim::Simulation simulation(settings.network, settings.sim, options);
  simulation.run_until(seconds);
  return {simulation.result(), log};
}

inline Outcome simulate(double seconds, const Keys& keys, const sim::Options& options = {}) {
  return simulate(seconds, settings_of(keys), options);
}

inline double first_failures(const mac::HarqCounters& counters) {
  return static_cast<double>(counters.first_failures) / static_cast<double>(std::max<std::int64_t>(counters.blocks, 1));
}

/// Every end got data and sent some, and none of it was changed.
inline void expect_intact(const sim::Result& result) {
  ASSERT_TRUE(result.attached_s.has_value());
  for (const sim::EndResult& end : result.ends) {
    EXPECT_GT(end.downlink.delivered_packets, 0) << end.name;
    EXPECT_GT(end.uplink.delivered_packets, 0) << end.name;
  }
  EXPECT_EQ(result.downlink.corrupt_packets, 0);
  EXPECT_EQ(result.uplink.corrupt_packets, 0);
  EXPECT_EQ(result.half_duplex_violations, 0);
}

/// And nothing was lost either.
inline void expect_unharmed(const sim::Result& result) {
  expect_intact(result);
  EXPECT_EQ(result.downlink.lost_packets, 0);
  EXPECT_EQ(result.uplink.lost_packets, 0);
  EXPECT_EQ(result.dropped_packets, 0);
}

}  // namespace lte_relay::test
