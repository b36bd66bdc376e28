#include "l1/phy/uplink/pucch_decoding.hpp"

#include <numbers>

#include "l1/coding/block_code.hpp"
#include "l1/phy/common/scrambling.hpp"

namespace lte_relay::phy {
namespace {

constexpr int format2_bits = 20;
constexpr std::size_t most_joint_bits = 7;

// From QPSK symbols to soft bits.
template <std::size_t Symbols>
std::array<float, 2 * Symbols> descramble_qpsk(std::uint32_t c_init, const std::array<Sample, Symbols>& symbols) {
  GoldSequence c(c_init);
  std::array<float, 2 * Symbols> soft_bits{};
  for (std::size_t i = 0; i < soft_bits.size(); ++i) {
    const float value = i % 2 == 0 ? symbols[i / 2].real() : symbols[i / 2].imag();
    soft_bits[i] = c.next(1) == 0 ? value : -value;
  }
  return soft_bits;
}

// With the channels unknown, the likeliest word is the one whose branches add up to the most energy.
float energy_of(std::span<const Format2Branch> branches, std::span<const Bit, format2_bits> sent) {
  const auto level = [&](int i) { return (sent[i] == 0 ? 1 : -1) / std::numbers::sqrt2_v<float>; };
  float energy = 0;
  for (const auto& [slot, reference, data] : branches) {
    Sample sum = reference;
    for (int m = 0; m < 5; ++m) sum += data[m] * Sample(level(10 * slot + 2 * m), -level(10 * slot + 2 * m + 1));
    energy += std::norm(sum);
  }
  return energy;
}

void decode_jointly(std::span<const Format2Branch> branches, std::uint32_t c_init, std::span<Bit> message) {
  const auto set_message = [&](unsigned word) {
    for (std::size_t i = 0; i < message.size(); ++i) message[i] = word >> i & 1;
  };
  std::array<Bit, format2_bits> scrambling{};
  GoldSequence(c_init).scramble(scrambling);
  unsigned best = 0;
  float most_energy = 0;
  for (unsigned word = 0; word < 1U << message.size(); ++word) {
    set_message(word);
    std::array<Bit, format2_bits> sent{};
    coding::encode_block(coding::BlockCode::rm20, message, sent);
    for (int i = 0; i < format2_bits; ++i) sent[i] ^= scrambling[i];
    if (const float energy = energy_of(branches, sent); energy > most_energy) {
      most_energy = energy;
      best = word;
    }
  }
  set_message(best);
}

}  // namespace

void decode_format2(std::span<const Format2Branch> branches, std::uint32_t c_init, std::span<Bit> message) {
  if (message.size() <= most_joint_bits) return decode_jointly(branches, c_init, message);
  std::array<Sample, format2_bits / 2> d{};
  for (const auto& [slot, reference, data] : branches) {
    for (int m = 0; m < 5; ++m) d[5 * slot + m] += data[m] * std::conj(reference);
  }
  coding::decode_block(coding::BlockCode::rm20, descramble_qpsk(c_init, d), message);
}

void decode_format3(const std::array<Sample, coding::format3_coded_bits / 2>& symbols, std::uint32_t c_init,
                    std::span<Bit> message) {
  coding::decode_format3(descramble_qpsk(c_init, symbols), message);
}

}  // namespace lte_relay::phy
