// How much work a step can afford, and how near it came to being late.
#pragma once

#include <optional>

#include "core/effort.hpp"
#include "core/histogram.hpp"
#include "core/state_log.hpp"
#include "node/load_governor.hpp"
#include "radio/radio.hpp"

namespace lte_relay::node {

/// How long a write that is to begin at `start` can still wait. Negative once it is too late.
[[nodiscard]] inline Ticks time_left(const radio::Radio& radio, Ticks start) {
  return start - to_ticks(static_cast<double>(radio.earliest_transmit()) / radio.sample_rate_hz());
}

/// What a step may do.
struct Effort {
  bool listens = true;  ///< False when its answer is overdue already: it only keeps count of the subframe.
  DecodingEffort decoding;
  Workers* for_sides = nullptr;  ///< Null while one thread has time for both sides of a relay, which takes less CPU.
  double share = 1;              ///< Of its capacity, that a cell schedules.
  Ticks left{};                  ///< To the step's first deadline, when its samples had come.

  /// Otherwise no block is decoded, and a cell schedules none.
  [[nodiscard]] bool carries_data() const { return decoding.turbo_iterations > 0; }
};

/// Compares the time that a step has with what the last steps took. All time is the radio's, so in lock-step a step
/// costs nothing, and sheds nothing.
class Deadlines {
 public:
  static constexpr int subframes_an_event = 1000;

  /// All three outlive this. The workers may be null.
  Deadlines(const radio::Radio& radio, const StateLog& log, Workers* workers);

  /// Call this when a step's samples have come, with the time left to its first deadline.
  [[nodiscard]] Effort begin(Ticks left);

  /// A subframe of this step or an earlier one has been written, with `margin` left to its deadline.
  void note_downlink(const Effort& effort, Ticks margin) { note(&Tally::downlink, effort, margin); }
  void note_uplink(const Effort& effort, Ticks margin) { note(&Tally::uplink, effort, margin); }

  void end();

  /// Since the radio went on the wall clock. Absent in lock-step, unless a deadline was missed even so.
  [[nodiscard]] std::optional<DeadlineReport> report() const;

 private:
  struct Direction {
    void add(Ticks margin);
    [[nodiscard]] std::optional<Margins> margins() const;

    Histogram margins_us;
    std::int64_t missed = 0;
  };
  struct Tally {
    [[nodiscard]] DeadlineReport report() const;
    void clear();

    DeadlineReport counts;
    Direction downlink;
    Direction uplink;
  };

  void note(Direction Tally::* direction, const Effort& effort, Ticks margin);
  void count_step(DeadlineReport& counts) const;
  [[nodiscard]] bool worth_reporting(const Tally& tally) const;

  const radio::Radio& radio_;
  const StateLog& log_;
  bool on_wall_clock_ = false;
  Effort effort_;
  Ticks cost_{};     // From the samples to the last write, of the heavier among the recent steps.
  Ticks longest_{};  // The same, among the subframes that were noted in this step.
  bool missed_ = false;
  LoadGovernor governor_;
  Tally total_;
  Tally recent_;
};

}  // namespace lte_relay::node
