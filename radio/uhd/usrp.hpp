// Radios on USRPs, through UHD's multi_usrp.
#pragma once

#include <span>
#include <stop_token>

#include "radio/side.hpp"

namespace lte_relay::radio {

/// Opens the sides of one node, on one device or one each, and starts them at the same instant.
///
/// What the devices cannot do throws InputError before anything is sent; a device or a reference that is missing
/// throws JobError. Reads end once `stop` is requested.
[[nodiscard]] Radios open_usrps(std::span<const Side> sides, const std::stop_token& stop);

}  // namespace lte_relay::radio
