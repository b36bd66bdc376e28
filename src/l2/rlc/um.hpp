// RLC in unacknowledged mode, with 10-bit sequence numbers (TS 36.322 5.1.2, 6.2.1.3).
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/containers.hpp"
#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay::rlc {

/// The most that a length indicator can say.
inline constexpr int max_sdu_bytes = 2047;

/// The largest transport block of two layers, which is the most that a codeword of ours has.
inline constexpr int max_pdu_bytes = 149'776 / 8;

using SduBuffer = std::array<Byte, max_sdu_bytes>;

class UmTransmitter {
 public:
  /// Puts the next SDU into the buffer and returns its size, or 0 if there is none.
  using Source = std::function<int(SduBuffer&)>;

  UmTransmitter();

  /// What is left of an SDU that has been begun.
  [[nodiscard]] int pending_bytes() const { return size_ - sent_; }

  /// Makes a PDU of at most `room` bytes, which holds until the next call. Empty if there is nothing to send.
  std::span<const Byte> make_pdu(int room, const Source& next_sdu);

 private:
  SduBuffer sdu_{};
  int size_ = 0;
  int sent_ = 0;
  int sequence_ = 0;  // VT(US)
  std::vector<int> lengths_;
  std::vector<Byte> pdu_;
};

class UmReceiver {
 public:
  using Sink = std::function<void(std::span<const Byte> sdu)>;

  /// t-Reordering, at its highest: a suspended HARQ process or a sparse Un pattern takes long.
  static constexpr int reordering_subframes = 200;

  UmReceiver();

  /// Gives `deliver` whole SDUs only, in order and once. A malformed PDU counts as lost.
  void receive(std::span<const Byte> pdu, Subframe now, const Sink& deliver);

  /// Gives up on PDUs that have been missed for too long.
  void tick(Subframe now, const Sink& deliver);

 private:
  static constexpr int window = 512;

  using Slots = std::array<std::array<Byte, max_pdu_bytes>, window>;
  struct Early {
    int slot = 0;
    int size = 0;  // 0 if no PDU is kept.
  };

  void keep(std::span<const Byte> pdu, Early& early);
  void advance_to(std::int64_t sequence, const Sink& deliver);
  void restart_timer(Subframe now);
  void reassemble(std::span<const Byte> pdu, const Sink& deliver);

  // The state variables of 7.1, as counts that never wrap.
  std::int64_t next_ = 0;     // VR(UR)
  std::int64_t highest_ = 0;  // VR(UH)
  std::int64_t awaited_ = 0;  // VR(UX)
  std::optional<Subframe> deadline_;
  std::array<Early, window> early_;
  std::unique_ptr<Slots> slots_;  // The last one freed is used first, so most never become resident.
  BoundedVector<int, window> free_slots_;
  BoundedVector<Byte, max_sdu_bytes> partial_;  // Empty unless the last PDU ended within an SDU whose start we have.
};

}  // namespace lte_relay::rlc
