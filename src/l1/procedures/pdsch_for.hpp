// From a downlink assignment to its PDSCH, for sender, receiver and scheduler alike.
#pragma once

#include <optional>

#include "l1/phy/downlink/pdsch_config.hpp"
#include "l1/procedures/candidates.hpp"
#include "l1/procedures/dci.hpp"

namespace lte_relay::procedures {

/// The PDSCH that `dci`, sent in `candidate`, assigns (TS 36.213 7.1; on Un, TS 36.216 5.5 and 7.2). `connection` is
/// null for the SI-RNTI, the P-RNTI and an RA-RNTI. Absent if the DCI is senseless or assigns nothing. A codeword
/// whose MCS of 29 to 31 refers to an earlier transmission has size 0.
std::optional<phy::PdschConfig> pdsch_for(const phy::CellConfig& config, const phy::SubframeFormat& format, Rnti rnti,
                                          const Connection* connection, const Dci& dci, const Candidate& candidate);

}  // namespace lte_relay::procedures
