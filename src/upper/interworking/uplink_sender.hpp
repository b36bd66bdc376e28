// Gets grants from an eNB that are large enough for a UE's SDUs, and fills them (TS 36.321 5.4.3 to 5.4.6).
#pragma once

#include "upper/interworking/air_queue.hpp"
#include "upper/interworking/sizing.hpp"

namespace lte_relay::interworking {

class UplinkSender {
 public:
  /// The queue outlives this.
  explicit UplinkSender(AirQueue& queue) : queue_(&queue) {}

  [[nodiscard]] Status status() const { return {queue_->bytes(), grants_.largest_sdu()}; }

  /// Whether the eNB has left so many requests unanswered that it must have dropped the RNTI.
  [[nodiscard]] bool is_ignored() const { return requests_ > most_requests; }

  /// Whether its next SDU has just met several grants that are too small. An eNB that shares each subframe among its
  /// UEs gives a larger one only if the others make way.
  [[nodiscard]] bool needs_room() const {
    return queue_->bytes() > 0 && misfits_ >= few_misfits && misfits_ < most_misfits;
  }
  void make_way(bool making_way) { making_way_ = making_way; }

  void take_grant(Subframe pusch);
  void take_headroom(Subframe pusch, double headroom_db);
  [[nodiscard]] bool wants_sr(Subframe subframe);
  void fill(Subframe pusch, std::span<Byte> block);

 private:
  static constexpr int most_requests = 64;  // The highest dsr-TransMax.
  static constexpr int few_misfits = 4;
  static constexpr int most_misfits = 40;

  AirQueue* queue_;
  GrantHistory grants_;
  int misfits_ = 0;  // Grants in a row that were too small.
  bool making_way_ = false;
  int requests_ = 0;
  std::optional<Subframe> last_grant_;
  std::optional<Subframe> backlog_reported_;
  std::optional<double> headroom_db_;  // For the next block to report.
  std::optional<Subframe> headroom_reported_;
};

}  // namespace lte_relay::interworking
