// Assignments that take their precoders from the UE's own report (TS 36.212 5.3.3.1.3A, 5.3.3.1.5).
#pragma once

#include "l1/procedures/channel_state.hpp"
#include "l1/procedures/pdsch_for.hpp"

namespace lte_relay::procedures {

/// Tables 5.3.3.1.3A-2, 5.3.3.1.5-4 and 5.3.3.1.5-5.
[[nodiscard]] bool confirms_pmi(const Cell& cell, const Dci& dci);

/// As pdsch_for(), for a DCI that confirms the PMI. `reported` is the latest aperiodic report that was sent at least
/// four subframes earlier. Also absent if that has no PMI, or on two ports has rank 1 where the DCI has two layers.
[[nodiscard]] std::optional<phy::PdschConfig> confirmed_pdsch_for(const phy::CellConfig& config,
                                                                  const phy::SubframeFormat& format,
                                                                  const Connection& connection, Dci dci,
                                                                  const Candidate& candidate,
                                                                  const ChannelState& reported);

}  // namespace lte_relay::procedures
