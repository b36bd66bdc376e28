#include "upper/interworking/placement.hpp"

#include "upper/direct/packet_queues.hpp"

namespace lte_relay::interworking {
namespace {

// How full the tunnel keeps each of Un's queues: for a few blocks, and on the uplink for all the grants under way.
constexpr double downlink_level = 0.06;
constexpr double uplink_level = 0.15;

}  // namespace

InRelay::InRelay(const NetworkSettings& network, node::Environment& relay) {
  const RelaySettings& settings = network.relays.front();
  relay.guest_cell = &host_;
  if (settings.backhaul.connection.un) {
    relay.packets =
        &tunnel_.emplace(host_, upper::PacketRoute{settings.backhaul.address, network.donor_address}, uplink_level);
  } else {
    relay.packets = nullptr;
    relay.guest_link = &stand_in_.emplace(UeProxy::Options{settings.access.cell.user_link, std::nullopt, &host_});
  }
}

InDonor::InDonor(const NetworkSettings& network, node::Environment& donor)
    : network_(network),
      stand_in_({network.relays.front().access.cell.user_link, network.donor.config.cell.prb}),
      tunnel_(stand_in_, {network.donor_address, network.relays.front().backhaul.address}, downlink_level),
      crossing_(tunnel_, network.relays.front().backhaul.address, direct::queue_bytes(network.donor.config.cell)) {
  donor.packets = &crossing_.near_end();
}

std::unique_ptr<node::Station> InDonor::make_station(const TerminalSettings& settings, radio::Radio& radio,
                                                     node::Environment environment) {
  network_.terminal = settings;
  environment.guest_link = &stand_in_;
  environment.packets = &crossing_.far_end();
  return node::make_terminal(network_, radio, std::move(environment));
}

}  // namespace lte_relay::interworking
