// The `full` layer of a node with `attach: usim`, set up for the radios that it runs on.
#pragma once

#include <memory>
#include <span>

#include "app/runtime/radios.hpp"
#include "settings/usim.hpp"
#include "upper/full/options.hpp"

namespace lte_relay::runtime {

/// For a terminal, or for `network.relays[relay]`, whose file is `file`. The caller adds the packet end and the seed.
[[nodiscard]] full::Options full_options(Role role, const NetworkSettings& network, int relay, const UsimSettings& usim,
                                         std::span<const radio::Side> sides,
                                         std::shared_ptr<const settings::Draft> file);

}  // namespace lte_relay::runtime
