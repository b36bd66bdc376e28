// Where the PCFICH, the PHICHs and the CCEs lie in the control region (TS 36.211 6.2.4, 6.7.4, 6.8.5, 6.9.3).
#pragma once

#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "l1/phy/common/grid.hpp"
#include "l1/phy/common/subframe_format.hpp"

namespace lte_relay::phy {

/// We send the control and broadcast channels with the power of the CRS on each port.
inline float control_amplitude(const Cell& cell) { return std::sqrt(static_cast<float>(cell.ports)); }

/// The permutation and the cyclic shift of symbol quadruplets (6.8.5).
class RegInterleaver {
 public:
  RegInterleaver(int regs, Pci pci);

  /// m': the REG, in the order of mapping, that a quadruplet goes to.
  [[nodiscard]] int reg_of(int quadruplet) const;

 private:
  static constexpr int columns = 32;

  int regs_;
  int nulls_;
  int shift_;
  std::array<int, columns> place_of_row_0_{};
};

/// The REs of a cell's control channels, in the order of mapping, for every layout that its subframes can have.
class ControlRegion {
 public:
  explicit ControlRegion(const Cell& cell);

  [[nodiscard]] const Cell& cell() const { return cell_; }

  /// Another UL/DL configuration only chooses other layouts, so it costs nothing.
  void set_tdd(const TddConfig& tdd) { cell_.tdd = tdd; }

  [[nodiscard]] std::span<const Re> pcfich() const { return pcfich_; }

  /// The REs of a mapping unit below phich_units().
  [[nodiscard]] std::span<const Re> phich(const SubframeFormat& format, int unit) const;

  /// The REs of `level` CCEs, which lie below cce_count().
  [[nodiscard]] std::span<const Re> cces(const SubframeFormat& format, int first, int level) const;

 private:
  struct Layout {
    int phich_units = 0;
    int phich_duration = 1;
    std::vector<Re> phich;
    std::array<std::vector<Re>, 3> pdcch;  ///< By CFI.
  };

  [[nodiscard]] const Layout* find_layout(Subframe subframe, bool mbsfn) const;
  void add_layout(Subframe subframe, bool mbsfn);

  Cell cell_;
  std::vector<Re> pcfich_;
  std::vector<Layout> layouts_;
};

}  // namespace lte_relay::phy
