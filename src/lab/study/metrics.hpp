// What a study measures in each run. A metric, once released, keeps its name and meaning.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "lab/network/simulation.hpp"

namespace lte_relay::study {

struct Metric {
  std::string_view name;  ///< In results and CSV.

  /// Never negative, unless in dB. Nothing where the run does not define it, such as a round trip with no
  /// retransmission.
  std::optional<double> (*measure)(const sim::Result&);

  std::string_view title{};  ///< Of its plot, if it has one.
  std::string_view unit{};
};

[[nodiscard]] std::span<const Metric> metrics();

/// Values that each run gives several of, and that a study pools over its seeds.
struct Distribution {
  std::string_view name;
  std::vector<double> (*measure)(const sim::Result&);
  std::string_view title;
  std::string_view unit;
  std::string_view pooled_p5{};  ///< The metric that is the 5th percentile of the pool, if there is one.
};

[[nodiscard]] std::span<const Distribution> distributions();

}  // namespace lte_relay::study
