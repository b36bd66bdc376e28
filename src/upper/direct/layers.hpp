// The `direct` layers: IP straight on RLC, between our own nodes.
#pragma once

#include <memory>
#include <vector>

#include "core/mailbox.hpp"
#include "upper/layers.hpp"
#include "upper/packets.hpp"

namespace lte_relay::settings {
struct Draft;
}

namespace lte_relay::direct {

// `packets` is the source and sink of the node's own traffic. It may be null, and outlives the layers.

/// `changes`, if there is one, brings Un settings that the relays are to move to.
[[nodiscard]] upper::Layers donor_layers(const NetworkSettings& network, upper::PacketEnd* packets,
                                         Mailbox<std::vector<BackhaulSettings>>* changes = nullptr);

/// For `network.relays[relay]`, on the sides that `others` leaves open. The Un settings that a donor gives are laid
/// over `file`; without one, the relay refuses all but its own.
[[nodiscard]] upper::Layers relay_layers(const NetworkSettings& network, int relay, upper::PacketEnd* packets,
                                         std::shared_ptr<const settings::Draft> file = {}, upper::Layers others = {});

[[nodiscard]] upper::Layers terminal_layers(upper::PacketEnd* packets);

}  // namespace lte_relay::direct
