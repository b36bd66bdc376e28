#include "l1/phy/downlink/crs.hpp"

#include <algorithm>

#include "l1/phy/common/scrambling.hpp"

namespace lte_relay::phy {
namespace {

constexpr int crs_symbols_per_slot = 3;

}  // namespace

std::optional<int> crs_offset(const Cell& cell, int port, int symbol) {
  const int slot = symbol / cell.symbols_per_slot();
  const int l = symbol % cell.symbols_per_slot();
  const bool present = port < 2 ? l == 0 || l == cell.symbols_per_slot() - 3 : l == 1;
  if (!present || slot > 1) return std::nullopt;
  const int v = 3 * (port < 2 ? port + (l != 0) : port + slot);
  return (v + cell.pci.value) % 6;
}

RePattern crs_pattern(const Cell& cell, SymbolRange symbols) {
  RePattern pattern;
  for (int l = symbols.begin; l < symbols.end; ++l) {
    for (int port = 0; port < cell.ports; ++port) {
      if (const auto k = crs_offset(cell, port, l)) {
        pattern.add(*k, l);
        pattern.add(*k + 6, l);
      }
    }
  }
  return pattern;
}

std::uint32_t crs_c_init(const Cell& cell, Subframe subframe, int symbol) {
  const int n_s = 2 * subframe.index() + symbol / cell.symbols_per_slot();
  const int l = symbol % cell.symbols_per_slot();
  const int n_cp = cell.cyclic_prefix == CyclicPrefix::normal ? 1 : 0;
  return 1024 * (7 * (n_s + 1) + l + 1) * (2 * cell.pci.value + 1) + 2 * cell.pci.value + n_cp;
}

Crs::Crs(const Cell& cell) : cell_(cell), sequences_(20 * crs_symbols_per_slot * 2 * cell.prb) {
  for (Subframe subframe; subframe.count < 10; ++subframe) {
    for (int l = 0; l < cell.symbols_per_subframe(); ++l) {
      if (!crs_offset(cell, 0, l) && !crs_offset(cell, 2, l)) continue;
      GoldSequence(crs_c_init(cell, subframe, l), 2 * (sequence_prb - cell.prb))
          .generate_qpsk(std::span(sequences_).subspan(offset(subframe, l), 2 * cell.prb));
    }
  }
}

std::size_t Crs::offset(Subframe subframe, int symbol) const {
  const int n_s = 2 * subframe.index() + symbol / cell_.symbols_per_slot();
  return (n_s * crs_symbols_per_slot + std::min(symbol % cell_.symbols_per_slot(), 2)) * 2 * cell_.prb;
}

std::span<const Sample> Crs::sequence(Subframe subframe, int symbol) const {
  return std::span(sequences_).subspan(offset(subframe, symbol), 2 * cell_.prb);
}

void Crs::put(Subframe subframe, SymbolRange symbols, ResourceGrid& grid) const {
  for (int l = symbols.begin; l < symbols.end; ++l) {
    for (int port = 0; port < cell_.ports; ++port) {
      const auto k = crs_offset(cell_, port, l);
      if (!k) continue;
      const auto r = sequence(subframe, l);
      const auto row = grid.symbol(port, l);
      for (std::size_t m = 0; m < r.size(); ++m) row[6 * m + *k] = r[m];
    }
  }
}

}  // namespace lte_relay::phy
