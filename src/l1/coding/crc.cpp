#include "l1/coding/crc.hpp"

#include <array>

#include "l1/coding/bits.hpp"
#include "l1/coding/crc_folding.hpp"

namespace lte_relay::coding {
namespace {

// Generators lack their leading term. They and the remainders are kept at the top of 32 bits, whatever their length.
constexpr std::array<std::uint32_t, 4> generators = {0x864cfb00, 0x80006300, 0x10210000, 0x9b000000};

constexpr std::uint32_t times_d(std::uint32_t remainder, std::uint32_t generator) {
  return remainder << 1 ^ (remainder >> 31) * generator;
}

/// Entry [i][b] is the remainder of the byte b followed by i zero bytes.
using Table = std::array<std::array<std::uint32_t, 256>, 8>;

constexpr Table make_table(std::uint32_t generator) {
  Table table{};
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t remainder = byte << 24;
    for (auto& slice : table) {
      for (int bit = 0; bit < 8; ++bit) remainder = times_d(remainder, generator);
      slice[byte] = remainder;
    }
  }
  return table;
}

constexpr std::array<Table, 4> tables = {make_table(generators[0]), make_table(generators[1]),
                                         make_table(generators[2]), make_table(generators[3])};

constexpr auto folding_factors = [] {
  std::array<FoldingFactors, generators.size()> factors{};
  for (std::size_t i = 0; i < generators.size(); ++i) {
    std::uint32_t remainder = 1;
    for (int word = 0; word < 10; ++word) {
      factors[i][8 - word / 2 * 2 + word % 2] = remainder;
      for (int bit = 0; bit < 64; ++bit) remainder = times_d(remainder, generators[i]);
    }
  }
  return factors;
}();

std::uint32_t divide(const Table& table, std::span<const Byte> bytes) {
  std::uint32_t remainder = 0;
  for (; bytes.size() >= 8; bytes = bytes.subspan(8)) {
    const std::uint64_t word = load_word(bytes.data()) ^ std::uint64_t{remainder} << 32;
    remainder = 0;
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i) remainder ^= table[i][word >> 8 * i & 0xff];
  }
  for (const Byte byte : bytes) remainder = remainder << 8 ^ table[0][remainder >> 24 ^ byte];
  return remainder;
}

}  // namespace

std::uint32_t crc_of_bytes(Crc crc, std::span<const Byte> bytes) {
  FoldedBytes folded;
  if (fold_message(folding_factors[static_cast<int>(crc)], bytes, folded)) bytes = folded;
  return divide(tables[static_cast<int>(crc)], bytes) >> (32 - crc_length(crc));
}

std::uint32_t crc_of_bits(Crc crc, std::span<const Bit> bits) {
  const std::uint32_t generator = generators[static_cast<int>(crc)];
  std::uint32_t remainder = 0;
  for (; bits.size() >= 8; bits = bits.subspan(8)) {
    // The product gathers the lowest bit of each byte in its top byte.
    const auto byte = static_cast<Byte>(load_word(bits.data()) * 0x0102040810204080 >> 56);
    remainder = remainder << 8 ^ tables[static_cast<int>(crc)][0][remainder >> 24 ^ byte];
  }
  for (const Bit bit : bits) remainder = times_d(remainder ^ std::uint32_t{bit} << 31, generator);
  return remainder >> (32 - crc_length(crc));
}

}  // namespace lte_relay::coding
