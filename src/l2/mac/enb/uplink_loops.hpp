// What a cell measures of one user's uplink, and the commands that follow (TS 36.213 4.2.3, 5.1).
#pragma once

#include <array>
#include <optional>

#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::mac {

/// The SNR of each PRB, from the PUSCH's reference signal and from SRS.
class UplinkChannel {
 public:
  void take(Prb prb, float snr_db, Subframe now);

  /// Of these PRBs together. Those that were not measured lately count as the others' mean. Absent until anything was.
  [[nodiscard]] std::optional<double> snr_db(const PrbSet& prbs, Subframe now) const;
  [[nodiscard]] std::optional<float> mean_db() const { return mean_db_; }

 private:
  std::array<float, max_prb> snr_db_{};
  std::array<std::optional<Subframe>, max_prb> measured_{};
  std::optional<float> mean_db_;
};

class TimingLoop {
 public:
  /// `error` is positive when the user came late.
  void take(Ticks error, Subframe now);

  /// The change of the timing advance that is due, in units of 16 T_s, if any is.
  [[nodiscard]] std::optional<int> command() const;

  /// A command is on its way, and what is measured until `subframe` may be from before it.
  void hold_until(Subframe subframe);

 private:
  double error_ = 0;  // In the command's units.
  int samples_ = 0;
  std::optional<Subframe> held_until_;
};

/// The closed loop of one channel.
class PowerLoop {
 public:
  /// `excess_db` is how far above its target the channel came. Commands up to then count in it.
  void take(double excess_db, Subframe now);

  /// The step that is wanted; zero while it is small, or the last has yet to show.
  [[nodiscard]] double wanted_db() const;

  /// A step has been commanded, which holds from `subframe` on.
  void stepped(int db, Subframe subframe);

  /// With absolute commands, the one in force.
  [[nodiscard]] int total_db() const { return total_db_; }

 private:
  std::optional<double> excess_db_;
  int fresh_samples_ = 0;
  int total_db_ = 0;
  std::optional<Subframe> applied_at_;
};

}  // namespace lte_relay::mac
