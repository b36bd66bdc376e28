#include "l1/phy/downlink/dmrs.hpp"

#include <cstring>

#include "l1/phy/common/scrambling.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/re_runs.hpp"

namespace lte_relay::phy {
namespace {

using Symbols = BoundedVector<DmrsPort::Symbol, 4>;

Symbols port_5_symbols(const Cell& cell) {
  const int v = cell.pci.value % 3;
  if (cell.cyclic_prefix == CyclicPrefix::extended) return {{4, 0, 0, v}, {7, 1, 1, (2 + v) % 3}, {10, 1, 2, v}};
  return {{3, 0, 0, v}, {6, 0, 1, (2 + v) % 4}, {9, 1, 2, v}, {12, 1, 3, (2 + v) % 4}};
}

Symbols port_7_to_10_symbols(const Cell& cell, Subframe subframe, int port) {
  const bool special = cell.kind(subframe) == SubframeKind::special;
  if (cell.cyclic_prefix == CyclicPrefix::extended) {
    if (special) return {{4, 0, 0, 1}, {5, 0, 1, 1}};
    return {{4, 0, 0, 1}, {5, 0, 1, 1}, {10, 1, 2, 2}, {11, 1, 3, 2}};
  }
  const int k = port < 9 ? 1 : 0;
  const int early = special ? 2 : 5;
  // Special subframe configurations 3, 4 and 8 are those with 11 symbols or more.
  const int late = !special ? 12 : cell.downlink_symbols(subframe) >= 11 ? 9 : 5;
  return {{early, 0, 0, k}, {early + 1, 0, 1, k}, {late, 1, 2, k}, {late + 1, 1, 3, k}};
}

}  // namespace

DmrsPort::DmrsPort(const Cell& cell, Subframe subframe, const DmrsConfig& config, int port)
    : cell_(cell), subframe_(subframe), port_(port) {
  const bool normal = cell.cyclic_prefix == CyclicPrefix::normal;
  per_prb_ = normal ? 3 : 4;
  spacing_ = !normal ? 3 : port == 5 ? 4 : 5;
  const bool first_slot_only = config.first_slot_only && port != 5;
  const int end = std::min(cell.downlink_symbols(subframe), first_slot_only ? cell.symbols_per_slot() : max_symbols);
  if (port != 5 && end <= 3) return;  // The shortest DwPTS carries no PDSCH.
  for (const Symbol& symbol : port == 5 ? port_5_symbols(cell) : port_7_to_10_symbols(cell, subframe, port)) {
    if (symbol.symbol < end) symbols_.push_back(symbol);
  }
}

PrbSet DmrsPort::prbs(const DmrsAllocation& allocation, int half) const {
  return port_ == 5 ? allocation.prbs[half] : allocation.prbs[0] | allocation.prbs[1];
}

void DmrsPort::generate(const DmrsAllocation& allocation, const Symbol& symbol, std::span<Sample> values) const {
  const std::uint32_t c_init = (subframe_.index() + 1U) * (2 * cell_.pci.value + 1) << 16;
  if (port_ == 5) {
    // N_RB^PDSCH counts a PRB pair whose first slot went to an R-PDCCH too.
    const int assigned = std::max(allocation.prbs[0].count(), allocation.prbs[1].count());
    GoldSequence c(c_init + allocation.rnti.value, 2 * per_prb_ * symbol.l_prime * assigned);
    for (int n = 0; n < cell_.prb; ++n) {
      if (allocation.prbs[symbol.half][n]) c.generate_qpsk(values.subspan(per_prb_ * n, per_prb_));
    }
    return;
  }
  const int count = per_prb_ * cell_.prb;
  GoldSequence(c_init + allocation.config.scrambling_identity, 2 * per_prb_ * symbol.l_prime * sequence_prb)
      .generate_qpsk(values.first(count));
  if (port_ % 2 == 1) return;
  // Tables 6.10.3.2-1 and -2: the cover of ports 8 and 10 alternates with l', and is reversed on every other pilot.
  const int first_negative = (symbol.l_prime + (cell_.cyclic_prefix == CyclicPrefix::normal ? 1 : 0)) % 2;
  for (int m = first_negative; m < count; m += 2) values[m] = -values[m];
}

RePattern dmrs_pattern(const Cell& cell, Subframe subframe, const DmrsConfig& config, int layers) {
  RePattern pattern;
  for (int layer = 0; layer < layers; layer += 2) {
    const DmrsPort port(cell, subframe, config, config.first_port + layer);
    for (const DmrsPort::Symbol& symbol : port.symbols()) {
      for (int m = 0; m < port.per_prb(); ++m) pattern.add(symbol.first_subcarrier + m * port.spacing(), symbol.symbol);
    }
  }
  return pattern;
}

void add_dmrs(const Cell& cell, Subframe subframe, const DmrsAllocation& allocation, const PrecodingMatrix& beams,
              const Amplitudes& amplitudes, ResourceGrid& grid) {
  assert(allocation.layers <= beams.layers && beams.ports <= grid.planes());
  std::array<Sample, DmrsPort::max_values> values;
  alignas(64) std::array<Sample, max_ports*(DmrsPort::max_values + row_slack)> room;
  for (int layer = 0; layer < allocation.layers; ++layer) {
    const DmrsPort port(cell, subframe, allocation.config, allocation.config.first_port + layer);
    Precoder precoder(beams, layer);
    for (const DmrsPort::Symbol& symbol : port.symbols()) {
      unsigned mask = 0;
      for (int m = 0; m < port.per_prb(); ++m) mask |= 1U << (symbol.first_subcarrier + m * port.spacing());
      ReRuns runs;
      add_runs_of(symbol.symbol, port.prbs(allocation, symbol.half), mask, runs);
      if (runs.empty()) continue;
      port.generate(allocation, symbol, values);
      int count = 0;  // The values of the PRBs in use are moved together.
      for (const ReRun& run : runs) {
        std::memmove(&values[count], &values[port.per_prb() * run.first_prb], run.size() * sizeof(Sample));
        count += run.size();
      }
      add_along(as_span(runs), precoder.next({values}, count, room),
                amplitudes.of_symbol[symbol.symbol] * dmrs_boost(allocation.layers), grid);
    }
  }
}

}  // namespace lte_relay::phy
