// The work that `lte-relay bench` times. docs/speed.md describes each case.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace lte_relay::tools {

/// What one subframe, or one code block, cost and gave.
struct BenchTrial {
  double cpu_seconds = 0;
  int bits = 0;
  int blocks = 0;
  int lost_blocks = 0;  ///< Those that failed their CRC or differ from what was sent.
};

struct BenchCase {
  using Trials = std::function<BenchTrial()>;

  std::string name;
  std::function<Trials()> prepare;  ///< Builds both ends. Each call of its result is a trial with fresh data and noise.
};

[[nodiscard]] std::vector<BenchCase> bench_cases();

}  // namespace lte_relay::tools
