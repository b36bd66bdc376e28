#include "upper/direct/layers.hpp"

#include "core/errors.hpp"
#include "settings/cell_plans.hpp"
#include "upper/direct/backhaul_layer.hpp"
#include "upper/direct/cell_layer.hpp"
#include "upper/direct/terminal_layer.hpp"

namespace lte_relay::direct {

upper::Layers donor_layers(const NetworkSettings& network, upper::PacketEnd* packets,
                           Mailbox<std::vector<BackhaulSettings>>* changes) {
  return {.cell = std::make_shared<CellLayer>(
              CellLayer::Options{.relays = settings::backhauls_of(network), .packets = packets, .changes = changes})};
}

upper::Layers relay_layers(const NetworkSettings& network, int relay, upper::PacketEnd* packets,
                           std::shared_ptr<const settings::Draft> file, upper::Layers others) {
  std::shared_ptr<BackhaulLayer> backhaul;
  if (!others.ue) {
    if (network.relays.at(relay).backhaul.attach == Attach::external) {
      throw InputError("backhaul.attach: external needs a client; use `lte-relay run`");
    }
    others.ue = backhaul = std::make_shared<BackhaulLayer>(relay, packets, std::move(file));
  }
  if (!others.cell) {
    // Over another kind of backhaul, it is the UEs' packets that enter and leave at the packet end.
    const auto cell = std::make_shared<CellLayer>(
        CellLayer::Options{.packets = backhaul ? nullptr : packets, .in_relay = true, .backhaul = backhaul.get()});
    if (backhaul) backhaul->serve(*cell);
    others.cell = cell;
  }
  return others;
}

upper::Layers terminal_layers(upper::PacketEnd* packets) { return {.ue = std::make_shared<TerminalLayer>(packets)}; }

}  // namespace lte_relay::direct
