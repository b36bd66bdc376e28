// What a receiver keeps of a transport block between its transmissions.
#pragma once

#include <bitset>
#include <span>
#include <vector>

#include "core/containers.hpp"
#include "core/types.hpp"
#include "l1/coding/segmentation.hpp"

namespace lte_relay::coding {

/// The HARQ state of one transport block: the soft bits of its code blocks, and the bytes of those that have passed.
class SoftBuffer {
 public:
  /// Takes about 6 bytes for each bit of the largest block.
  explicit SoftBuffer(int max_size_bits);

  /// Forgets the block, at no cost. Call it when the new-data indicator toggles.
  void reset();

  [[nodiscard]] int max_size_bits() const { return max_size_bits_; }

  /// The size of the block held, or 0 after a reset.
  [[nodiscard]] int size_bits() const { return size_bits_; }

  /// Whether the block has passed its CRC.
  [[nodiscard]] bool passed() const { return passed_; }

  /// The block, without its CRC. Only a best guess unless `passed()`.
  [[nodiscard]] std::span<const Byte> data() const { return std::span(bytes_).first((size_bits_ + 7) / 8); }

 private:
  friend class TransportBlockDecoder;

  int max_size_bits_;
  int size_bits_ = 0;
  bool passed_ = false;
  std::bitset<max_code_blocks> blocks_passed_;
  std::vector<Byte> bytes_;
  AlignedVector<Llr> soft_bits_;
};

}  // namespace lte_relay::coding
