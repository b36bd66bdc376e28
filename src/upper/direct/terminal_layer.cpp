#include "upper/direct/terminal_layer.hpp"

#include "l2/mac/enb/scheduler.hpp"
#include "upper/cell_link.hpp"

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

void TerminalLayer::start(NetworkSettings& network, const Cell& cell, StateLog& /*log*/) {
  network_ = &network;
  channels_.emplace(queue_bytes(cell), [this](std::span<const Byte> packet) {
    if (packets_ != nullptr) packets_->deliver(packet);
  });
  channels_->packets.queues().open(network.terminal.address);
}

void TerminalLayer::stop(std::string_view /*why*/) {
  dropped_packets_ += channels_->packets.queues().undelivered_packets();
  channels_.reset();
  connected_ = forgotten_ = false;
}

void TerminalLayer::poll(Ticks now) {
  if (packets_ != nullptr) packets_->poll(now, *this);
}

void TerminalLayer::count(upper::LayerCounters& counters) const {
  counters.dropped_packets += dropped_packets_ + (channels_ ? channels_->packets.queues().dropped_packets() : 0);
  if (channels_) counters.bearers.push_back(channels_->packets.queues().status(Channels::packet_lcid));
}

void TerminalLayer::decide(upper::CellLink& link) {
  if (link.stage() == upper::CellLink::Stage::idle) {
    channels_->add_to(link.mac());
    link.follow_changes();
    link.connect(upper::request_of(network_->terminal.address), network_->terminal.preamble,
                 capabilities(*network_, link.information().config.cell.pci));
  }
  connected_ = link.stage() == upper::CellLink::Stage::connected;
  if (!connected_) unconnected_at_ = link.heard();
  forgotten_ = link.heard() - link.mac().last_grant().value_or(unconnected_at_) > mac::Scheduler::silence_limit;
}

std::optional<upper::LinkFailure> TerminalLayer::failure() const {
  return forgotten_ ? std::optional(upper::LinkFailure{"the cell has stopped polling us"}) : std::nullopt;
}

std::span<const Address> TerminalLayer::destinations() const {
  return connected_ ? std::span(&network_->donor_address, 1) : std::span<const Address>();
}

bool TerminalLayer::has_room(Address /*destination*/) const {
  return connected_ && channels_->packets.queues().has_room(network_->terminal.address);
}

bool TerminalLayer::wants_more(Address /*destination*/) const {
  return connected_ && channels_->packets.queues().wants_more(network_->terminal.address);
}

double TerminalLayer::queue_level(Address /*destination*/) const {
  return channels_ ? channels_->packets.queues().level(network_->terminal.address) : 0;
}

void TerminalLayer::offer(std::span<const Byte> packet) {
  if (!connected_ || !upper::route_of(packet) ||
      !channels_->packets.queues().push(network_->terminal.address, packet)) {
    ++dropped_packets_;
  }
}

}  // namespace lte_relay::direct
