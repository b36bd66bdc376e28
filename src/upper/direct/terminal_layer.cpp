#include "upper/direct/terminal_layer.hpp"

#include "l2/mac/enb/scheduler.hpp"

namespace lte_relay::direct {
namespace {

// No capabilities are exchanged, so we have those that the file tells the cell to expect.
const procedures::LinkConfig& capabilities(const NetworkSettings& network, Pci pci) {
  for (const RelaySettings& relay : network.relays) {
    if (relay.access.cell.config.cell.pci == pci) return relay.access.cell.user_link;
  }
  return network.donor.user_link;
}

}  // namespace

TerminalLayer::TerminalLayer(const NetworkSettings& network, const Cell& cell, PacketSink deliver)
    : network_(network), service_(network.terminal.address, queue_bytes(cell), std::move(deliver)) {}

void TerminalLayer::decide(upper::CellLink& link) {
  if (link.stage() == upper::CellLink::Stage::idle) {
    link.follow_changes();
    link.connect(upper::request_of(network_.terminal.address), network_.terminal.preamble,
                 capabilities(network_, link.information().config.cell.pci));
  }
  connected_ = link.stage() == upper::CellLink::Stage::connected;
  if (!connected_) unconnected_at_ = link.heard();
  forgotten_ = link.heard() - service_.last_grant().value_or(unconnected_at_) > mac::Scheduler::silence_limit;
}

}  // namespace lte_relay::direct
