// The receiving side of an AM entity (TS 36.322 5.1.3.2), with its status reports (5.2.3).
#pragma once

#include <bitset>

#include "l2/common/timer.hpp"
#include "l2/rlc/reception_buffer.hpp"

namespace lte_relay::rlc {

class AmReceiver {
 public:
  /// `config` and `client` must outlive it.
  AmReceiver(const AmConfig& config, Client& client, int buffer_bytes);

  void receive(const DataPdu& pdu, Subframe now);
  void tick(Subframe now);
  void reestablish();

  /// Whether a STATUS PDU has been triggered, or a poll waits for t-Reordering.
  [[nodiscard]] bool owes_status() const { return status_triggered_ || delayed_polls_.any(); }

  /// Whether a STATUS PDU has been triggered and t-StatusProhibit allows it.
  [[nodiscard]] bool status_is_due(Subframe now) const { return status_triggered_ && !prohibit_.runs_in(now); }

  /// The size of a full report, and that of the least one that is of use: with its first NACK, if it has any.
  [[nodiscard]] int status_bytes() const;
  [[nodiscard]] int least_status_bytes() const;

  /// Reports as much as fits. Returns 0, and stays triggered, if `room` is less than least_status_bytes().
  int write_status(std::span<Byte> room, Subframe now);

 private:
  void advance_status_edge(std::int64_t least);
  void start_reordering(Subframe now);

  const AmConfig& config_;
  Sink deliver_;
  ReceptionBuffer buffer_;        // Its next() is VR(R).
  std::int64_t awaited_ = 0;      // VR(X)
  std::int64_t status_edge_ = 0;  // VR(MS)
  std::int64_t highest_ = 0;      // VR(H)
  l2::Timer reordering_;
  l2::Timer prohibit_;
  bool status_triggered_ = false;
  std::bitset<window_size> delayed_polls_;  // By SN, from VR(MS) on.
};

}  // namespace lte_relay::rlc
