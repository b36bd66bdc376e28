// A cell's identity and frame structure (TS 36.211 4).
#pragma once

#include <array>

#include "core/time.hpp"
#include "core/types.hpp"

namespace lte_relay {

enum class Duplex { fdd, tdd };
enum class CyclicPrefix { normal, extended };
enum class SubframeKind { downlink, special, uplink };

/// PHICH-Config, as the MIB carries it (TS 36.211 6.9).
struct PhichConfig {
  enum class Resource { one_sixth, half, one, two };  ///< N_g.
  Resource resource = Resource::one;
  bool extended_duration = false;
  bool operator==(const PhichConfig&) const = default;
};

struct TddConfig {
  int uplink_downlink = 1;   ///< 0 to 6 (Table 4.2-2).
  int special_subframe = 7;  ///< 0 to 8 (Table 4.2-1); 0 to 6 with the extended cyclic prefix.
  bool operator==(const TddConfig&) const = default;
};

inline constexpr std::array<int, 6> standard_widths = {6, 15, 25, 50, 75, 100};

/// What search, the MIB and (for TDD) SIB1 say of a cell. Uplink and downlink share width and cyclic prefix.
struct Cell {
  Pci pci;
  Duplex duplex = Duplex::fdd;
  CyclicPrefix cyclic_prefix = CyclicPrefix::normal;
  int prb = 25;
  int ports = 1;  ///< CRS ports: 1, 2 or 4.
  PhichConfig phich;
  TddConfig tdd;

  /// Its samples are at three quarters of the standard rate, which 25, 50 and 100 PRB allow. That is a matter of the
  /// radio alone: nothing on the air differs.
  bool reduced_rate = false;

  bool operator==(const Cell&) const = default;

  [[nodiscard]] constexpr bool is_tdd() const { return duplex == Duplex::tdd; }
  [[nodiscard]] constexpr int subcarriers() const { return subcarriers_per_prb * prb; }
  [[nodiscard]] constexpr int symbols_per_slot() const { return cyclic_prefix == CyclicPrefix::normal ? 7 : 6; }
  [[nodiscard]] constexpr int symbols_per_subframe() const { return 2 * symbols_per_slot(); }

  /// The transform size of the standard sample rate for this width.
  [[nodiscard]] constexpr int standard_fft_size() const {
    return prb <= 6 ? 128 : prb <= 15 ? 256 : prb <= 25 ? 512 : prb <= 50 ? 1024 : prb <= 75 ? 1536 : 2048;
  }
  [[nodiscard]] constexpr int fft_size() const { return standard_fft_size() * (reduced_rate ? 3 : 4) / 4; }
  [[nodiscard]] constexpr int samples_per_subframe() const { return 15 * fft_size(); }
  [[nodiscard]] constexpr double sample_rate_hz() const { return 15e3 * fft_size(); }
  [[nodiscard]] constexpr Ticks sample_period() const { return subframe_duration / samples_per_subframe(); }

  /// The samples in the cyclic prefix of a symbol of the subframe (Table 6.12-1).
  [[nodiscard]] constexpr int prefix_length(int symbol) const {
    const int in_ts = cyclic_prefix == CyclicPrefix::extended ? 512 : symbol % 7 == 0 ? 160 : 144;
    return in_ts * fft_size() / 2048;
  }

  /// The sample at which a symbol's cyclic prefix begins. One past the last symbol gives the subframe's length.
  [[nodiscard]] constexpr int symbol_start(int symbol) const {
    int start = 0;
    for (int l = 0; l < symbol; ++l) start += prefix_length(l) + fft_size();
    return start;
  }

  /// N_TA offset (8.1): how much earlier the uplink is sent when N_TA is 0.
  [[nodiscard]] constexpr Ticks uplink_offset() const { return (is_tdd() ? 624 : 0) * basic_time_unit; }

  /// Table 4.2-2. In FDD every subframe counts as `downlink` here, and has an uplink too.
  [[nodiscard]] SubframeKind kind(Subframe subframe) const;
  [[nodiscard]] bool has_downlink(Subframe subframe) const { return kind(subframe) != SubframeKind::uplink; }
  [[nodiscard]] bool has_uplink(Subframe subframe) const { return !is_tdd() || kind(subframe) == SubframeKind::uplink; }

  /// All symbols in a downlink subframe, those of DwPTS in a special one (Table 4.2-1), and none in an uplink one.
  [[nodiscard]] int downlink_symbols(Subframe subframe) const;

  /// The symbols of UpPTS (Table 4.2-1).
  [[nodiscard]] int uppts_symbols() const;

  /// Whether MBSFN-SubframeConfig can name this subframe (TS 36.331 6.3.7).
  [[nodiscard]] bool may_be_mbsfn(Subframe subframe) const;
};

}  // namespace lte_relay
