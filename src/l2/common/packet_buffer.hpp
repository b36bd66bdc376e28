// Packets on their way through PDCP and RLC: with room for headers in front, and no allocation for each.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/types.hpp"

namespace lte_relay::l2 {

class PacketPool;

/// Owns a buffer of a pool, and gives it back when it ends. Empty when default-made or moved from.
class PacketBuffer {
 public:
  static constexpr int headroom = 48;  ///< For PDCP and RLC, or for GTP-U, UDP and IPv4.
  static constexpr int tailroom = 4;   ///< For a MAC-I.

  PacketBuffer() = default;

  explicit operator bool() const { return storage_ != nullptr; }
  [[nodiscard]] std::span<Byte> bytes() const {
    return storage_ ? std::span(storage_.get() + begin_, storage_.get() + end_) : std::span<Byte>{};
  }
  [[nodiscard]] int size() const { return storage_ ? end_ - begin_ : 0; }

  /// Each grows the packet and returns the new bytes. There must be room.
  std::span<Byte> prepend(int count);
  std::span<Byte> append(int count);

  /// Takes bytes off the front and the back, such as a header that has been read.
  void trim(int front, int back = 0);

 private:
  friend class PacketPool;
  struct GiveBack {
    std::vector<Byte*>* free_list;
    void operator()(Byte* storage) const { free_list->push_back(storage); }
  };

  std::unique_ptr<Byte, GiveBack> storage_;
  int capacity_ = 0;
  int begin_ = 0;
  int end_ = 0;
};

/// Buffers of two sizes, for one thread. It outlives them. The buffer that came back last is lent first, so that most
/// of a large pool never becomes resident.
class PacketPool {
 public:
  static constexpr int small_bytes = 1600;  ///< Holds a packet of an ordinary MTU.
  static constexpr int large_bytes = 8194;  ///< Holds PDCP's largest PDU (TS 36.323 4.3.1).

  PacketPool(int small_buffers, int large_buffers);
  PacketPool(const PacketPool&) = delete;
  PacketPool& operator=(const PacketPool&) = delete;

  /// A packet of that size with unspecified bytes, or a copy. Empty if no buffer that is large enough is free.
  [[nodiscard]] PacketBuffer allocate(int size);
  [[nodiscard]] PacketBuffer copy(std::span<const Byte> packet);

  /// How many packets of that size could be had now.
  [[nodiscard]] int available(int size) const;

 private:
  struct Shelf {
    Shelf(int packet_bytes, int buffers);
    int capacity;
    std::unique_ptr<Byte[]> storage;
    std::vector<Byte*> free_list;
  };

  Shelf small_;
  Shelf large_;
};

}  // namespace lte_relay::l2
