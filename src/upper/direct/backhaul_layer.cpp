#include "upper/direct/backhaul_layer.hpp"

#include <fmt/core.h>

#include "core/errors.hpp"
#include "l2/mac/enb/cell_plan.hpp"
#include "settings/cell_plans.hpp"
#include "settings/rn_subframe_config.hpp"
#include "upper/cell_link.hpp"
#include "upper/direct/cell_layer.hpp"

namespace lte_relay::direct {

void BackhaulLayer::start(NetworkSettings& network, const Cell& /*cell*/, StateLog& log) {
  network_ = &network;
  log_ = &log;
  ++starts_;
  channels_.emplace(queue_bytes(network.donor.config.cell),
                    [this](std::span<const Byte> packet) { route_down(packet); });
  channels_->packets.queues().open(settings().address);
}

void BackhaulLayer::stop(std::string_view /*why*/) {
  if (channels_) dropped_packets_ += channels_->packets.queues().dropped_packets();
  channels_.reset();
  control_.reset();
  last_message_.reset();
  offered_.reset();
  serves_users_ = false;
}

void BackhaulLayer::poll(Ticks now) {
  if (channels_ && packets_ != nullptr) packets_->poll(now, *this);
}

void BackhaulLayer::count(upper::LayerCounters& counters) const {
  counters.dropped_packets += dropped_packets_ + (channels_ ? channels_->packets.queues().dropped_packets() : 0);
  if (channels_) counters.bearers.push_back(channels_->packets.queues().status(Channels::packet_lcid));
  if (cell_ != nullptr) counters.forwarded = forwarded_;
}

std::optional<upper::LinkFailure> BackhaulLayer::failure() const {
  if (!control_ || control_->why_lost().empty()) return std::nullopt;
  return upper::LinkFailure{control_->why_lost(), true};
}

void BackhaulLayer::decide(upper::CellLink& link) {
  using Stage = upper::CellLink::Stage;
  if (link.stage() == Stage::connected) {
    handle_messages(link);
  } else if (link.stage() == Stage::idle ||
             (link.stage() == Stage::reading && settings::needs_no_system_information(*network_, index_))) {
    attach(link);
  }
}

void BackhaulLayer::attach(upper::CellLink& link) {
  channels_->add_to(link.mac());
  if (preconfigured()) {
    link.assume_connected(settings().connection, 2 * un::propagation_delay(settings().distance_m));
  } else {
    link.connect(upper::request_of(settings().address), std::nullopt, mac::default_link(link.information()));
  }
}

void BackhaulLayer::handle_messages(upper::CellLink& link) {
  const Subframe subframe = link.heard();
  if (!control_) {
    control_.emplace(preconfigured(), subframe, static_cast<std::uint32_t>(subframe.count) << 8 | starts_ % 256);
    if (preconfigured()) announce(link.connection());
  }
  const Cell& cell = link.entity().config().cell;
  if (const std::vector<Byte> bytes = channels_->rrc.take_received(); !bytes.empty()) {
    if (const auto message = rrc::read_rn_reconfiguration(cell, bytes)) handle(*message, cell);
  }

  const MessageChannel::Received messages = channels_->messages.take_received();
  const std::optional<SwitchOrder> due = control_->tick(subframe, as_span(messages), *channels_);
  if (!due) return;
  if (due->transaction && offered_) network_->relays.at(index_) = *offered_;
  link.mac().set_connection(settings::own_connection(settings(), link.connection()));
  if (established()) {
    log_->note("reconfigured",
               fmt::format("from SFN {} on, Un has {}", due->at.sfn(), settings::describe(*settings().connection.un)));
  } else {
    announce(link.connection());
  }
}

// TS 36.331 5.9.1.3. The donor repeats its message until it has our answer.
void BackhaulLayer::handle(const rrc::RnReconfiguration& message, const Cell& cell) {
  if (std::exchange(last_message_, message) != message) {
    try {
      offered_ = settings_for(message.config, cell);
    } catch (const InputError& error) {
      offered_.reset();
      log_->note("refused", fmt::format("we cannot follow the donor's Un settings: {}", error.what()), true);
    }
    control_->set_accepted(offered_ ? std::optional(message.transaction) : std::nullopt);
  }
  if (offered_) channels_->rrc.send(rrc::encode_rn_reconfiguration_complete(message.transaction));
}

RelaySettings BackhaulLayer::settings_for(rrc::RnSubframeConfig config, const Cell& cell) const {
  RelaySettings relay = network_->relays.at(index_);
  const rrc::RnSubframeConfig current = rrc::subframe_config_of(cell, relay.backhaul.connection);
  config.keep_what_is_left_out(current);
  if (config == current && relay.backhaul.connection.un) return relay;
  if (!file_) throw InputError("they differ from ours");
  const RelaySettings resolved = settings::with_rn_subframe_config(*file_, index_, cell, config);
  if (!resolved.backhaul.connection.un) throw InputError("RRC cannot say its pattern; give that in our file too");

  // These are all that follows from the Un subframes.
  relay.backhaul.connection = resolved.backhaul.connection;
  relay.access.cell.config.prach = resolved.access.cell.config.prach;
  relay.access.cell.config.sounding = resolved.access.cell.config.sounding;
  return relay;
}

std::optional<upper::UnChange> BackhaulLayer::coming_change() const {
  if (!established() || !control_->order() || !offered_) return std::nullopt;
  return upper::UnChange{offered_->backhaul, control_->order()->at};
}

void BackhaulLayer::announce(const procedures::Connection& connection) {
  log_->enter("backhaul",
              fmt::format("{} with RNTI {:#06x}", connection.un ? "listening to the R-PDCCH" : "outband on the PDCCH",
                          connection.rnti.value));
}

void BackhaulLayer::forward(Address user, std::span<const Byte> packet) {
  if (channels_->packets.queues().push(user, packet)) {
    forwarded_.uplink_bytes += std::ssize(packet);
  } else {
    ++dropped_packets_;
  }
}

void BackhaulLayer::route_down(std::span<const Byte> packet) {
  const std::optional<upper::PacketRoute> route = upper::route_of(packet);
  if (route && route->destination == settings().address && packets_ != nullptr) {
    packets_->deliver(packet);
  } else if (cell_ != nullptr && cell_->queue(packet)) {
    forwarded_.downlink_bytes += std::ssize(packet);
  } else {
    ++dropped_packets_;
  }
}

bool BackhaulLayer::is_congested(Address user) const {
  constexpr double pause_level = 0.3;
  return channels_->packets.queues().congestion(user) > pause_level;
}

// Tells the donor whom our cell serves.
void BackhaulLayer::end_subframe(Subframe subframe) {
  if (cell_ == nullptr || !cell_->is_on_air()) return;
  const CellLayer& cell = *cell_;
  serves_users_ = !cell.destinations().empty();
  for (const Address user : cell.destinations()) {
    channels_->packets.queues().open(user);
    control_->report_route(user, cell.congestion(user), subframe, *channels_);
  }
  dropped_packets_ += control_->withdraw_routes(subframe, *channels_);
}

std::span<const Address> BackhaulLayer::destinations() const {
  return {&network_->donor_address, established() && !serves_users_ ? 1U : 0U};
}

bool BackhaulLayer::has_room(Address /*destination*/) const {
  return established() && channels_->packets.queues().has_room(settings().address);
}

bool BackhaulLayer::wants_more(Address /*destination*/) const {
  return established() && channels_->packets.queues().wants_more(settings().address);
}

double BackhaulLayer::queue_level(Address /*destination*/) const {
  return channels_->packets.queues().level(settings().address);
}

void BackhaulLayer::offer(std::span<const Byte> packet) {
  if (!established() || !upper::route_of(packet) || !channels_->packets.queues().push(settings().address, packet)) {
    ++dropped_packets_;
  }
}

}  // namespace lte_relay::direct
