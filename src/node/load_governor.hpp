// How much of its capacity a cell schedules on a host that cannot keep up with all of it.
#pragma once

#include <array>
#include <cstdint>

namespace lte_relay::node {

/// Shedding whole subframes wastes the work that was spent on their grants and retransmissions, and a host on which
/// every full subframe is late would carry nothing. Smaller blocks fit. A host that only stalls now and then gains
/// nothing by them, so the share falls only while steps with data are slow, too.
class LoadGovernor {
 public:
  struct Step {
    bool carried_data = false;
    bool was_slow = false;    ///< It took longer than a subframe.
    bool fell_short = false;  ///< It shed its data, or missed a deadline.
  };

  void note(Step step);

  /// Above 0, and 1 unless the host is overloaded.
  [[nodiscard]] double share() const { return share_; }

 private:
  static constexpr std::int64_t long_ago = -1'000'000;

  double share_ = 1;
  double slow_steps_ = 0;  // Their part of the recent steps with data.
  std::int64_t steps_ = 0;
  bool last_carried_data_ = false;
  std::array<std::int64_t, 2> setbacks_ = {long_ago, long_ago};  // The steps in which the last ones were counted.
};

}  // namespace lte_relay::node
