// The pseudo-random sequence (TS 36.211 7.2), and scrambling with it.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/types.hpp"

namespace lte_relay::phy {

/// A place in the length-31 Gold sequence c(n). Cheap to make and to copy; every call moves on by the bits it uses.
class GoldSequence {
 public:
  /// Starts at c(`offset`).
  explicit GoldSequence(std::uint32_t c_init, int offset = 0);

  /// The next `count` bits, at most 32, with the first one LOWEST: next(8) is the sum of c(n + i) 2^i.
  std::uint32_t next(int count);

  /// 64 bits to a word, in the same order.
  void fill(std::span<std::uint64_t> words);

  void skip(int count);
  void generate(std::span<Bit> bits);

  /// The reference signals' r(m) = ((1 - 2 c(2m)) + j (1 - 2 c(2m + 1))) / sqrt(2), as in 6.10.1.1.
  void generate_qpsk(std::span<Sample> symbols);

  /// Adds the sequence to the bits.
  void scramble(std::span<Bit> bits);

  /// Negates the soft bits where the sequence is 1.
  void descramble(std::span<Llr> soft_bits);

 private:
  /// The next 128 bits of an m-sequence, the first one lowest.
  using Window = std::array<std::uint64_t, 2>;

  /// The next `count` bits, 1 to 64, and above them those that follow.
  std::uint64_t advance(int count);

  /// Hands `kernel` the values piece by piece, each with its bits of the sequence.
  template <typename T, typename Kernel>
  void apply(std::span<T> values, Kernel kernel);

  Window x1_{};
  Window x2_{};
};

inline void scramble(std::uint32_t c_init, std::span<Bit> bits) { GoldSequence(c_init).scramble(bits); }
inline void descramble(std::uint32_t c_init, std::span<Llr> soft_bits) { GoldSequence(c_init).descramble(soft_bits); }

}  // namespace lte_relay::phy
