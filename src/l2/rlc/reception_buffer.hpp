// Reordering of PDUs and their segments, and reassembly of SDUs, for UM and AM (TS 36.322 5.1.2.2, 5.1.3.2).
#pragma once

#include <array>
#include <memory>

#include "core/containers.hpp"
#include "l2/rlc/config.hpp"
#include "l2/rlc/entity.hpp"
#include "l2/rlc/status_pdu.hpp"

namespace lte_relay::rlc {

/// Delivers whole SDUs, in order and once. Sequence numbers are counts here, which never wrap. Bytes that come in
/// sequence are never stored, so a buffer that is full still makes progress.
class ReceptionBuffer {
 public:
  static constexpr int most_gaps = 16;
  using Gaps = BoundedVector<ByteRange, most_gaps>;

  explicit ReceptionBuffer(int capacity_bytes);

  /// The first PDU that is neither complete nor given up: VR(R) or VR(UR).
  [[nodiscard]] std::int64_t next() const { return next_; }

  /// True before next() too, and false from a window after it.
  [[nodiscard]] bool is_complete(std::int64_t sn) const;

  /// What is missing of an incomplete PDU in the window, in order. If there are too many, the last includes the rest.
  [[nodiscard]] Gaps gaps(std::int64_t sn) const;

  /// Whether all of a PDU could be stored.
  [[nodiscard]] bool has_room_for(const DataPdu& pdu) const;

  /// Takes a PDU or segment within a window from next(). False if it has no new byte, or contradicts the end of its PDU
  /// as other segments gave it. Bytes for which there is no room stay missing.
  bool place(std::int64_t sn, const DataPdu& pdu, const Sink& deliver);

  /// Gives up on what is missing before `sn`, and delivers the SDUs that are whole without it.
  void skip_to(std::int64_t sn, const Sink& deliver);

  /// Delivers all SDUs that are whole, and starts again at 0.
  void reestablish(const Sink& deliver);

 private:
  // An element or a part of one. Those of a PDU are in a list by offset, and do not overlap.
  struct Chunk {
    static constexpr int capacity = 498;  // Makes the whole 512 bytes.

    [[nodiscard]] Element element() const { return {std::span(bytes).first(size), offset, starts_sdu, ends_sdu}; }

    Chunk* next;
    std::uint16_t offset;
    std::uint16_t size;
    bool starts_sdu;
    bool ends_sdu;
    std::array<Byte, capacity> bytes;
  };

  struct Slot {
    Chunk* chunks = nullptr;
    int reassembled = 0;   // The bytes before this offset have left the buffer.
    int highest = 0;       // The end of the last byte that was seen.
    bool has_end = false;  // That byte is the PDU's last.
    bool complete = false;
  };

  [[nodiscard]] Slot& slot_of(std::int64_t sn) { return slots_[sn % window_size]; }
  [[nodiscard]] const Slot& slot_of(std::int64_t sn) const { return slots_[sn % window_size]; }
  [[nodiscard]] static Gaps gaps_of(const Slot& slot);
  void store(const Element& element, Chunk**& link);
  void reassemble_first_chunk(Slot& slot, const Sink& deliver);
  void reassemble_in_sequence(Slot& slot, const Sink& deliver);
  void reassemble(Slot& slot, const Element& element, const Sink& deliver);
  void advance(const Sink& deliver);

  std::int64_t next_ = 0;
  std::array<Slot, window_size> slots_;

  // Chunks are used from the start of the array, and freed ones first, so that most never become resident.
  int chunk_count_;
  std::unique_ptr<Chunk[]> chunks_;
  int chunks_ever_used_ = 0;
  int chunks_in_use_ = 0;
  Chunk* freed_ = nullptr;

  BoundedVector<Byte, max_sdu_bytes> partial_;  // Empty unless we have all of an SDU so far.
};

}  // namespace lte_relay::rlc
