// lte-relay bench: the CPU time that a subframe takes on one core.
#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "core/errors.hpp"
#include "tools/bench_cases.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

struct Figures {
  double microseconds = std::numeric_limits<double>::max();
  double mbit_per_second = 0;
  double bler = 0;
};

/// The time is the mean of the best round, since other load on the host can only add to it. Errors count in all.
Figures measure(const BenchCase& bench, int rounds, int subframes) {
  const BenchCase::Trials next_trial = bench.prepare();
  Figures figures;
  double blocks = 0;
  double lost_blocks = 0;
  for (int round = 0; round < rounds; ++round) {
    double microseconds = 0;
    double bits = 0;
    for (int i = 0; i < subframes; ++i) {
      const BenchTrial trial = next_trial();
      microseconds += 1e6 * trial.cpu_seconds;
      bits += trial.bits;
      blocks += trial.blocks;
      lost_blocks += trial.lost_blocks;
    }
    figures.microseconds = std::min(figures.microseconds, microseconds / subframes);
    if (microseconds > 0) figures.mbit_per_second = std::max(figures.mbit_per_second, bits / microseconds);
  }
  figures.bler = lost_blocks / blocks;
  return figures;
}

std::vector<BenchCase> chosen_cases(const std::vector<std::string>& beginnings) {
  std::vector<BenchCase> cases = bench_cases();
  for (const std::string& beginning : beginnings) {
    if (std::ranges::any_of(cases, [&](const BenchCase& bench) { return bench.name.starts_with(beginning); })) continue;
    std::string names;
    for (const BenchCase& bench : cases) names += "\n  " + bench.name;
    throw InputError(fmt::format("--case: no case begins with '{}'; the cases are:{}", beginning, names));
  }
  if (beginnings.empty()) return cases;
  std::erase_if(cases, [&](const BenchCase& bench) {
    return std::ranges::none_of(beginnings, [&](const std::string& text) { return bench.name.starts_with(text); });
  });
  return cases;
}

void run_bench(const Arguments& arguments) {
  const int rounds = arguments.integer("--rounds", 1, 10'000).value_or(5);
  const int subframes = arguments.integer("--subframes", 1, 1'000'000).value_or(100);
  const std::vector<BenchCase> cases = chosen_cases(arguments.all("--case"));
  const bool json = arguments.has("--json");

  if (!json) fmt::print("{:<28} {:>9} {:>8} {:>7}\n", "case", "CPU us", "Mbit/s", "BLER");
  for (const BenchCase& bench : cases) {
    const auto [microseconds, mbit_per_second, bler] = measure(bench, rounds, subframes);
    if (json) {
      fmt::print(R"({{"name":"{}","us":{:.2f},"bler":{:.6g}}})"
                 "\n",
                 bench.name, microseconds, bler);
    } else {
      fmt::print("{:<28} {:>9.1f} {:>8.0f} {:>6.1f}%\n", bench.name, microseconds, mbit_per_second, 100 * bler);
    }
    std::fflush(stdout);
  }
}

}  // namespace

Command bench_command() {
  return {.name = "bench",
          .summary = "Measure the CPU time that a subframe takes on one core",
          .options = {{"--case", "NAME", "Run only the cases whose names begin so", Option::Count::repeated},
                      {"--subframes", "N", "Subframes in a round (default 100)"},
                      {"--rounds", "N", "Rounds, of which the fastest counts (default 5)"},
                      {"--json", "", "Print a line of JSON for each case"}},
          .run = run_bench};
}

}  // namespace lte_relay::tools
