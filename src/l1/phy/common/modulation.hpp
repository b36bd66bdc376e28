// The modulation mapper (TS 36.211 7.1) and its soft inverse.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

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

/// The same, and descrambles with a sequence from GoldSequence::fill(), from `first_bit` on. It reads a word beyond
/// the last that it uses.
void demodulate(Modulation modulation, std::span<const Sample> symbols, std::span<const float> sinr,
                std::span<const std::uint64_t> sequence, int first_bit, std::span<Llr> soft_bits);

/// Demodulates and descrambles a codeword piece by piece, so that its symbols need never leave the cache. The first
/// piece in which anything is heard sets the scale for all, and so should span the band.
class CodewordDemapper {
 public:
  explicit CodewordDemapper(std::size_t most_bits) : sequence_(most_bits / 64 + 2) {}

  /// `soft_bits` have the size of the whole codeword.
  void start(Modulation modulation, std::uint32_t c_init, std::span<Llr> soft_bits);

  /// Takes the next symbols. `sinr` has a value for each, or one for all.
  void add(std::span<const Sample> symbols, std::span<const float> sinr);

  /// c(n) of the scrambling sequence.
  [[nodiscard]] Bit scrambling_bit(int n) const { return sequence_[n / 64] >> n % 64 & 1; }

 private:
  Modulation modulation_ = Modulation::qpsk;
  std::span<Llr> soft_bits_;
  std::size_t done_ = 0;
  float mean_sinr_ = 0;
  std::vector<std::uint64_t> sequence_;
};

namespace plain {
/// The max-log soft bits, by search for the nearest points. Each SINR counts `scale` times, up to a limit
/// that leaves a clean symbol no log-likelihood ratio below 32.
void demodulate(Modulation modulation, std::span<const Sample> symbols, std::span<const float> sinr, float scale,
                std::span<Llr> soft_bits);
}  // namespace plain

}  // namespace lte_relay::phy
