// Percentiles of short times, in constant memory.
#pragma once

#include <cstdint>
#include <vector>

namespace lte_relay {

/// Resolves 5 us up to 10 ms either side of zero. Only the constructor allocates.
class Histogram {
 public:
  Histogram();

  void add(double microseconds);
  void clear();

  [[nodiscard]] std::int64_t count() const { return count_; }
  [[nodiscard]] double least() const { return least_; }
  [[nodiscard]] double most() const { return most_; }
  [[nodiscard]] double mean() const { return count_ > 0 ? sum_ / static_cast<double>(count_) : 0; }

  /// The value with this share of all at or below it, by nearest rank. Beyond 10 ms it is least() or most().
  [[nodiscard]] double quantile(double share) const;

 private:
  std::vector<std::int64_t> bins_;
  std::int64_t count_ = 0;
  double sum_ = 0;
  double least_ = 0;
  double most_ = 0;
};

}  // namespace lte_relay
