#include "un/sounding.hpp"

#include "un/harq_timing.hpp"

namespace lte_relay::un {

procedures::SrsSymbols srs_due(const phy::CellConfig& config, const Connection& connection, Subframe subframe) {
  if (!connection.link.srs) return {};
  if (connection.un && !HarqTiming(config.cell, connection).is_uplink(subframe)) return {};
  return procedures::srs_symbols(config, *connection.link.srs, subframe);
}

}  // namespace lte_relay::un
