// Captures from a node's radios, and the levels and cells in them.
#pragma once

#include <chrono>
#include <vector>

#include "core/errors.hpp"
#include "l1/ue/acquisition.hpp"
#include "radio/side.hpp"

namespace lte_relay::checkup {

using Millisecond = std::chrono::milliseconds;  ///< Counted from the radios' sample 0.

/// How far the peaks of an LTE signal lie above its mean.
inline constexpr double crest_db = 15;

struct Stopped : JobError {
  Stopped() : JobError("stopped before the measurement was complete") {}
};

[[nodiscard]] SampleCount count_at(const radio::Radio& radio, Millisecond time);

/// Reads all the radios of a node in step, since one that is left behind overflows, or in lock-step holds time up.
class Listener {
 public:
  explicit Listener(const radio::Radios& radios) : radios_(radios) {}

  [[nodiscard]] radio::Radio& radio(int side) const { return *radios_[side]; }

  /// The first millisecond that no radio has delivered yet.
  [[nodiscard]] Millisecond present() const;

  /// `from` is no earlier than the end of the last capture. Throws Stopped when a stream ends.
  [[nodiscard]] Signal capture(int side, Millisecond from, Millisecond length);

  /// Reads every radio but this side's up to a time, for one who reads that side's itself.
  void keep_others_up(int side, Ticks time);

  /// Long enough for a cell search, and late enough that a new gain or tuning has settled.
  [[nodiscard]] Signal capture(int side) { return capture(side, present() + Millisecond{10}, Millisecond{20}); }

 private:
  const radio::Radios& radios_;
  Millisecond next_{};
};

/// Of the strongest antenna.
struct Level {
  double mean_dbfs = -200;  ///< Without DC.
  double peak_dbfs = -200;  ///< Of I or Q.
  double dc_dbfs = -200;
  int dead_antennas = 0;  ///< Of all: those whose samples are all the same, without even noise.

  [[nodiscard]] bool clips() const { return peak_dbfs > -0.1; }
};

[[nodiscard]] Level level_of(ConstSignalView samples);

/// The cells within 100 kHz of `offset_hz` from the centre, strongest first. Their `cfo_hz` counts from the centre.
[[nodiscard]] std::vector<ue::Acquisition> cells_in(ConstSignalView samples, double rate_hz, double offset_hz = 0);

/// The mean level of a cell when all its subcarriers are in use.
[[nodiscard]] double loaded_dbfs(const ue::Acquisition& found);

}  // namespace lte_relay::checkup
