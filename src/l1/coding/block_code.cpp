#include "l1/coding/block_code.hpp"

#include <array>
#include <bit>
#include <cassert>

namespace lte_relay::coding {
namespace {

// Tables 5.2.2.6.4-1 and 5.2.3.3-1: bit i of word n is M_i,n.
constexpr std::array<std::uint32_t, 11> basis_32 = {0xffffffff, 0x4ba5a933, 0x7d910e5a, 0x6d26339c,
                                                    0x71c7c3e0, 0x7e0ffc00, 0x731d8e64, 0x6b44f5b0,
                                                    0x7dc218ec, 0x4da1b746, 0x42f0ffff};
constexpr std::array<std::uint32_t, 13> basis_20 = {0xfffff, 0x5a933, 0x10e5a, 0x6339c, 0x7c3e0, 0xffc00, 0xd8e64,
                                                    0x4f5b0, 0x218ec, 0x1b746, 0xffff,  0x33fff, 0x3fffc};

std::span<const std::uint32_t> basis_of(BlockCode code) {
  if (code == BlockCode::rm32) return basis_32;
  return basis_20;
}

int length_of(BlockCode code) { return code == BlockCode::rm32 ? 32 : 20; }

}  // namespace

void encode_block(BlockCode code, std::span<const Bit> message, std::span<Bit> coded) {
  const auto basis = basis_of(code);
  assert(message.size() <= basis.size());
  std::uint32_t word = 0;
  for (std::size_t n = 0; n < message.size(); ++n) word ^= message[n] * basis[n];
  for (std::size_t i = 0; i < coded.size(); ++i) coded[i] = word >> i % length_of(code) & 1;
}

void decode_block(BlockCode code, std::span<const float> soft_bits, std::span<Bit> message) {
  const auto basis = basis_of(code);
  assert(message.size() <= basis.size());
  std::array<float, 32> folded{};
  for (std::size_t i = 0; i < soft_bits.size(); ++i) folded[i % length_of(code)] += soft_bits[i];

  // A word costs the sum of the soft bits under its ones, which is looked up a byte at a time.
  std::array<std::array<float, 256>, 4> costs{};
  for (int byte = 0; byte < 4; ++byte) {
    for (unsigned ones = 1; ones < 256; ++ones) {
      costs[byte][ones] = costs[byte][ones & (ones - 1)] + folded[8 * byte + std::countr_zero(ones)];
    }
  }

  // In Gray order each word differs from the last by one basis sequence.
  std::uint32_t word = 0;
  unsigned best = 0;
  float lowest = 0;
  for (unsigned i = 1; i < 1U << message.size(); ++i) {
    word ^= basis[std::countr_zero(i)];
    const float cost =
        costs[0][word & 255] + costs[1][word >> 8 & 255] + costs[2][word >> 16 & 255] + costs[3][word >> 24];
    if (cost < lowest) {
      lowest = cost;
      best = i ^ i >> 1;
    }
  }
  for (std::size_t n = 0; n < message.size(); ++n) message[n] = best >> n & 1;
}

}  // namespace lte_relay::coding
