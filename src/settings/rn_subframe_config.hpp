// A relay's settings with the Un settings that its donor gives on the air.
#pragma once

#include "l3/rrc/rn_reconfiguration.hpp"
#include "settings/network.hpp"

namespace lte_relay::settings {

struct Draft;

/// Lays `config` over what the file says of that relay, so that it meets the same checks and brings the same defaults.
/// Throws InputError if the two do not go together in the donor's cell. If RRC has `signalled` the link's own
/// settings, its HARQ-ACK feedback takes the place of the file's too.
[[nodiscard]] RelaySettings with_rn_subframe_config(const Draft& file, int relay, const Cell& donor,
                                                    const rrc::RnSubframeConfig& config,
                                                    const procedures::LinkConfig* signalled = nullptr);

}  // namespace lte_relay::settings
