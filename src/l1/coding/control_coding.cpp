#include "l1/coding/control_coding.hpp"

#include <algorithm>
#include <array>
#include <cassert>

#include "l1/coding/convolutional.hpp"
#include "l1/coding/convolutional_rate_matching.hpp"

namespace lte_relay::coding {

void ControlEncoder::encode(std::span<const Bit> payload, std::uint16_t mask, std::span<Bit> coded) const {
  assert(payload.size() <= max_control_payload);
  const int k = std::ssize(payload) + crc_length(crc_);
  std::array<Bit, max_convolutional_bits> bits{};
  std::ranges::copy(payload, bits.begin());
  const std::uint32_t parity = crc_of_bits(crc_, payload) ^ mask;
  for (int i = 0; i < crc_length(crc_); ++i) bits[k - 1 - i] = parity >> i & 1;

  std::array<Bit, 3 * max_convolutional_bits> storage{};
  const auto streams = std::span(storage).first(3 * k);
  convolutional_encode(std::span(bits).first(k), streams);
  convolutional_rate_match(streams, coded);
}

std::optional<std::uint16_t> ControlDecoder::decode(std::span<const Llr> soft_bits, std::span<Bit> payload) const {
  assert(payload.size() <= max_control_payload);
  const int k = std::ssize(payload) + crc_length(crc_);
  std::array<Llr, 3 * max_convolutional_bits> storage;
  const auto streams = std::span(storage).first(3 * k);
  if (!convolutional_rate_dematch(soft_bits, streams)) return std::nullopt;
  std::int16_t known = 0;  // As narrow as the soft bits, so that the loop becomes vector code.
  for (const Llr soft_bit : streams) known += soft_bit != 0 ? 1 : 0;
  if (known < k) return std::nullopt;

  std::array<Bit, max_convolutional_bits> bits{};
  viterbi_decode(streams, std::span(bits).first(k));
  std::copy_n(bits.begin(), payload.size(), payload.begin());
  std::uint32_t parity = 0;
  for (int i = std::ssize(payload); i < k; ++i) parity = parity << 1 | bits[i];
  return parity ^ crc_of_bits(crc_, payload);
}

float ControlDecoder::agreement(std::span<const Llr> soft_bits, std::span<const Bit> payload,
                                std::uint16_t mask) const {
  // The coded bits repeat after one turn of the circular buffer.
  std::array<Bit, 3 * max_convolutional_bits> storage{};
  const auto turn = std::span(storage).first(3 * (payload.size() + crc_length(crc_)));
  ControlEncoder(crc_).encode(payload, mask, turn);

  std::int64_t agreeing = 0;
  std::int64_t total = 0;
  for (std::size_t first = 0; first < soft_bits.size(); first += turn.size()) {
    for (std::size_t i = 0; i < std::min(turn.size(), soft_bits.size() - first); ++i) {
      agreeing += (1 - 2 * turn[i]) * soft_bits[first + i];
      total += std::abs(soft_bits[first + i]);
    }
  }
  return total == 0 ? 0 : static_cast<float>(agreeing) / total;
}

}  // namespace lte_relay::coding
