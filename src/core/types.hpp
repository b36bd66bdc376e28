// The small value types that every room uses.
#pragma once

#include <bitset>
#include <compare>
#include <complex>
#include <cstdint>

namespace lte_relay {

using Sample = std::complex<float>;
using Bit = std::uint8_t;   ///< 0 or 1.
using Byte = std::uint8_t;  ///< Eight bits, the first one highest.
using Llr = std::int16_t;   ///< A soft bit: positive means 0, and zero means unknown.

inline constexpr int max_prb = 100;
inline constexpr int subcarriers_per_prb = 12;
inline constexpr int max_symbols = 14;  ///< In a subframe.
inline constexpr int max_ports = 4;
inline constexpr int max_layers = 4;
inline constexpr int max_antennas = 4;  ///< Receive antennas.
inline constexpr int max_codewords = 2;

/// Radio network temporary identifier (TS 36.321 7.1).
struct Rnti {
  std::uint16_t value = 0;
  bool is_ra_rnti = false;  ///< The value cannot tell: a cell may give its UEs those that its PRACH leaves unused.
  auto operator<=>(const Rnti&) const = default;
};
inline constexpr Rnti si_rnti{0xffff};
inline constexpr Rnti p_rnti{0xfffe};

/// Physical cell identity, 0 to 503 (TS 36.211 6.11).
struct Pci {
  int value = 0;
  auto operator<=>(const Pci&) const = default;
};

/// The number of a physical resource block (TS 36.211 6.2.3).
struct Prb {
  int value = 0;
  auto operator<=>(const Prb&) const = default;
};

/// The number of a virtual resource block (TS 36.211 6.2.3).
struct Vrb {
  int value = 0;
  auto operator<=>(const Vrb&) const = default;
};

/// Physical resource blocks of one slot, by number.
using PrbSet = std::bitset<max_prb>;

enum class Slot { first, second };

/// The value is Q_m, the bits a symbol (TS 36.211 7.1).
enum class Modulation { qpsk = 2, qam16 = 4, qam64 = 6 };
constexpr int bits_per_symbol(Modulation modulation) { return static_cast<int>(modulation); }

/// The OFDM symbols of a subframe from `begin` up to, but not including, `end`.
struct SymbolRange {
  int begin = 0;
  int end = max_symbols;

  [[nodiscard]] constexpr bool contains(int symbol) const { return begin <= symbol && symbol < end; }
  [[nodiscard]] constexpr int size() const { return end > begin ? end - begin : 0; }
  bool operator==(const SymbolRange&) const = default;
};

}  // namespace lte_relay
