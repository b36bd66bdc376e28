// The transmitting side of an AM entity (TS 36.322 5.1.3.1), with retransmission (5.2.1) and polling (5.2.2).
#pragma once

#include <array>
#include <memory>

#include "core/containers.hpp"
#include "l2/common/timer.hpp"
#include "l2/rlc/config.hpp"
#include "l2/rlc/segmenter.hpp"
#include "l2/rlc/status_pdu.hpp"

namespace lte_relay::rlc {

class AmTransmitter {
 public:
  /// `config` and `client` must outlive it. No new PDU is made while about `buffer_bytes` are unacknowledged.
  AmTransmitter(const AmConfig& config, Client& client, int buffer_bytes);

  /// New data do not count while the window is stalled, as no grant could be used for them.
  [[nodiscard]] l2::BufferStatus buffer_status() const;

  /// A retransmission if one is pending, and otherwise a new PDU.
  int write_pdu(std::span<Byte> room, Subframe now);

  /// False, and nothing changes, if ACK_SN lies outside the window.
  bool receive_status(StatusReader status);

  void tick(Subframe now);
  void reestablish();

  [[nodiscard]] bool all_acknowledged() const { return oldest_ == next_sn_ && !has_new_data(); }
  [[nodiscard]] bool max_retransmissions_reached() const { return max_retransmissions_reached_; }
  [[nodiscard]] std::int64_t retransmitted_pdus() const { return retransmitted_pdus_; }

 private:
  static constexpr int most_ranges = 4;

  struct Sent {
    std::span<const Byte> pdu;  // In `ring_`, without a poll.
    int data_bytes = 0;
    int sdus_ended = 0;
    std::optional<int> retx_count;  // RETX_COUNT, once it has been considered for retransmission.
    bool acknowledged = false;
    BoundedVector<ByteRange, most_ranges> pending;  // For retransmission.
  };

  [[nodiscard]] Sent& sent(std::int64_t sn) { return window_[sn % window_size]; }
  [[nodiscard]] const Sent& sent(std::int64_t sn) const { return window_[sn % window_size]; }
  [[nodiscard]] std::int64_t count_of(int sn) const { return oldest_ + floor_mod(sn - oldest_, 2 * window_size); }
  [[nodiscard]] bool has_new_data() const { return segmenter_.pending_bytes() > 0 || client_.backlog().sdus > 0; }
  [[nodiscard]] Byte* room_in_ring() const;
  [[nodiscard]] bool is_stalled() const { return next_sn_ == oldest_ + window_size || room_in_ring() == nullptr; }
  [[nodiscard]] bool is_idle() const { return retransmission_bytes_ == 0 && (is_stalled() || !has_new_data()); }
  int write_new_pdu(std::span<Byte> room);
  int write_retransmission(std::span<Byte> room);
  void count_retransmission(Sent& pdu);
  static void add_pending(Sent& pdu, ByteRange missing);
  void sum_retransmission_bytes();

  const AmConfig& config_;
  Client& client_;
  Segmenter segmenter_;
  int ring_bytes_;
  std::unique_ptr<Byte[]> ring_;  // The PDUs from VT(A) to VT(S), each in one piece.
  std::array<Sent, window_size> window_;

  std::int64_t oldest_ = 0;   // VT(A)
  std::int64_t next_sn_ = 0;  // VT(S)
  std::int64_t poll_sn_ = 0;
  std::int64_t pdus_without_poll_ = 0;
  std::int64_t bytes_without_poll_ = 0;
  bool poll_due_ = false;
  l2::Timer poll_retransmit_;
  int retransmission_bytes_ = 0;  // With headers.
  bool max_retransmissions_reached_ = false;
  std::int64_t retransmitted_pdus_ = 0;
};

}  // namespace lte_relay::rlc
