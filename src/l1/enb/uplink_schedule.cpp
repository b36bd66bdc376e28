#include "l1/enb/uplink_schedule.hpp"

#include "l1/procedures/connection_csi.hpp"
#include "l1/procedures/connection_sounding.hpp"

namespace lte_relay::enb {

bool is_report_due(const phy::CellConfig& config, const procedures::Connection& connection, Subframe subframe) {
  return procedures::periodic_csi_due(config, connection, subframe) ||
         !procedures::srs_due(config, connection, subframe).empty();
}

}  // namespace lte_relay::enb
