// What `bler` found, as tables, plots and JSON; and the merging of its shards.
#pragma once

#include "app/report/link_meter.hpp"
#include "app/report/table.hpp"

namespace lte_relay::report {

struct LinkResult {
  std::string name;
  std::string description;
  std::string version;  ///< Of the program.
  double allowed_errors = 0;
  bool independent_trials = false;
  std::uint64_t seed = 0;
  link_sim::Shard shard;
  int batches = 0;  ///< Of each point in all shards together; 0 under a stop rule.

  std::optional<double> limit_db;
  std::optional<LinkPoint> at_limit;
  std::optional<double> snr_db;  ///< Where the errors are those allowed.
  std::vector<LinkPoint> points;

  /// Whether it was measured at its limit, and failed there.
  [[nodiscard]] bool failed() const;
};

/// A row for each case.
[[nodiscard]] Table verdict_table(std::span<const LinkResult> results);

/// A row for each SNR of each case.
[[nodiscard]] Table point_table(std::span<const LinkResult> results);

/// A plot for each case.
[[nodiscard]] std::string to_svg(std::span<const LinkResult> results);

/// One line, without its end.
[[nodiscard]] std::string to_json(const LinkResult& result);

/// Joins lines of to_json() into what one process would have found. Throws InputError for other text, for shards of
/// different runs, and for a shard that is missing or given twice.
[[nodiscard]] std::vector<LinkResult> merge_link_shards(std::string_view lines);

}  // namespace lte_relay::report
