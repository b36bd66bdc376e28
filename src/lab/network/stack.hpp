// The layers that a simulation's nodes run above the MAC.
#pragma once

#include <memory>
#include <vector>

#include "core/mailbox.hpp"
#include "node/environment.hpp"
#include "upper/layers.hpp"
#include "upper/packets.hpp"

namespace lte_relay::settings {
struct Settings;
}

namespace lte_relay::sim {

/// `full` if the file has a built-in core, and `direct` otherwise. It outlives the layers, and so do their packet ends,
/// which may be null.
class Stack {
 public:
  /// `whole` and `file` may be null for `direct`. There are `ues` terminals, and with none the traffic ends in the
  /// relays. Throws InputError if some node could not attach to the core.
  Stack(const NetworkSettings& network, const settings::Settings* whole, std::shared_ptr<const settings::Draft> file,
        int ues, bool ends_in_relays);
  ~Stack();

  /// What a node is known by. A core assigns it, and otherwise it is `usual`.
  [[nodiscard]] Address relay_address(int relay, Address usual) const;
  [[nodiscard]] Address terminal_address(int terminal, Address usual) const;

  /// Each time that the donor starts, and the core with it.
  [[nodiscard]] upper::Layers donor_layers(const node::Environment& environment, upper::PacketEnd* packets,
                                           Mailbox<std::vector<BackhaulSettings>>* changes);
  [[nodiscard]] upper::Layers relay_layers(int relay, const node::Environment& environment, upper::PacketEnd* packets);

  /// `own` has its antennas, levels and address, and the PCI of its cell if it is bound to one.
  [[nodiscard]] upper::Layers terminal_layers(int terminal, const NetworkSettings& own,
                                              const node::Environment& environment, upper::PacketEnd* packets);

 private:
  struct Full;

  NetworkSettings network_;
  std::shared_ptr<const settings::Draft> file_;
  std::unique_ptr<Full> full_;
};

}  // namespace lte_relay::sim
