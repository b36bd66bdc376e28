// A DCI for people to read.
#pragma once

#include "core/event_details.hpp"
#include "l1/procedures/dci.hpp"

namespace lte_relay::procedures {

/// The fields of a payload that unpack_dci() has found to be of this format, in the order sent, without the padding.
[[nodiscard]] std::vector<DciField> dci_fields(const Cell& cell, DciFormat format, std::span<const Bit> bits,
                                               DciOptions options = {});

}  // namespace lte_relay::procedures
