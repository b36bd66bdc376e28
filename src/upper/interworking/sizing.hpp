// Keeping SDUs small enough for the other hop, since nobody between the UE and the eNB can cut them.
#pragma once

#include <array>

#include "l2/mac/enb/cell_plan.hpp"
#include "l2/mac/enb/user.hpp"
#include "upper/interworking/message.hpp"

namespace lte_relay::interworking {

/// The largest SDU that a cell's ordinary subframe carries to a user, at the rate that the user's link suits.
int largest_downlink_sdu(const mac::CellPlan& plan, const mac::User& user);

/// The CQI is all that a UE can steer an eNB's downlink by, so it limits both the size of the SDUs and their flow.
class CqiLimit {
 public:
  explicit CqiLimit(int prb) : prb_(prb) {}

  void take_sdu(int bytes);

  /// Once a subframe. `ahead` counts all that has come from the eNB and is yet to be sent to the UE.
  [[nodiscard]] int tick(const Status& ahead);

 private:
  int prb_;
  int excess_ = 0;  // How many CQIs above the report the eNB seems to send, as its outer loop may.

  // Since that was last reviewed.
  int subframes_ = 0;
  int sdus_ = 0;
  int biggest_bytes_ = 0;
  double most_wanted_bytes_ = 0;
  int most_allowed_bytes_ = 0;
};

/// Learns from an eNB's grants how large an uplink SDU may be.
class GrantHistory {
 public:
  static constexpr int least_sdu_bytes = 24;

  GrantHistory() { sizes_.fill(first_guess_bytes); }

  /// A grant has been filled. `sent` says that an SDU went into it, and `waiting` that one is left.
  void take(int bytes, bool sent, bool waiting);

  /// The grants in a row that were too small for the next SDU.
  [[nodiscard]] int misfits() const { return misfits_; }

  /// Whether there have just been several. An eNB that shares each subframe among its UEs gives a larger one only if
  /// the others make way.
  [[nodiscard]] bool needs_room() const { return misfits_ >= few_misfits && misfits_ < most_misfits; }

  [[nodiscard]] int largest_sdu() const;

 private:
  static constexpr int first_guess_bytes = 100;
  static constexpr int few_misfits = 4;
  static constexpr int most_misfits = 40;

  std::array<int, 32> sizes_{};
  std::size_t next_ = 0;
  int misfits_ = 0;
};

}  // namespace lte_relay::interworking
