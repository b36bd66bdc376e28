// The sequences of uplink reference signals, and how they hop from slot to slot (TS 36.211 5.5.1, 5.5.2.1).
#pragma once

#include <array>
#include <span>
#include <vector>

#include "l1/phy/common/cell_config.hpp"

namespace lte_relay::phy {

/// exp(2 pi j i / n) for each i below n.
std::vector<Sample> roots_of_unity(int n);

/// exp(2 pi j i / 12), for any i >= 0.
Sample twelfth_root(int i);

/// n_s, within the frame.
constexpr int slot_number(Subframe subframe, int slot) { return 2 * subframe.index() + slot; }

/// The symbol of each slot that holds the PUSCH's reference signal (5.5.2.1.2).
constexpr int pusch_reference_symbol(const Cell& cell) { return cell.cyclic_prefix == CyclicPrefix::normal ? 3 : 2; }

/// The tables of one cell. Each sequence fills its span, which is a whole number of PRBs that is_pusch_width().
class UplinkSequences {
 public:
  explicit UplinkSequences(const CellConfig& config);

  /// 5.5.2.1.1, with the cyclic shift field of DCI 0.
  void pusch_reference(int n_s, int cyclic_shift_field, std::span<Sample> sequence) const;

  /// The PUCCH's sequence with the cyclic shift n_cs.
  void pucch_sequence(int n_s, int n_cs, std::span<Sample, subcarriers_per_prb> sequence) const;

  /// The sounding reference signal's sequence, before its cyclic shift (5.5.3.1).
  void sounding_sequence(int n_s, std::span<Sample> sequence) const;

  /// n_cs^cell of 5.4, for the symbol l of a slot.
  [[nodiscard]] int cell_shift(int n_s, int l) const { return slots_[n_s].cell_shift[l]; }

 private:
  struct Hopping {
    int pucch_group = 0;
    int pusch_group = 0;
    int sequence = 0;     // v, from six PRBs up.
    int pusch_shift = 0;  // n_DMRS^(1) + n_PN.
    std::array<int, 7> cell_shift{};
  };

  void generate(int u, int v, int n_cs, std::span<Sample> sequence) const;

  std::array<Hopping, 20> slots_;
  std::vector<std::vector<Sample>> roots_;  // For each width in PRBs, the N_ZC-th roots of unity.
};

}  // namespace lte_relay::phy
