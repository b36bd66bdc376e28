#include "l1/coding/soft_buffer.hpp"

#include <cassert>

#include "l1/coding/turbo_rate_matching.hpp"

namespace lte_relay::coding {

SoftBuffer::SoftBuffer(int max_size_bits) : max_size_bits_(max_size_bits) {
  assert(max_size_bits <= max_transport_block_size);
  // A smaller transport block has no more code blocks, and with as many, no larger ones. With one fewer they may be
  // of the largest size.
  const Segmentation largest = segment(max_size_bits);
  soft_bits_.resize(std::max(largest.blocks * CircularBuffer{.k = largest.large_size}.storage(),
                             (largest.blocks - 1) * CircularBuffer{.k = max_code_block_size}.storage()));
  bytes_.resize(largest.blocks * largest.large_size / 8);
}

void SoftBuffer::reset() {
  size_bits_ = 0;
  passed_ = false;
  blocks_passed_.reset();
}

}  // namespace lte_relay::coding
