// UE-specific reference signals on ports 5 and 7 to 10 (TS 36.211 6.10.3).
#pragma once

#include <numbers>

#include "l1/phy/mimo/precoding.hpp"

namespace lte_relay::phy {

struct DmrsConfig {
  int first_port = 7;            ///< 5, 7 or 8. The layers take consecutive ports.
  int scrambling_identity = 0;   ///< n_SCID.
  bool first_slot_only = false;  ///< A Un subframe that ends early (TS 36.216 5.7).
  /// The receiver may assume one precoder in each aligned group of so many PRBs (TS 36.213 7.1.6.5).
  int bundle_prbs = 1;
  bool operator==(const DmrsConfig&) const = default;
};

/// P' of TS 36.213 Table 7.1.6.5-1.
constexpr int precoding_group_prbs(const Cell& cell) {
  return cell.prb <= 10 ? 1 : cell.prb <= 26 || cell.prb > 63 ? 2 : 3;
}

/// The DM-RS of one transmission.
struct DmrsAllocation {
  DmrsConfig config;
  int layers = 1;
  /// Ports 7 to 10 fill the PRB pairs named in either slot; port 5 follows each slot's own.
  SlotPrbs prbs;
  Rnti rnti;  ///< Scrambles port 5.
};

/// The REs of one port, and the values on them. They fall into an earlier and a later half, which are the slots
/// except in some special subframes.
class DmrsPort {
 public:
  struct Symbol {
    int symbol = 0;
    int half = 0;
    int l_prime = 0;
    int first_subcarrier = 0;  ///< In a PRB.
  };

  DmrsPort(const Cell& cell, Subframe subframe, const DmrsConfig& config, int port);

  [[nodiscard]] std::span<const Symbol> symbols() const { return {symbols_.data(), symbols_.size()}; }
  [[nodiscard]] int spacing() const { return spacing_; }  ///< In subcarriers, within a PRB.
  [[nodiscard]] int per_prb() const { return per_prb_; }  ///< In each symbol.

  /// The PRBs of `allocation` that hold this port in a half.
  [[nodiscard]] PrbSet prbs(const DmrsAllocation& allocation, int half) const;

  /// Writes a(k, l) of a symbol, the m'-th of PRB n at per_prb() n + m', for the PRBs that hold it.
  void generate(const DmrsAllocation& allocation, const Symbol& symbol, std::span<Sample> values) const;

  static constexpr int max_values = 4 * max_prb;

 private:
  Cell cell_;
  Subframe subframe_;
  int port_;
  int spacing_;
  int per_prb_;
  BoundedVector<Symbol, 4> symbols_;
};

/// How much stronger than its layer's data the DM-RS is, as an amplitude (TS 36.213 5.2).
constexpr float dmrs_boost(int layers) { return layers > 2 ? std::numbers::sqrt2_v<float> : 1; }

/// The REs that the DM-RS of so many layers take.
RePattern dmrs_pattern(const Cell& cell, Subframe subframe, const DmrsConfig& config, int layers);

/// Adds the DM-RS for data sent through `beams` at `amplitudes`. Two channels that share a port in a PRB pair must add
/// its DM-RS only once.
void add_dmrs(const Cell& cell, Subframe subframe, const DmrsAllocation& allocation, const PrecodingMatrix& beams,
              const Amplitudes& amplitudes, ResourceGrid& grid);

}  // namespace lte_relay::phy
