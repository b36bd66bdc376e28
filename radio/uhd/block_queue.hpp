#pragma once

#include <atomic>
#include <vector>

#include "core/time.hpp"
#include "dsp/packed_samples.hpp"

namespace lte_relay::radio {

/// A ring of timed blocks of samples, from one thread to another, without a lock. Both work on a block in place.
class BlockQueue {
 public:
  struct Block {
    [[nodiscard]] SampleCount end() const { return at + length; }

    dsp::PackedSignal samples;
    SampleCount at = 0;
    int length = 0;
  };

  BlockQueue(int blocks, int channels, int block_length) : blocks_(blocks, Block{{channels, block_length}}) {}

  /// The writer fills the block that room() gives, which is null while the queue is full, and then pushes it.
  [[nodiscard]] Block* room() {
    return pushed_ - popped_ < blocks_.size() ? &blocks_[pushed_ % blocks_.size()] : nullptr;
  }
  void push() { ++pushed_; }

  /// The reader's oldest block, and the one that lies `index` behind it. Null if there is none.
  [[nodiscard]] const Block* front() const { return peek(0); }
  [[nodiscard]] const Block* peek(std::size_t index) const {
    return popped_ + index < pushed_ ? &blocks_[(popped_ + index) % blocks_.size()] : nullptr;
  }
  void pop() { ++popped_; }

 private:
  std::vector<Block> blocks_;
  alignas(64) std::atomic<std::size_t> pushed_ = 0;
  alignas(64) std::atomic<std::size_t> popped_ = 0;
};

}  // namespace lte_relay::radio
