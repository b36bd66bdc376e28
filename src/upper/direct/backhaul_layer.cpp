#include "upper/direct/backhaul_layer.hpp"

#include <fmt/core.h>

#include "core/errors.hpp"
#include "settings/cell_plans.hpp"

namespace lte_relay::direct {

BackhaulLayer::BackhaulLayer(NetworkSettings& network, int index, int start, const node::UnResolver& resolve,
                             PacketSink deliver, StateLog& log)
    : network_(network),
      index_(index),
      start_(start),
      resolve_(resolve),
      log_(log),
      service_(settings().address, queue_bytes(network.donor.config.cell), std::move(deliver)) {}

void BackhaulLayer::decide(upper::CellLink& link) {
  if (link.stage() == upper::CellLink::Stage::connected) converse(link);
  if (link.stage() == upper::CellLink::Stage::idle) attach(link);
}

void BackhaulLayer::attach(upper::CellLink& link) const {
  if (preconfigured()) {
    link.assume(settings().connection, 2 * un::propagation_delay(settings().distance_m));
  } else {
    link.connect(upper::request_of(settings().address), std::nullopt, mac::default_link(link.information()));
  }
}

void BackhaulLayer::converse(upper::CellLink& link) {
  const Subframe subframe = link.heard();
  if (!dialogue_) {
    dialogue_.emplace(preconfigured(), subframe, static_cast<std::uint32_t>(subframe.count) << 8 | start_ % 256);
    if (preconfigured()) announce(link.connection());
  }
  const Cell& cell = link.follower().entity().config().cell;
  if (!service_.rrc_message().empty()) {
    if (const auto message = rrc::read_rn_reconfiguration(cell, service_.rrc_message())) consider(*message, cell);
  }

  const std::optional<SwitchOrder> due = dialogue_->tick(subframe, service_.messages(), service_.bearer());
  if (!due) return;
  if (due->transaction && offered_) network_.relays.at(index_) = *offered_;
  link.follower().entity().set_connection(settings::own_connection(settings(), link.connection()));
  if (established()) {
    log_.note("reconfigured",
              fmt::format("from SFN {} on, Un has {}", due->at.sfn(), settings::describe(*settings().connection.un)));
  } else {
    announce(link.connection());
  }
}

// TS 36.331 5.8.1.3. The donor repeats its message until it has our answer.
void BackhaulLayer::consider(const rrc::RnReconfiguration& message, const Cell& cell) {
  if (std::exchange(told_, message) != message) {
    try {
      offered_ = settings_for(message.config, cell);
    } catch (const InputError& error) {
      offered_.reset();
      log_.note("refused", fmt::format("we cannot follow the donor's Un settings: {}", error.what()), true);
    }
    dialogue_->set_accepted(offered_ ? std::optional(message.transaction) : std::nullopt);
  }
  if (offered_) service_.bearer().send_rrc(rrc::encode_rn_reconfiguration_complete(message.transaction));
}

RelaySettings BackhaulLayer::settings_for(rrc::RnSubframeConfig config, const Cell& cell) const {
  RelaySettings relay = network_.relays.at(index_);
  const rrc::RnSubframeConfig current = rrc::subframe_config_of(cell, relay.backhaul.connection);
  config.keep_what_is_left_out(current);
  if (config == current && relay.backhaul.connection.un) return relay;
  if (!resolve_) throw InputError("they differ from ours");
  const RelaySettings resolved = resolve_(index_, cell, config);
  if (!resolved.backhaul.connection.un) throw InputError("RRC cannot say its pattern; give that in our file too");

  // These are all that follows from the Un subframes.
  relay.backhaul.connection = resolved.backhaul.connection;
  relay.access.cell.config.prach = resolved.access.cell.config.prach;
  relay.access.cell.config.sounding = resolved.access.cell.config.sounding;
  return relay;
}

std::optional<BackhaulLayer::Change> BackhaulLayer::coming_change() const {
  if (!established() || !dialogue_->order() || !offered_) return std::nullopt;
  return Change{*offered_, dialogue_->order()->at};
}

void BackhaulLayer::announce(const procedures::Connection& connection) {
  log_.enter("backhaul",
             fmt::format("{} with RNTI {:#06x}", connection.un ? "listening to the R-PDCCH" : "outband on the PDCCH",
                         connection.rnti.value));
}

bool BackhaulLayer::forward(Address user, std::span<const Byte> packet) {
  if (service_.bearer().queues().push(user, packet)) return true;
  ++dropped_packets_;
  return false;
}

bool BackhaulLayer::is_congested(Address user) const {
  const PacketQueues& uplink = service_.bearer().queues();
  return uplink.bytes(user) > uplink.capacity_bytes() / 3;
}

void BackhaulLayer::report_routes(const CellLayer& cell, Subframe subframe) {
  serves_users_ = !cell.destinations().empty();
  for (const Address user : cell.destinations()) {
    service_.bearer().queues().open(user);
    dialogue_->report_route(user, cell.queue_level(user), subframe, service_.bearer());
  }
  dropped_packets_ += dialogue_->withdraw_routes(subframe, service_.bearer());
}

std::span<const Address> BackhaulLayer::destinations() const {
  return {&network_.donor_address, established() && !serves_users_ ? 1U : 0U};
}

bool BackhaulLayer::has_room(Address /*destination*/) const {
  return established() && service_.bearer().queues().has_room(settings().address);
}

double BackhaulLayer::queue_level(Address /*destination*/) const {
  return service_.bearer().queues().level(settings().address);
}

void BackhaulLayer::offer(std::span<const Byte> packet) {
  if (!established() || !upper::route_of(packet) || !service_.bearer().queues().push(settings().address, packet)) {
    ++dropped_packets_;
  }
}

}  // namespace lte_relay::direct
