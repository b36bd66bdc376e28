#include "node/own_backhaul.hpp"

#include <fmt/core.h>

#include "node/cell_plans.hpp"

namespace lte_relay::node {

OwnBackhaul::OwnBackhaul(const NetworkSettings& network, int index, int start, PacketSink deliver, StateLog& log)
    : network_(network),
      index_(index),
      start_(start),
      log_(log),
      service_(settings().address, queue_bytes(network.donor.config.cell), std::move(deliver)) {}

void OwnBackhaul::decide(CellLink& link) {
  if (link.stage() == CellLink::Stage::connected) converse(link);
  if (link.stage() == CellLink::Stage::idle) attach(link);
}

void OwnBackhaul::attach(CellLink& link) const {
  if (preconfigured()) {
    link.assume(settings().connection, 2 * un::propagation_delay(settings().distance_m));
  } else {
    link.connect(request_of(settings().address), std::nullopt, mac::default_link(link.information()));
  }
}

void OwnBackhaul::converse(CellLink& link) {
  const Subframe subframe = link.heard();
  if (!dialogue_) {
    dialogue_.emplace(preconfigured(), subframe, static_cast<std::uint32_t>(subframe.count) << 8 | start_ % 256);
    if (preconfigured()) announce(link.connection());
  }
  const bool was_greeting = reached(DonorDialogue::Stage::greeting);
  dialogue_->tick(subframe, service_.messages(), service_.bearer());
  if (was_greeting || !reached(DonorDialogue::Stage::greeting)) return;
  link.follower().entity().set_connection(own_connection(settings(), link.connection()));
  announce(link.connection());
}

void OwnBackhaul::announce(const un::Connection& connection) {
  log_.enter("backhaul",
             fmt::format("{} with RNTI {:#06x}", connection.un ? "listening to the R-PDCCH" : "outband on the PDCCH",
                         connection.rnti.value));
}

Upstream OwnBackhaul::upstream() {
  PacketQueues& uplink = service_.bearer().queues();
  const auto deliver = [this, &uplink](Address user, std::span<const Byte> packet) {
    if (!uplink.push(user, packet)) ++dropped_packets_;
  };
  return {deliver, [&uplink](Address user) { return uplink.bytes(user) > uplink.capacity_bytes() / 3; }};
}

void OwnBackhaul::report_routes(const CellService& cell, Subframe subframe) {
  serves_users_ = !cell.destinations().empty();
  for (const Address user : cell.destinations()) {
    service_.bearer().queues().open(user);
    dialogue_->report_route(user, cell.queue_level(user), subframe, service_.bearer());
  }
  dropped_packets_ += dialogue_->withdraw_routes(subframe, service_.bearer());
}

std::span<const Address> OwnBackhaul::destinations() const {
  return {&network_.donor_address, established() && !serves_users_ ? 1U : 0U};
}

bool OwnBackhaul::has_room(Address /*destination*/) const {
  return established() && service_.bearer().queues().has_room(settings().address);
}

double OwnBackhaul::queue_level(Address /*destination*/) const {
  return service_.bearer().queues().level(settings().address);
}

void OwnBackhaul::offer(std::span<const Byte> packet) {
  if (!established() || !route_of(packet) || !service_.bearer().queues().push(settings().address, packet)) {
    ++dropped_packets_;
  }
}

}  // namespace lte_relay::node
