#include "l1/phy/estimation/dmrs_layout.hpp"

#include "l1/phy/estimation/pilot_phase.hpp"

namespace lte_relay::phy {

void DmrsHalf::lay_out(const Cell& cell, std::span<const DmrsPort> ports, const DmrsAllocation& allocation, int h,
                       int bundle) {
  int symbols = 0;
  int symbol_sum = 0;
  float time_sum = 0;
  for (std::size_t port = 0; port < ports.size(); port += 2) {
    unsigned mask = 0;
    for (const DmrsPort::Symbol& symbol : ports[port].symbols()) {
      if (symbol.half != h) continue;
      for (int m = 0; m < ports[port].per_prb(); ++m)
        mask |= 1U << (symbol.first_subcarrier + m * ports[port].spacing());
      time_sum += symbol_time(cell, symbol.symbol);
      symbol_sum += symbol.symbol;
      ++symbols;
    }
    if (mask != 0) layouts[port / 2].set(mask, bundle);
  }
  time = time_sum / std::max(symbols, 1);
  half_symbol = 2 * symbol_sum / std::max(symbols, 1);
  prbs = symbols > 0 ? ports[0].prbs(allocation, h) : PrbSet{};
  blocks.clear();
  for (int n = 0; n < cell.prb; ++n) {
    if (!prbs[n]) continue;
    if (n % bundle == 0 || !prbs[n - 1]) blocks.push_back({n, 0});
    ++blocks.back().prbs;
  }
}

}  // namespace lte_relay::phy
