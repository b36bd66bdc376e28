// A study's means over its seeds, as a table, CSV and plots.
#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>

#include "app/report/plot.hpp"
#include "lab/study/record.hpp"

namespace lte_relay::study {

struct Metric;

/// Depends on the records alone, so that merged shards give what one process would have, byte for byte.
class Summary {
 public:
  /// One or more records of one study, in the order of their runs.
  explicit Summary(std::span<const Record> records);

  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::string csv() const;

  /// The first axis runs along x, and each combination of the others is a curve.
  [[nodiscard]] std::string svg() const;

  /// The distributions, with a curve for each point.
  [[nodiscard]] std::string cdf_svg() const;

 private:
  using Samples = std::map<std::string, std::vector<double>, std::less<>>;  // By metric.

  [[nodiscard]] std::vector<std::string> keys() const;
  [[nodiscard]] report::Plot plot(const Metric& metric) const;

  std::shared_ptr<const Design> design_;
  std::string version_;
  std::map<std::int64_t, Samples> points_;
  std::map<std::int64_t, Samples> pools_;  // By distribution.
};

}  // namespace lte_relay::study
