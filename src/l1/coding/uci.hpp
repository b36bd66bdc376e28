// Channel coding of uplink control information (TS 36.212 5.2.2.6, 5.2.3.1). Positive soft bits mean 0.
#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::coding {

/// Coded "bits" that scrambling resolves (TS 36.211 5.3.1): x becomes 1, and y repeats the scrambled bit before it.
inline constexpr Bit placeholder_x = 2;
inline constexpr Bit placeholder_y = 3;

/// The most bits that one (32, O) code word holds.
inline constexpr int max_block_coded_bits = 11;

/// Fills `coded` with 1 to 22 bits of HARQ-ACK, or with a rank indicator, for the PUSCH. Up to two bits leave
/// placeholders, and are scrambled by `bundled`, which is N_bundled in TDD bundling and otherwise 0.
void encode_ack(std::span<const Bit> bits, Modulation modulation, int bundled, std::span<Bit> coded);

/// For three bits or more. Fewer have so few words that a receiver can try each one on its symbols.
void decode_ack(std::span<const float> soft_bits, Modulation modulation, std::span<Bit> bits);

/// The bits of a CQI report on the PUSCH with its CRC, if it is long enough to have one.
constexpr int cqi_bits_with_crc(int bits) { return bits > max_block_coded_bits ? bits + 8 : bits; }

void encode_cqi(std::span<const Bit> bits, std::span<Bit> coded);

/// False if the report has a CRC that fails.
[[nodiscard]] bool decode_cqi(std::span<const Llr> soft_bits, std::span<Bit> bits);

inline constexpr int format3_coded_bits = 48;

/// Up to 22 bits for PUCCH format 3.
void encode_format3(std::span<const Bit> bits, std::span<Bit, format3_coded_bits> coded);
void decode_format3(std::span<const float, format3_coded_bits> soft_bits, std::span<Bit> bits);

}  // namespace lte_relay::coding
