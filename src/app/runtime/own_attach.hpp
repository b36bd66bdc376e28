// The `full` layer of a node with `attach: usim`, set up for the radios that it runs on.
#pragma once

#include <memory>
#include <span>

#include "app/runtime/radios.hpp"
#include "node/environment.hpp"
#include "settings/settings.hpp"
#include "upper/full/options.hpp"
#include "upper/layers.hpp"

namespace lte_relay::runtime {

/// For a terminal, or for `network.relays[relay]`, whose file is `file`. The caller adds the packet end and the seed.
[[nodiscard]] full::Options full_options(Role role, const NetworkSettings& network, int relay, const UsimSettings& usim,
                                         std::span<const radio::Side> sides,
                                         std::shared_ptr<const settings::Draft> file);

/// For a donor's or relay's cell that has S1 settings, and sends on `side`. A relay's S1 runs inside its bearer, so
/// `packets` becomes what its UE layer is to take in place of the relay's own. Throws InputError or JobError.
[[nodiscard]] std::shared_ptr<upper::CellLayer> full_cell_layer(Role role, const settings::Settings& settings,
                                                                int relay, const radio::Side& side,
                                                                const node::Environment& environment,
                                                                upper::PacketEnd*& packets);

}  // namespace lte_relay::runtime
