// What the MAC asks of the RLC entity above one logical channel, in a UE and in an eNB (TS 36.322 4.3.2).
#pragma once

#include <span>

#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::l2 {

/// The data available for transmission (TS 36.322 4.5). All sizes include RLC headers, and none a MAC subheader.
struct BufferStatus {
  int bytes = 0;            ///< Of everything that waits. An estimate will do, but it is 0 only if nothing does.
  int next_sdu_bytes = 0;   ///< Of the PDU that would take the next SDU, or the rest of it, whole. 0 if unknown.
  int least_pdu_bytes = 0;  ///< Of the next PDU, if it cannot be segmented. An eNB then makes the block that large.
};

/// The MAC calls these on the deadline's thread, so they neither wait nor allocate.
class LogicalChannel {
 public:
  virtual ~LogicalChannel() = default;

  /// Asked in every subframe, and several times while a block is filled.
  [[nodiscard]] virtual BufferStatus buffer_status() const = 0;

  /// A transmission opportunity. Writes one PDU to the start of `room` and returns its size, or 0 if there is none or
  /// none that fits. It is repeated until it gives 0 or the block is full, whatever buffer_status() says.
  virtual int write_pdu(std::span<Byte> room) = 0;

  /// `pdu` is not empty, comes straight from the air in `subframe`, and holds only during the call.
  virtual void receive_pdu(std::span<const Byte> pdu, Subframe subframe) = 0;
};

}  // namespace lte_relay::l2
