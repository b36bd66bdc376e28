#include "l2/common/packet_buffer.hpp"

#include <algorithm>

namespace lte_relay::l2 {

PacketPool::Shelf::Shelf(int packet_bytes, int buffers)
    : capacity(packet_bytes),
      storage(std::make_unique_for_overwrite<Byte[]>(static_cast<std::size_t>(capacity) * buffers)) {
  free_list.reserve(buffers);
  for (std::size_t i = buffers; i > 0; --i) free_list.push_back(&storage[(i - 1) * capacity]);
}

PacketPool::PacketPool(int small_buffers, int large_buffers)
    : small_(small_bytes, small_buffers), large_(large_bytes, large_buffers) {}

int PacketPool::available(int size) const {
  return static_cast<int>((size <= small_bytes ? small_.free_list.size() : 0) +
                          (size <= large_bytes ? large_.free_list.size() : 0));
}

PacketBuffer PacketPool::allocate(int size) {
  PacketBuffer packet;
  if (available(size) == 0) return packet;
  Shelf& shelf = size <= small_bytes && !small_.free_list.empty() ? small_ : large_;
  packet.storage_ = {shelf.free_list.back(), {&shelf.free_list}};
  shelf.free_list.pop_back();
  packet.size_ = size;
  return packet;
}

PacketBuffer PacketPool::copy(std::span<const Byte> packet) {
  PacketBuffer buffer = allocate(static_cast<int>(packet.size()));
  if (buffer) std::ranges::copy(packet, buffer.bytes().begin());
  return buffer;
}

}  // namespace lte_relay::l2
