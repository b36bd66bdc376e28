#include "l1/procedures/connection_sounding.hpp"

#include "l1/procedures/harq_timing.hpp"

namespace lte_relay::procedures {

SrsSymbols srs_due(const phy::CellConfig& config, const Connection& connection, Subframe subframe) {
  if (!connection.link.srs) return {};
  if (connection.un && !HarqTiming(config.cell, connection).is_uplink(subframe)) return {};
  return srs_symbols(config, *connection.link.srs, subframe);
}

}  // namespace lte_relay::procedures
