#include "dsp/instruction_set.hpp"

#include <fmt/core.h>
#include <hwy/targets.h>

#include <algorithm>
#include <array>
#include <string>

#include "core/errors.hpp"

namespace lte_relay::dsp {
namespace {

struct Target {
  std::string_view name;
  std::int64_t bit;
};

// The best first.
constexpr std::array<Target, 5> targets = {
    {{"avx512-vbmi", HWY_AVX3_DL}, {"avx512", HWY_AVX3}, {"avx2", HWY_AVX2}, {"sse4", HWY_SSE4}, {"ssse3", HWY_SSSE3}}};

bool is_usable(const Target& target) { return (hwy::SupportedTargets() & HWY_TARGETS & target.bit) != 0; }

}  // namespace

std::string_view instruction_set() {
  const auto* best = std::ranges::find_if(targets, is_usable);
  return best == targets.end() ? "other" : best->name;
}

void hold_instruction_set(std::string_view name) {
  std::string usable;
  for (const Target& target : targets) {
    if (!is_usable(target)) continue;
    if (target.name == name) return hwy::SetSupportedTargetsForTest(target.bit);
    usable += fmt::format(" {}", target.name);
  }
  throw InputError(fmt::format("'{}' is not one of this processor's instruction sets:{}", name, usable));
}

}  // namespace lte_relay::dsp
