#include "enb/uplink_schedule.hpp"

#include "un/csi.hpp"
#include "un/sounding.hpp"

namespace lte_relay::enb {

bool is_report_due(const phy::CellConfig& config, const un::Connection& connection, Subframe subframe) {
  return un::periodic_csi_due(config, connection, subframe) || !un::srs_due(config, connection, subframe).empty();
}

}  // namespace lte_relay::enb
