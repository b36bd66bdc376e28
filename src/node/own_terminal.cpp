#include "node/own_terminal.hpp"

#include "mac/scheduler.hpp"

namespace lte_relay::node {
namespace {

// No capabilities are exchanged, so we have those that the file tells the cell to expect.
const procedures::LinkConfig& capabilities(const NetworkSettings& network, Pci pci) {
  for (const RelaySettings& relay : network.relays) {
    if (relay.access.cell.config.cell.pci == pci) return relay.access.cell.user_link;
  }
  return network.donor.user_link;
}

}  // namespace

OwnTerminal::OwnTerminal(const NetworkSettings& network, const Cell& cell, PacketSink deliver)
    : network_(network), service_(network.terminal.address, queue_bytes(cell), std::move(deliver)) {}

void OwnTerminal::decide(CellLink& link) {
  if (link.stage() == CellLink::Stage::idle) {
    link.follow_changes();
    link.connect(request_of(network_.terminal.address), network_.terminal.preamble,
                 capabilities(network_, link.information().config.cell.pci));
  }
  connected_ = link.stage() == CellLink::Stage::connected;
  if (!connected_) unconnected_at_ = link.heard();
  forgotten_ = link.heard() - service_.last_grant().value_or(unconnected_at_) > mac::Scheduler::silence_limit;
}

}  // namespace lte_relay::node
