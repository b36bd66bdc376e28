#include "l1/coding/segmentation.hpp"

#include <algorithm>
#include <cassert>

#include "l1/coding/turbo_interleaver.hpp"

namespace lte_relay::coding {

Segmentation segment(int size_bits) {
  assert(size_bits >= 0);
  constexpr int l = 24;
  constexpr int z = max_code_block_size;
  const int b = size_bits + l;
  const int c = b <= z ? 1 : (b + z - l - 1) / (z - l);
  const int b_prime = c == 1 ? b : b + c * l;

  const auto large = std::ranges::lower_bound(qpp_table(), (b_prime + c - 1) / c, {}, &QppParameters::k);
  Segmentation result{.blocks = c, .large_size = large->k};
  if (c > 1) {
    result.small_size = std::prev(large)->k;
    result.small_blocks = (c * result.large_size - b_prime) / (result.large_size - result.small_size);
  }
  result.filler_bits = result.total_bits() - b_prime;
  return result;
}

}  // namespace lte_relay::coding
