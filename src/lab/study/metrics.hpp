// What a study measures in each run. A metric, once released, keeps its name and meaning.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "lab/network/simulation.hpp"

namespace lte_relay::study {

struct Metric {
  std::string_view name;  ///< In results and CSV.

  /// Never negative. Nothing where the run does not define it, such as a round trip with no retransmission.
  std::optional<double> (*measure)(const sim::Result&);

  std::string_view title{};  ///< Of its plot, if it has one.
  std::string_view unit{};
};

[[nodiscard]] std::span<const Metric> metrics();

}  // namespace lte_relay::study
