// Packets on their way through PDCP and RLC, with no allocation for each.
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
  PacketBuffer() = default;

  explicit operator bool() const { return storage_ != nullptr; }
  [[nodiscard]] std::span<Byte> bytes() const { return {storage_.get(), static_cast<std::size_t>(size())}; }
  [[nodiscard]] int size() const { return storage_ ? size_ : 0; }

 private:
  friend class PacketPool;
  struct GiveBack {
    std::vector<Byte*>* free_list;
    void operator()(Byte* storage) const { free_list->push_back(storage); }
  };

  std::unique_ptr<Byte, GiveBack> storage_;
  int size_ = 0;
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
