#include "l1/coding/uci.hpp"

#include <array>
#include <cassert>

#include "l1/coding/block_code.hpp"
#include "l1/coding/control_coding.hpp"

namespace lte_relay::coding {
namespace {

// Table 5.2.2.6-A.
constexpr std::array<std::array<Bit, 4>, 4> bundling_sequences = {
    {{1, 1, 1, 1}, {1, 0, 1, 0}, {1, 1, 0, 0}, {1, 0, 0, 1}}};

// Tables 5.2.2.6-1 and 5.2.2.6-2. Only the first two bits of a symbol carry anything, and k counts those.
void encode_short(std::span<const Bit> bits, int q_m, int bundled, std::span<Bit> coded) {
  const std::array<Bit, 3> o = {bits.front(), bits.back(), static_cast<Bit>(bits.front() ^ bits.back())};
  const int m = bits.size() == 1 ? 1 : 3;
  int k = 0;
  for (std::size_t i = 0; i < coded.size(); ++i) {
    if (i % q_m >= 2) {
      coded[i] = placeholder_x;
      continue;
    }
    if (bundled > 0) {
      coded[i] = o[k % m] ^ bundling_sequences[(bundled - 1) % 4][k / m % 4];
    } else {
      coded[i] = m == 1 && k % 2 == 1 ? placeholder_y : o[k % m];
    }
    ++k;
  }
}

std::size_t larger_half(std::size_t count) { return (count + 1) / 2; }

// 5.2.3.1: two code words of 24 bits take turns, two bits at a time.
int format3_position(int word, int bit) { return bit / 2 * 4 + 2 * word + bit % 2; }

}  // namespace

void encode_ack(std::span<const Bit> bits, Modulation modulation, int bundled, std::span<Bit> coded) {
  assert(!bits.empty());
  const int q_m = bits_per_symbol(modulation);
  if (bits.size() <= 2) {
    encode_short(bits, q_m, bundled, coded);
  } else if (bits.size() <= max_block_coded_bits) {
    encode_block(BlockCode::rm32, bits, coded);
  } else {  // 5.2.2.6.5.
    const auto split = larger_half(coded.size() / q_m) * q_m;
    encode_block(BlockCode::rm32, bits.first(larger_half(bits.size())), coded.first(split));
    encode_block(BlockCode::rm32, bits.subspan(larger_half(bits.size())), coded.subspan(split));
  }
}

void decode_ack(std::span<const float> soft_bits, Modulation modulation, std::span<Bit> bits) {
  assert(bits.size() > 2);
  if (bits.size() <= max_block_coded_bits) {
    decode_block(BlockCode::rm32, soft_bits, bits);
    return;
  }
  const int q_m = bits_per_symbol(modulation);
  const auto split = larger_half(soft_bits.size() / q_m) * q_m;
  decode_block(BlockCode::rm32, soft_bits.first(split), bits.first(larger_half(bits.size())));
  decode_block(BlockCode::rm32, soft_bits.subspan(split), bits.subspan(larger_half(bits.size())));
}

void encode_cqi(std::span<const Bit> bits, std::span<Bit> coded) {
  if (bits.size() <= max_block_coded_bits) {
    encode_block(BlockCode::rm32, bits, coded);
  } else {
    ControlEncoder(Crc::crc8).encode(bits, 0, coded);
  }
}

bool decode_cqi(std::span<const Llr> soft_bits, std::span<Bit> bits) {
  if (bits.size() > max_block_coded_bits) return ControlDecoder(Crc::crc8).decode(soft_bits, bits) == 0;
  std::array<float, 32> folded{};
  for (std::size_t i = 0; i < soft_bits.size(); ++i) folded[i % folded.size()] += soft_bits[i];
  decode_block(BlockCode::rm32, folded, bits);
  return true;
}

void encode_format3(std::span<const Bit> bits, std::span<Bit, format3_coded_bits> coded) {
  if (bits.size() <= max_block_coded_bits) {
    encode_block(BlockCode::rm32, bits, coded);
    return;
  }
  for (int word = 0; word < 2; ++word) {
    std::array<Bit, max_block_coded_bits> half{};
    for (std::size_t i = word; i < bits.size(); i += 2) half[i / 2] = bits[i];
    std::array<Bit, format3_coded_bits / 2> half_coded{};
    encode_block(BlockCode::rm32, half, half_coded);
    for (int i = 0; i < std::ssize(half_coded); ++i) coded[format3_position(word, i)] = half_coded[i];
  }
}

void decode_format3(std::span<const float, format3_coded_bits> soft_bits, std::span<Bit> bits) {
  if (bits.size() <= max_block_coded_bits) {
    decode_block(BlockCode::rm32, soft_bits, bits);
    return;
  }
  for (int word = 0; word < 2; ++word) {
    std::array<float, format3_coded_bits / 2> half_soft{};
    for (int i = 0; i < std::ssize(half_soft); ++i) half_soft[i] = soft_bits[format3_position(word, i)];
    std::array<Bit, max_block_coded_bits> half{};
    decode_block(BlockCode::rm32, half_soft, std::span(half).first(larger_half(bits.size() - word)));
    for (std::size_t i = word; i < bits.size(); i += 2) bits[i] = half[i / 2];
  }
}

}  // namespace lte_relay::coding
