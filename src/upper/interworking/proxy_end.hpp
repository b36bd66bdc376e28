// What the eNB proxy and the UE proxy have in common: each takes the other's messages, and queues its own.
#pragma once

#include <array>
#include <cstdint>

#include "core/time.hpp"
#include "upper/interworking/message_ring.hpp"

namespace lte_relay::interworking {

/// Room for signalling, and for the data of about 160 ms of a cell's downlink.
inline constexpr int signalling_queue_bytes = 16'000;
constexpr int data_queue_bytes(int prb) { return 15'000 * prb; }

/// Data waits behind all else, so that one UE's transfer does not hold up another's attach.
class Outbox {
 public:
  /// A message that finds no room is dropped and counted.
  void send(const Message& message);

  /// The oldest message, or with `with_data` false the oldest that is not data. It holds until the next send().
  [[nodiscard]] std::optional<Message> take(bool with_data);

  [[nodiscard]] int waiting_bytes(UeId ue) const { return waiting_bytes_[ue]; }
  [[nodiscard]] std::int64_t dropped() const { return dropped_; }

 private:
  MessageRing urgent_{signalling_queue_bytes};
  MessageRing data_{data_queue_bytes(max_prb)};
  std::array<int, 256> waiting_bytes_{};
  std::int64_t dropped_ = 0;
};

/// Sends a UE's status soon after it changes, and now and then to show that the UE is still there.
class StatusSender {
 public:
  void tick(UeId ue, const Status& status, Subframe now, Outbox& outbox);

 private:
  Status sent_;
  std::optional<Subframe> sent_at_;
};

class ProxyEnd {
 public:
  virtual ~ProxyEnd() = default;

  [[nodiscard]] Outbox& outbox() { return outbox_; }
  virtual void take(const Message& message) = 0;

 private:
  Outbox outbox_;
};

}  // namespace lte_relay::interworking
