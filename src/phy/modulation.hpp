// The modulation mapper (TS 36.211 7.1) and its soft inverse.
#pragma once

#include <span>

#include "core/types.hpp"

namespace lte_relay::phy {

/// The soft bit that stands for a natural log-likelihood ratio of 1.
inline constexpr int llr_unit = 16;

/// The demapper's largest soft bit. Thirty-two of them add up without overflow.
inline constexpr Llr max_llr = 1023;

/// Makes a symbol, of mean power 1, from each Q_m bits. `bits` holds Q_m for each of `symbols`.
void modulate(Modulation modulation, std::span<const Bit> bits, std::span<Sample> symbols);

/// Makes Q_m soft bits from each symbol. `symbols` are equalised without bias, so that they lie around the points that
/// `modulate` makes. `sinr` is each one's linear ratio of signal to noise and interference; 0 erases the symbol.
///
/// Any input is safe, infinite SINRs and NaNs too. If the mean SINR of a call is more than the modulation can use, all
/// its soft bits are scaled down alike, so that they stay soft. So pass a whole codeword or control region at once.
void demodulate(Modulation modulation, std::span<const Sample> symbols, std::span<const float> sinr,
                std::span<Llr> soft_bits);

/// The same, with one SINR for all symbols.
void demodulate(Modulation modulation, std::span<const Sample> symbols, float sinr, std::span<Llr> soft_bits);

namespace plain {
/// The max-log soft bits, by search for the nearest points. Each SINR counts `scale` times.
void demodulate(Modulation modulation, std::span<const Sample> symbols, std::span<const float> sinr, float scale,
                std::span<Llr> soft_bits);
}  // namespace plain

}  // namespace lte_relay::phy
