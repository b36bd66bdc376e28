// How fast one direction of a link may go: what was measured, corrected by its HARQ results.
#pragma once

#include <optional>

#include "l2/mac/counters.hpp"

namespace lte_relay::mac {

/// Above this a UE may skip decoding (TS 36.213 7.1.7).
inline constexpr double max_code_rate = 0.93;

/// The bits that are coded for a transport block: its own, and those of its CRCs.
int bits_with_crcs(int size_bits);

/// The bits that a resource element of one layer can carry at an SINR, with one block in ten lost.
double efficiency_at(double sinr_db);

/// How a first transmission's MCS came about.
struct Attempt {
  enum class Limit { none, highest, lowest };  ///< Whether it was at an end of its range.
  Limit limit = Limit::none;
  std::optional<double> guess_db;  ///< The SINR that was guessed, if nothing had been measured.
  std::optional<double> measured_db;
  int mcs = 0;
};

/// For an MCS that was chosen from 0 to `highest` for `target_db`.
Attempt attempt_of(int mcs, int highest, std::optional<double> measured_db, double target_db);

/// Counts the result of a first transmission.
void count_block(HarqCounters& counters, const Attempt& attempt, bool passed);

/// The outer loop, which steers toward one failed first transmission in ten. With no measurement it keeps a guess that
/// starts low and climbs quickly until a block fails.
class RateControl {
 public:
  /// The SINR to choose an MCS for.
  [[nodiscard]] double sinr_db(std::optional<double> measured_db) const {
    return measured_db ? *measured_db + offset_db_ : guess_db_;
  }

  void update(const Attempt& attempt, bool passed);

 private:
  double offset_db_ = 0;
  double guess_db_ = 0;
  double at_highest_db_ = 0;  // The steps that were saved up at each end of the range.
  double at_lowest_db_ = 0;
  bool climbing_ = true;
};

/// Chooses how strongly a user's DCIs are coded, and steers toward one in a hundred missed.
class ControlMargin {
 public:
  [[nodiscard]] double code_rate(double sinr_db) const;
  void update(bool missed);

 private:
  double margin_db_ = 6;
};

}  // namespace lte_relay::mac
