#include "l1/phy/downlink/control_region.hpp"

#include <algorithm>
#include <cassert>

namespace lte_relay::phy {
namespace {

// TS 36.212 Table 5.1.4-2.
constexpr std::array<int, 32> column_order = {1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31,
                                              0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30};

// A REG is named by its lowest RE, which may be a reference signal's.
using Regs = std::vector<Re>;

int reg_width(const Cell& cell, int symbol) { return subcarriers_per_prb / regs_per_prb(cell, symbol); }

// The CRS of two ports take every third subcarrier, and one port counts as two.
std::vector<Re> res_of(const Cell& cell, const Regs& regs) {
  std::vector<Re> res;
  res.reserve(res_per_reg * regs.size());
  for (const Re reg : regs) {
    const int width = reg_width(cell, reg.symbol);
    for (int k = reg.subcarrier; k < reg.subcarrier + width; ++k) {
      if (width == res_per_reg || k % 3 != cell.pci.value % 3) res.push_back(Re::at(k, reg.symbol));
    }
  }
  return res;
}

Regs pcfich_regs_of(const Cell& cell) {
  Regs regs;
  const int k_bar = 6 * (cell.pci.value % (2 * cell.prb));
  for (int i = 0; i < pcfich_regs; ++i) regs.push_back(Re::at((k_bar + i * cell.prb / 2 * 6) % cell.subcarriers(), 0));
  return regs;
}

bool contains(const Regs& regs, Re reg) { return std::ranges::find(regs, reg) != regs.end(); }

Regs phich_regs_of(const Cell& cell, int units, int duration) {
  const Regs pcfich = pcfich_regs_of(cell);
  std::array<Regs, 3> free;
  for (int l = 0; l < duration; ++l) {
    for (int k = 0; k < cell.subcarriers(); k += reg_width(cell, l)) {
      if (!contains(pcfich, Re::at(k, l))) free[l].push_back(Re::at(k, l));
    }
  }
  const int n_reference = std::ssize(free[duration == 2 ? 1 : 0]);
  Regs regs;
  for (int m = 0; m < units; ++m) {
    for (int i = 0; i < regs_per_phich; ++i) {
      const int l = duration == 1 ? 0 : duration == 2 ? (m / 2 + i + 1) % 2 : i;
      const int n_l = std::ssize(free[l]);
      regs.push_back(free[l][(cell.pci.value * n_l / n_reference + m + i * n_l / 3) % n_l]);
    }
  }
  return regs;
}

Regs pdcch_regs_of(const Cell& cell, int symbols, const Regs& taken) {
  Regs free;
  for (int k = 0; k < cell.subcarriers(); ++k) {
    for (int l = 0; l < symbols; ++l) {
      if (k % reg_width(cell, l) == 0 && !contains(taken, Re::at(k, l))) free.push_back(Re::at(k, l));
    }
  }
  const RegInterleaver interleaver(std::ssize(free), cell.pci);
  Regs regs(free.size());
  for (int i = 0; i < std::ssize(regs); ++i) regs[i] = free[interleaver.reg_of(i)];
  return regs;
}

}  // namespace

RegInterleaver::RegInterleaver(int regs, Pci pci) : regs_(regs), nulls_(floor_mod(-regs, columns)), shift_(pci.value) {
  const int rows = (regs + nulls_) / columns;
  int place = 0;
  for (const int column : column_order) {
    if (column < nulls_) --place;
    place_of_row_0_[column] = place;
    place += rows;
  }
}

int RegInterleaver::reg_of(int quadruplet) const {
  const int cell = quadruplet + nulls_;
  return floor_mod(place_of_row_0_[cell % columns] + cell / columns - shift_, regs_);
}

ControlRegion::ControlRegion(const Cell& cell) : cell_(cell), pcfich_(res_of(cell, pcfich_regs_of(cell))) {
  for (cell_.tdd.uplink_downlink = 0; cell_.tdd.uplink_downlink < 7; ++cell_.tdd.uplink_downlink) {
    for (Subframe subframe; subframe.count < 10; ++subframe) {
      add_layout(subframe, false);
      add_layout(subframe, true);
    }
  }
  cell_ = cell;
}

std::span<const Re> ControlRegion::phich(const SubframeFormat& format, int unit) const {
  constexpr int size = res_per_reg * regs_per_phich;
  const Layout& layout = *find_layout(format.subframe, format.mbsfn);
  assert(0 <= unit && unit < layout.phich_units);
  return std::span(layout.phich).subspan(size * unit, size);
}

std::span<const Re> ControlRegion::cces(const SubframeFormat& format, int first, int level) const {
  const std::span<const Re> all = find_layout(format.subframe, format.mbsfn)->pdcch[format.cfi - 1];
  assert(first >= 0 && res_per_cce * (first + level) <= std::ssize(all));
  return all.subspan(res_per_cce * first, res_per_cce * level);
}

const ControlRegion::Layout* ControlRegion::find_layout(Subframe subframe, bool mbsfn) const {
  const int units = phich_units(cell_, subframe);
  const int duration = phich_duration(cell_, subframe, mbsfn);
  for (const Layout& layout : layouts_) {
    if (layout.phich_units == units && layout.phich_duration == duration) return &layout;
  }
  return nullptr;
}

void ControlRegion::add_layout(Subframe subframe, bool mbsfn) {
  if (find_layout(subframe, mbsfn) != nullptr) return;
  Layout layout{phich_units(cell_, subframe), phich_duration(cell_, subframe, mbsfn)};
  Regs taken = phich_regs_of(cell_, layout.phich_units, layout.phich_duration);
  layout.phich = res_of(cell_, taken);
  std::ranges::copy(pcfich_regs_of(cell_), std::back_inserter(taken));
  for (int cfi = 1; cfi <= 3; ++cfi) {
    layout.pdcch[cfi - 1] = res_of(cell_, pdcch_regs_of(cell_, control_symbols(cell_, cfi), taken));
  }
  layouts_.push_back(std::move(layout));
}

}  // namespace lte_relay::phy
