#include "upper/interworking/placement.hpp"

#include "upper/direct/packet_queues.hpp"

namespace lte_relay::interworking {
namespace {

// How full the tunnel keeps each of Un's queues: for a few blocks, and on the uplink for all the grants under way.
constexpr double downlink_level = 0.06;
constexpr double uplink_level = 0.15;

}  // namespace

InRelay::InRelay(const NetworkSettings& network) {
  const RelaySettings& relay = network.relays.front();
  if (relay.backhaul.connection.un) {
    tunnel_.emplace(*enb_proxy_, upper::PacketRoute{relay.backhaul.address, network.donor_address}, uplink_level);
  } else {
    ue_proxy_ =
        std::make_shared<UeProxy>(UeProxy::Options{relay.access.cell.user_link, std::nullopt, enb_proxy_.get()});
  }
}

InDonor::InDonor(const NetworkSettings& network)
    : ue_proxy_(std::make_shared<UeProxy>(UeProxy::Options{.capabilities = network.relays.front().access.cell.user_link,
                                                           .prb = network.donor.config.cell.prb,
                                                           .bridge = &bridge_})),
      tunnel_(*ue_proxy_, {network.donor_address, network.relays.front().backhaul.address}, downlink_level),
      bridge_(tunnel_, network.relays.front().backhaul.address, direct::queue_bytes(network.donor.config.cell)) {}

}  // namespace lte_relay::interworking
