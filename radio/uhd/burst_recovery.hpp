// When a transmitter may begin again after its device has reported a fault.
#pragma once

#include <algorithm>
#include <limits>
#include <optional>

#include "core/time.hpp"

namespace lte_relay::radio {

/// An RFNoC device discards late samples only as fast as it would have sent them, so it stays late for as long as it is
/// fed. Therefore a fault pauses the transmitter until the reports have ceased. It then skips ahead, and further each
/// time that the restart fails too.
class BurstRecovery {
 public:
  /// In samples.
  struct Spans {
    SampleCount quiet = 0;  ///< A device that is still discarding reports again within this.
    SampleCount first_skip = 0;
    SampleCount longest_skip = 0;
    SampleCount proven_run = 0;  ///< A restart that lasts this long has succeeded.
  };

  explicit BurstRecovery(Spans spans) : spans_(spans) {}

  /// Whether a fault that the device had at `count` has been dealt with already.
  [[nodiscard]] bool is_past(SampleCount count) const { return !paused_until_ && count < restart_; }

  void note_fault(SampleCount now) {
    if (!paused_until_) {
      const bool failed_again = now < restart_ + spans_.proven_run;
      skip_ = failed_again ? std::min(2 * skip_, spans_.longest_skip) : spans_.first_skip;
    }
    paused_until_ = now + spans_.quiet;
  }

  /// The first sample at which a burst may begin, for a transmitter that could begin at `earliest`. None in a pause.
  [[nodiscard]] std::optional<SampleCount> first_start(SampleCount now, SampleCount earliest) {
    if (paused_until_) {
      if (now < *paused_until_) return std::nullopt;
      paused_until_.reset();
      restart_ = earliest + skip_;
    }
    return std::max(earliest, restart_);
  }

 private:
  Spans spans_;
  std::optional<SampleCount> paused_until_;
  SampleCount restart_ = std::numeric_limits<SampleCount>::min();
  SampleCount skip_ = 0;
};

}  // namespace lte_relay::radio
