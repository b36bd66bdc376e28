// The physical settings that an eNB gives a UE, as both halves follow them.
#pragma once

#include <optional>
#include <span>

#include "l1/procedures/link_config.hpp"
#include "l3/rrc/system_information.hpp"

namespace lte_relay::interworking {

/// From the CCCH SDU that answers Msg3, for a cell with this information. `capabilities` gives what only ciphered
/// messages tell of the UE. Nothing for a reject, or for settings that the cell cannot follow.
std::optional<procedures::LinkConfig> link_of(std::span<const Byte> answer, const rrc::SystemInformation& information,
                                              const procedures::LinkConfig& capabilities);

}  // namespace lte_relay::interworking
