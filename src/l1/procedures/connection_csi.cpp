#include "l1/procedures/connection_csi.hpp"

#include <fmt/format.h>

#include "l1/phy/downlink/csi_rs.hpp"

namespace lte_relay::procedures {
namespace {

bool hears_csi_rs(const phy::CellConfig& config, const un::UnConfig& un) {
  // The longest period of the CSI-RS, which that of every Un pattern divides.
  for (Subframe subframe; subframe.count < 80; ++subframe) {
    if (un.plan.is_downlink(subframe) && phy::has_csi_rs_within(config, subframe, un.symbols())) return true;
  }
  return false;
}

// The bound on n_PUCCH^(2) in TS 36.211 5.4.
int format2_resources(const phy::PucchConfig& pucch) {
  return subcarriers_per_prb * pucch.n_rb_cqi + (pucch.n_cs_an > 0 ? subcarriers_per_prb - pucch.n_cs_an - 2 : 0);
}

}  // namespace

std::optional<CsiOccasion> periodic_csi_due(const phy::CellConfig& config, const Connection& connection,
                                            Subframe subframe) {
  if (!connection.link.csi.periodic || (connection.un && !connection.un->plan.is_uplink(subframe))) return std::nullopt;
  return periodic_csi_due({config, connection.link}, subframe);
}

std::optional<std::string> why_no_csi(const phy::CellConfig& config, const Connection& connection) {
  const CsiSetup setup(config, connection.link);
  const auto& periodic = setup.config.periodic;
  if (!periodic && !setup.config.aperiodic) return std::nullopt;
  if (auto reason = why_no_csi(setup)) return reason;
  const int resource = periodic ? std::max(periodic->resource, periodic->second_port.value_or(0)) : 0;
  if (periodic && resource >= format2_resources(config.pucch)) {
    return fmt::format("periodic CSI is on resource {}, but the cell's PUCCH has {} for format 2 (TS 36.211 5.4)",
                       resource, format2_resources(config.pucch));
  }
  if (!connection.un) return std::nullopt;

  const un::UnConfig& un = *connection.un;
  if (const auto report = report_without_occasion(setup, [&](Subframe one) { return un.plan.is_uplink(one); })) {
    return fmt::format("the periodic {} never falls in a Un uplink subframe", *report);
  }
  if (setup.on_csi_rs && !hears_csi_rs(config, un)) {
    return "the CSI-RS never falls within the symbols of a Un downlink subframe that the relay hears";
  }
  if (!setup.on_csi_rs && un.donor_mbsfn) {
    return "the relay hears no CRS in the donor's MBSFN subframes, so reports need transmission mode 9 with a CSI-RS";
  }
  return std::nullopt;
}

}  // namespace lte_relay::procedures
