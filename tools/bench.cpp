// lte-relay bench: the CPU time that a subframe takes on one core.
#include <fmt/format.h>

#include <algorithm>

#include "core/errors.hpp"
#include "dsp/instruction_set.hpp"
#include "lab/bench/measure.hpp"
#include "tools/commands.hpp"

namespace lte_relay::tools {
namespace {

std::vector<bench::Case> all_cases() {
  std::vector<bench::Case> cases;
  for (const auto group : {bench::downlink_cases, bench::uplink_cases, bench::part_cases, bench::relay_cases}) {
    std::ranges::move(group(), std::back_inserter(cases));
  }
  return cases;
}

bool is_named(const bench::Case& work, std::string_view text) {
  return text.ends_with('$') ? work.name == text.substr(0, text.size() - 1) : work.name.starts_with(text);
}

std::vector<bench::Case> chosen_cases(const std::vector<std::string>& beginnings) {
  std::vector<bench::Case> cases = all_cases();
  for (const std::string& beginning : beginnings) {
    if (std::ranges::any_of(cases, [&](const bench::Case& work) { return is_named(work, beginning); })) continue;
    std::string names;
    for (const bench::Case& work : cases) names += "\n  " + work.name;
    throw InputError(fmt::format("--case: no case begins with '{}'; the cases are:{}", beginning, names));
  }
  if (beginnings.empty()) return cases;
  std::erase_if(cases, [&](const bench::Case& work) {
    return std::ranges::none_of(beginnings, [&](const std::string& text) { return is_named(work, text); });
  });
  return cases;
}

std::string to_text(std::optional<double> value, std::string_view absent) {
  return value ? fmt::format("{:.2f}", *value) : std::string(absent);
}

void print_json(const std::string& name, const bench::Figures& figures) {
  std::vector<std::string> stages;
  for (const auto& [stage, microseconds] : figures.stage_microseconds) {
    stages.push_back(fmt::format(R"("{}":{:.2f})", stage, microseconds));
  }
  fmt::print(R"({{"name":"{}","us":{:.2f},"bler":{:.6g},"iterations":{},"fft_floor_us":{},"peak_mb":{},)", name,
             figures.microseconds, figures.bler, to_text(figures.iterations, "null"),
             to_text(figures.floor_microseconds, "null"), to_text(figures.megabytes, "null"));
  fmt::print("\"simd\":\"{}\",\"stages\":{{{}}}}}\n", dsp::instruction_set(), fmt::join(stages, ","));
}

void print_heading() {
  fmt::print("{:<28} {:>9} {:>9} {:>7} {:>6} {:>6}  stages, us ({})\n", "case", "CPU us", "FFT floor", "Mbit/s", "BLER",
             "iter.", dsp::instruction_set());
}

void print_row(const std::string& name, bench::Figures figures) {
  std::ranges::sort(figures.stage_microseconds, std::greater{}, [](const auto& stage) { return stage.second; });
  std::vector<std::string> stages;
  for (const auto& [stage, microseconds] : figures.stage_microseconds) {
    stages.push_back(fmt::format("{} {:.1f}", stage, microseconds));
  }
  if (figures.megabytes) stages.push_back(fmt::format("and {:.0f} MB", *figures.megabytes));
  fmt::print("{:<28} {:>9.1f} {:>9} {:>7.0f} {:>5.1f}% {:>6}  {}\n", name, figures.microseconds,
             to_text(figures.floor_microseconds, ""), figures.mbit_per_second, 100 * figures.bler,
             to_text(figures.iterations, ""), fmt::join(stages, ", "));
}

void run_bench(const Arguments& arguments) {
  const int rounds = arguments.integer("--rounds", 1, 10'000).value_or(5);
  const int subframes = arguments.integer("--subframes", 1, 1'000'000).value_or(100);
  if (const auto simd = arguments.text("--simd")) dsp::hold_instruction_set(*simd);
  const std::vector<bench::Case> cases = chosen_cases(arguments.all("--case"));
  const bool json = arguments.has("--json");

  if (!json) print_heading();
  for (const bench::Case& work : cases) {
    const bench::Figures figures = bench::measure(work, rounds, subframes);
    json ? print_json(work.name, figures) : print_row(work.name, figures);
    std::fflush(stdout);
  }
}

}  // namespace

Command bench_command() {
  return {.name = "bench",
          .summary = "Measure the CPU time that a subframe takes on one core",
          .options = {{"--case", "NAME", "Run only the cases whose names begin with NAME; NAME$ is exactly one case",
                       Option::Count::repeated},
                      {"--subframes", "N", "How many subframes a round has (default 100)"},
                      {"--rounds", "N", "How many rounds to run, of which the fastest counts (default 5)"},
                      simd_option(),
                      {"--json", "", "Print a line of JSON for each case"}},
          .run = run_bench};
}

}  // namespace lte_relay::tools
