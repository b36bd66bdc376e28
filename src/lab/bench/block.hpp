// What the link cases share.
#pragma once

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "core/cell.hpp"
#include "l1/coding/soft_buffer.hpp"
#include "lab/bench/meter.hpp"

namespace lte_relay::bench {

inline constexpr Pci pci{1};
inline constexpr double clean_snr_db = 35;

constexpr Rnti rnti_of(int user) { return {static_cast<std::uint16_t>(0x1234 + user)}; }
inline double from_db(double db) { return std::pow(10, db / 10); }

inline void randomise(std::mt19937_64& random, std::span<Byte> bytes) {
  std::uint64_t word = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i, word >>= 8) {
    if (i % 8 == 0) word = random();
    bytes[i] = word;
  }
}

/// A transport block at both ends.
struct Block {
  explicit Block(int size_bits) : sent(size_bits / 8), received(size_bits) {}

  void count(Meter& meter) const {
    meter.count_block(8 * std::ssize(sent), !received.passed() || !std::ranges::equal(received.data(), sent));
  }

  std::vector<Byte> sent;
  coding::SoftBuffer received;
};

}  // namespace lte_relay::bench
