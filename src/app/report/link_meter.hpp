// Error rates of link-level tests: their confidence intervals, the rule that stops a run, and the search for an SNR.
#pragma once

#include <functional>

#include "app/report/statistics.hpp"
#include "lab/link/link_batch.hpp"
#include "lab/link/shard.hpp"

namespace lte_relay::report {

/// Sums over batches. They are integers, so they merge exactly in any order.
struct LinkTally {
  static constexpr int max_batches = 50'000;  ///< Which keeps the squares within range.

  std::int64_t batches = 0;
  std::int64_t trials = 0;
  std::int64_t errors = 0;
  std::int64_t trials_squared = 0;
  std::int64_t errors_squared = 0;
  std::int64_t products = 0;

  void add(const link_sim::BatchCount& batch);
  void add(const LinkTally& other);
  bool operator==(const LinkTally&) const = default;
};

/// Errors come in clumps when the channel fades, so the interval is Wilson's for as many independent trials as would
/// scatter like the batches. With no scatter to go by, a batch counts as one trial unless `independent_trials`.
[[nodiscard]] Estimate error_rate(const LinkTally& tally, bool independent_trials);

struct LinkPoint {
  double snr_db = 0;
  LinkTally tally;
};

struct LinkMeterOptions {
  std::uint64_t seed = 1;
  int threads = 1;
  std::optional<int> batches;  ///< Exactly so many, in place of the stop rules and the case's own most.
  link_sim::Shard shard;       ///< Only for curve_point(), and it needs `batches`.
  std::function<void(double snr_db, double share_done)> progress;  ///< Called on one thread at a time.
};

/// Its results depend on the seed, and not on the threads.
class LinkMeter {
 public:
  LinkMeter(link_sim::LinkCase link, LinkMeterOptions options);

  /// Stops once the interval is within a fifth of the error rate.
  [[nodiscard]] LinkPoint curve_point(double snr_db) const;

  /// Stops once the interval lies well to one side of the errors allowed.
  [[nodiscard]] LinkPoint verdict_point(double snr_db) const;

  /// The SNR with the errors allowed, interpolated between two points of all batches, which join `points`. Absent if
  /// it is not between -30 and 60 dB.
  [[nodiscard]] std::optional<double> search(std::vector<LinkPoint>& points) const;

 private:
  using StopRule = std::function<bool(const Estimate&)>;

  [[nodiscard]] LinkPoint measure(double snr_db, int batches, const StopRule& stop = {}) const;
  [[nodiscard]] std::optional<std::array<LinkPoint, 2>> bracket(double start_db, double step_db, int batches) const;
  [[nodiscard]] double crossing(const std::array<LinkPoint, 2>& ends) const;

  link_sim::LinkCase link_;
  LinkMeterOptions options_;
};

[[nodiscard]] inline bool has_independent_trials(const link_sim::LinkCase& link) {
  return link.fading.empty() && !link.carries_blocks();
}

}  // namespace lte_relay::report
