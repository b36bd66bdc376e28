#include "l1/phy/downlink/csi_rs.hpp"

#include <algorithm>
#include <optional>

#include "l1/phy/common/scrambling.hpp"
#include "l1/phy/downlink/crs.hpp"

namespace lte_relay::phy {
namespace {

struct Place {
  int k_prime;
  int l_prime;
  int slot;
  int most_ports;
};

// Table 6.10.5.2-1. From 20 on for TDD only.
constexpr std::array<Place, 32> normal_places = {{
    {9, 5, 0, 8}, {11, 2, 1, 8}, {9, 2, 1, 8}, {7, 2, 1, 8}, {9, 5, 1, 8},  {8, 5, 0, 4}, {10, 2, 1, 4}, {8, 2, 1, 4},
    {6, 2, 1, 4}, {8, 5, 1, 4},  {3, 5, 0, 2}, {2, 5, 0, 2}, {5, 2, 1, 2},  {4, 2, 1, 2}, {3, 2, 1, 2},  {2, 2, 1, 2},
    {1, 2, 1, 2}, {0, 2, 1, 2},  {3, 5, 1, 2}, {2, 5, 1, 2}, {11, 1, 1, 8}, {9, 1, 1, 8}, {7, 1, 1, 8},  {10, 1, 1, 4},
    {8, 1, 1, 4}, {6, 1, 1, 4},  {5, 1, 1, 2}, {4, 1, 1, 2}, {3, 1, 1, 2},  {2, 1, 1, 2}, {1, 1, 1, 2},  {0, 1, 1, 2},
}};

// Table 6.10.5.2-2. From 16 on for TDD only.
constexpr std::array<Place, 28> extended_places = {{
    {11, 4, 0, 8}, {9, 4, 0, 8}, {10, 4, 1, 8}, {9, 4, 1, 8},  {5, 4, 0, 4}, {3, 4, 0, 4}, {4, 4, 1, 4},
    {3, 4, 1, 4},  {8, 4, 0, 2}, {6, 4, 0, 2},  {2, 4, 0, 2},  {0, 4, 0, 2}, {7, 4, 1, 2}, {6, 4, 1, 2},
    {1, 4, 1, 2},  {0, 4, 1, 2}, {11, 1, 1, 8}, {10, 1, 1, 8}, {9, 1, 1, 8}, {5, 1, 1, 4}, {4, 1, 1, 4},
    {3, 1, 1, 4},  {8, 1, 1, 2}, {7, 1, 1, 2},  {6, 1, 1, 2},  {2, 1, 1, 2}, {1, 1, 1, 2}, {0, 1, 1, 2},
}};

bool has_normal_prefix(const Cell& cell) { return cell.cyclic_prefix == CyclicPrefix::normal; }

/// The rows that the cell's frame structure allows.
std::span<const Place> places(const Cell& cell) {
  if (has_normal_prefix(cell)) return std::span(normal_places).first(cell.is_tdd() ? 32 : 20);
  return std::span(extended_places).first(cell.is_tdd() ? 28 : 16);
}

/// The RE of port 15 + `port` in the first PRB, for l'' = 0 or 1.
Re csi_rs_re(const Cell& cell, int resource_config, int port, int l_second) {
  constexpr std::array<int, 4> normal_shifts = {0, 6, 1, 7};
  const Place& place = places(cell)[resource_config];
  const int shift = has_normal_prefix(cell) ? normal_shifts[port / 2] : 3 * (port / 2);
  const int step = resource_config >= 20 && has_normal_prefix(cell) ? 2 : 1;
  return Re::at(place.k_prime - shift, place.slot * cell.symbols_per_slot() + place.l_prime + step * l_second);
}

/// r(m') in the cell's PRBs.
void make_sequence(const Cell& cell, Subframe subframe, int symbol, std::span<Sample> r) {
  GoldSequence(crs_c_init(cell, subframe, symbol), 2 * ((sequence_prb - cell.prb) / 2))
      .generate_qpsk(r.first(cell.prb));
}

/// w(l'').
float cover(int port, int l_second) { return port % 2 == 1 && l_second == 1 ? -1 : 1; }

// Table 6.10.5.3-1. Each period's first index is the period less 5.
bool is_due(const Cell& cell, int subframe_config, Subframe subframe) {
  int period = 5;
  while (subframe_config >= 2 * period - 5) period *= 2;
  return cell.kind(subframe) == SubframeKind::downlink &&
         floor_mod(subframe.count - (subframe_config - (period - 5)), period) == 0;
}

/// Whether SIB1, the PBCH or a synchronization signal is in the way (6.10.5.2).
bool collides(const Cell& cell, Subframe subframe, const RePattern& pattern) {
  if (subframe.index() % 5 != 0) return false;
  const int slot = cell.symbols_per_slot();
  const auto uses = [&](int begin, int end) {
    return std::any_of(pattern.masks.begin() + begin, pattern.masks.begin() + end, [](int mask) { return mask != 0; });
  };
  if (cell.is_tdd() ? uses(2 * slot - 1, 2 * slot) : uses(slot - 2, slot)) return true;
  return subframe.index() == 0 ? uses(slot, slot + 4) : subframe.sfn() % 2 == 0;
}

}  // namespace

bool csi_rs_config_exists(const Cell& cell, int ports, int resource_config) {
  const auto table = places(cell);
  return resource_config >= 0 && resource_config < std::ssize(table) && ports <= table[resource_config].most_ports;
}

RePattern csi_rs_pattern(const Cell& cell, int ports, int resource_config) {
  RePattern pattern;
  if (!csi_rs_config_exists(cell, ports, resource_config)) return pattern;
  for (int port = 0; port < ports; port += 2) {
    for (const int l_second : {0, 1}) {
      const Re re = csi_rs_re(cell, resource_config, port, l_second);
      pattern.add(re.subcarrier, re.symbol);
    }
  }
  return pattern;
}

RePattern csi_rs_pattern(const CellConfig& config, Subframe subframe) {
  if (!config.csi_rs || !is_due(config.cell, config.csi_rs->subframe_config, subframe)) return {};
  const RePattern pattern = csi_rs_pattern(config.cell, config.csi_rs->ports, config.csi_rs->resource_config);
  return collides(config.cell, subframe, pattern) ? RePattern{} : pattern;
}

RePattern zero_power_csi_rs_pattern(const CellConfig& config, Subframe subframe) {
  RePattern pattern;
  const auto& muting = config.zero_power_csi_rs;
  if (!muting || !is_due(config.cell, muting->subframe_config, subframe)) return pattern;
  unsigned bit = 0x8000;
  for (int resource_config = 0; resource_config < std::ssize(normal_places); ++resource_config) {
    if (!csi_rs_config_exists(config.cell, 4, resource_config)) continue;
    if ((muting->bitmap & bit) != 0) pattern |= csi_rs_pattern(config.cell, 4, resource_config);
    bit >>= 1;
  }
  return pattern;
}

bool sends_csi_rs(const CellConfig& config) {
  constexpr int longest_period = 80;
  for (Subframe subframe; subframe.count < longest_period; ++subframe) {
    if (csi_rs_pattern(config, subframe) != RePattern{}) return true;
  }
  return false;
}

bool has_csi_rs_within(const CellConfig& config, Subframe subframe, SymbolRange symbols) {
  const RePattern pattern = csi_rs_pattern(config, subframe);
  for (int l = 0; l < max_symbols; ++l) {
    if (pattern.masks[l] != 0 && !symbols.contains(l)) return false;
  }
  return pattern != RePattern{};
}

void add_csi_rs(const CellConfig& config, Subframe subframe, ResourceGrid& grid) {
  if (csi_rs_pattern(config, subframe) == RePattern{}) return;
  const Cell& cell = config.cell;
  std::array<Sample, max_prb> r;
  for (const int l_second : {0, 1}) {
    const int symbol = csi_rs_re(cell, config.csi_rs->resource_config, 0, l_second).symbol;
    make_sequence(cell, subframe, symbol, r);
    for (int port = 0; port < config.csi_rs->ports; ++port) {
      const int k = csi_rs_re(cell, config.csi_rs->resource_config, port, l_second).subcarrier;
      const float w = cover(port, l_second);
      const auto row = grid.symbol(port % grid.planes(), symbol);
      for (int m = 0; m < cell.prb; ++m) row[k + subcarriers_per_prb * m] += w * r[m];
    }
  }
}

void despread_csi_rs(const CellConfig& config, Subframe subframe, const ResourceGrid& grid, int port, int antenna,
                     std::span<Sample> channel) {
  std::ranges::fill(channel, Sample{});
  if (!config.csi_rs) return;
  std::array<Sample, max_prb> r;
  for (const int l_second : {0, 1}) {
    const Re re = csi_rs_re(config.cell, config.csi_rs->resource_config, port, l_second);
    make_sequence(config.cell, subframe, re.symbol, r);
    const auto row = grid.symbol(antenna, re.symbol).subspan(re.subcarrier);
    const float w = cover(port, l_second) / 2;
    for (int m = 0; m < config.cell.prb; ++m) channel[m] += w * row[subcarriers_per_prb * m] * std::conj(r[m]);
  }
}

}  // namespace lte_relay::phy
