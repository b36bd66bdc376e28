// From the several ways of writing the Un link to its one value.
#pragma once

#include <optional>

#include "settings/draft.hpp"
#include "settings/given.hpp"

namespace lte_relay::settings {

/// N_VRB^DL for a mapping. Zero if the width does not have that mapping.
[[nodiscard]] int vrbs_to_choose_from(int prb, un::VrbMapping mapping);

/// The uplink-downlink configuration that the relay's Un subframes call for, if any.
[[nodiscard]] std::optional<int> implied_uplink_downlink(const UnDraft& un);

/// Absent for an outband relay. Also settles the number of PUCCH ports in `link`.
[[nodiscard]] std::optional<un::UnConfig> make_un_config(const Given& given, const Cell& donor, const UnDraft& un,
                                                         int access_offset, procedures::LinkConfig& link);

}  // namespace lte_relay::settings
