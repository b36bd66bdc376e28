// Half duplex, enforced next to the radio whatever the schedulers did.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "core/signal.hpp"
#include "core/time.hpp"

namespace lte_relay::frontend {

class TailFolder;

/// Node time from `begin` up to, but not including, `end`.
struct Interval {
  Ticks begin{};
  Ticks end{};
};

/// The samples from the count `begin` up to `end`.
struct SampleRange {
  SampleCount begin = 0;
  SampleCount end = 0;
};

/// Joins the transmitter and the receiver that share one band: give it to a TransmitStream and a ReceiveStream.
/// It remembers the last few intervals of each kind. Each must be announced before its samples pass.
class HalfDuplexGate {
 public:
  static constexpr int remembered = 32;
  using Ranges = BoundedVector<SampleRange, remembered + 1>;

  /// The receiver must hear this interval, so the transmitter is muted in it.
  void protect(Interval interval) { protected_.add(interval); }

  /// Takes back what was protected from this time on, when the timing has moved since.
  void end_protection(Ticks time) {
    for (Interval& interval : protected_.recent) interval.end = std::min(interval.end, time);
  }

  /// The transmitter is on in this interval, so what is received in it is replaced by zeros.
  void drown(Interval interval) { drowned_.add(interval); }

  /// A gate that is off still counts violations, but changes no sample.
  void set_enabled(bool enabled) { enabled_ = enabled; }

  /// How often a write had a sample other than zero in a protected interval.
  [[nodiscard]] std::int64_t violations() const { return violations_; }

  /// Takes over what a copy has counted. A transmitter on another thread works with a copy.
  void add_violations(std::int64_t count) { violations_ += count; }

  // For the streams. `at` is the count of the first sample at `rate_hz`.
  bool count_violations(SampleCount at, double rate_hz, ConstSignalView to_send);  ///< Returns whether this is one.
  void fold_tails(SampleCount at, double rate_hz, const TailFolder& folder, SignalView to_send) const;
  void mute(SampleCount at, double rate_hz, SignalView to_send) const;
  [[nodiscard]] Ranges audible(SampleRange received, double rate_hz) const;  ///< What is not drowned, in order.

 private:
  struct Intervals {
    void add(Interval interval) { recent[added++ % recent.size()] = interval; }

    std::array<Interval, remembered> recent{};
    std::size_t added = 0;
  };

  Intervals protected_;
  Intervals drowned_;
  bool enabled_ = true;
  std::int64_t violations_ = 0;
};

}  // namespace lte_relay::frontend
