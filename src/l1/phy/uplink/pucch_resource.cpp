#include "l1/phy/uplink/pucch_resource.hpp"

#include "l1/phy/uplink/pucch_signal.hpp"

namespace lte_relay::phy {

std::string_view name(PucchFormat format) {
  constexpr std::array<std::string_view, 7> names = {"1", "1a", "1b", "2", "2a", "2b", "3"};
  return names[static_cast<int>(format)];
}

int pucch_region(const CellConfig& config, PucchFormat format, int index) {
  if (is_format2(format)) return index / subcarriers_per_prb;
  if (format == PucchFormat::f3) return index / 5;
  const PucchConfig& pucch = config.pucch;
  const int c = format1_covers(config.cell);
  const int mixed = c * pucch.n_cs_an / pucch.delta_shift;
  if (index < mixed) return pucch.n_rb_cqi;
  return (index - mixed) / (c * subcarriers_per_prb / pucch.delta_shift) + pucch.n_rb_cqi + (pucch.n_cs_an + 7) / 8;
}

Prb pucch_prb(const CellConfig& config, PucchFormat format, int index, Slot slot) {
  const int m = pucch_region(config, format, index);
  return {(m + static_cast<int>(slot)) % 2 == 0 ? m / 2 : config.cell.prb - 1 - m / 2};
}

PrbSet pucch_prbs(const CellConfig& config, const PucchResource& resource) {
  PrbSet prbs;
  if (!fits(config, resource)) return prbs;
  for (const int index : port_indices(resource)) {
    for (const Slot slot : {Slot::first, Slot::second}) prbs.set(pucch_prb(config, resource.format, index, slot).value);
  }
  return prbs;
}

bool fits(const CellConfig& config, const PucchResource& resource) {
  for (const int index : port_indices(resource)) {
    if (index < 0 || pucch_region(config, resource.format, index) >= 2 * config.cell.prb) return false;
  }
  return true;
}

}  // namespace lte_relay::phy
