// From a case to its figures.
#pragma once

#include <optional>
#include <string_view>

#include "lab/bench/cases.hpp"

namespace lte_relay::bench {

struct Figures {
  double microseconds = 0;  ///< The mean of the best round, since other load on the host can only add to it.
  double mbit_per_second = 0;
  double bler = 0;                           ///< Over all rounds.
  std::optional<double> iterations;          ///< Absent if no code block was decoded.
  std::optional<double> floor_microseconds;  ///< Of the case's transforms alone, on warm caches.
  std::optional<double> megabytes;           ///< The peak of resident memory, where the case knows it.
  std::vector<std::pair<std::string_view, double>> stage_microseconds;  ///< They add up to `microseconds`.
};

/// A few trials warm up. After the rounds that are timed comes one more, for the iterations and the stages.
[[nodiscard]] Figures measure(const Case& work, int rounds, int subframes);

}  // namespace lte_relay::bench
