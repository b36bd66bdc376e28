// What the three kinds of RLC entity have in common, and what they ask of the layer above (TS 36.322 4.3.1).
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "l2/common/logical_channel.hpp"

namespace lte_relay::rlc {

/// Takes an SDU, which holds only during the call. It may queue new SDUs, but must not call the entity that delivers.
using Sink = std::function<void(std::span<const Byte> sdu)>;

/// Gives the next SDU, of up to `max_sdu_bytes`, which must hold until the next call. Empty if there is none.
using Source = std::function<std::span<const Byte>()>;

/// The SDUs that wait above RLC.
struct Backlog {
  int sdus = 0;
  int bytes = 0;
  int next_sdu_bytes = 0;
};

/// The layer above one entity. An entity has no queue of its own: it takes each SDU only when it maps the first byte to
/// a PDU. So the layer above can discard or reorder all that waits, which is the SDU discard of TS 36.322 5.3.
class Client {
 public:
  virtual ~Client() = default;

  [[nodiscard]] virtual Backlog backlog() const = 0;

  /// As a Source.
  virtual std::span<const Byte> next_sdu() = 0;

  /// As a Sink.
  virtual void deliver(std::span<const Byte> sdu) = 0;

  /// In AM, the peer has acknowledged the oldest of the SDUs that were taken and not yet confirmed.
  virtual void confirm_delivery() {}
};

struct Counters {
  std::int64_t malformed_pdus = 0;      ///< Also STATUS PDUs whose ACK_SN is outside the window.
  std::int64_t retransmitted_pdus = 0;  ///< Each segment counts.
};

/// Serves either end of a link, on one thread. Only constructors allocate. The client must outlive it.
class Entity : public l2::LogicalChannel {
 public:
  /// Once in every subframe. The timers count these calls, so a change of cell and its SFN does not disturb them.
  virtual void tick() = 0;

  /// Delivers what can be reassembled, drops the rest and the SDUs that were begun, and starts anew (TS 36.322 5.4).
  virtual void reestablish() = 0;
};

}  // namespace lte_relay::rlc
