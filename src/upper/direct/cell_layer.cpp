#include "upper/direct/cell_layer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "l3/rrc/connection_messages.hpp"
#include "l3/rrc/system_information.hpp"
#include "settings/cell_plans.hpp"
#include "upper/direct/backhaul_layer.hpp"

namespace lte_relay::direct {
namespace {

std::string name_of(Address address, Rnti rnti, bool relay) {
  return fmt::format("{} {} (RNTI {:#06x})", relay ? "relay" : "UE", upper::to_string(address), rnti.value);
}

// A frame boundary. Other subframes need the UEs of the relay's cell to be told first.
Subframe time_for_change(Subframe now, bool other_subframes) {
  constexpr int time_to_agree = 100;
  constexpr int after_modification = 80;  // For those UEs to read, and for what was granted to them before to pass.
  if (other_subframes) return mac::next_modification(now + time_to_agree) + after_modification;
  const Subframe earliest = now + time_to_agree + draining_time;
  return earliest + floor_mod(-earliest.count, 10);
}

}  // namespace

void CellLayer::start(mac::Scheduler& scheduler, const CellSettings& cell, const StateLog& log) {
  scheduler_ = &scheduler;
  mac::EnbMacClient& client = *this;
  mac_.emplace(scheduler, client);
  cell_ = cell;
  log_ = &log;
  relays_ = options_.relays;
  // A relay's queues also hold what Un still brings after the donor has been asked to pause.
  queue_bytes_ = (options_.in_relay ? 2 : 1) * queue_bytes(cell.config.cell);
  for (const BackhaulSettings& backhaul : relays_) {
    if (backhaul.attach == Attach::preconfigured) add_preconfigured(backhaul);
  }
}

void CellLayer::stop() {
  dropped_packets_ = dropped_packets();
  mac_.reset();
  peers_.clear();
  update_routes();
  last_refusal_.reset();
  scheduler_ = nullptr;
}

void CellLayer::poll(Ticks now) {
  if (!is_on_air()) return;
  if (options_.changes != nullptr && !is_changing()) {
    options_.changes->collect([&](std::vector<BackhaulSettings>& wanted) { wanted_ = std::move(wanted); });
  }
  if (options_.packets != nullptr) options_.packets->poll(now, *this);
}

void CellLayer::count(upper::LayerCounters& counters) const { counters.dropped_packets += dropped_packets(); }

void CellLayer::add_preconfigured(const BackhaulSettings& backhaul) {
  const mac::UserSettings settings{backhaul.connection, backhaul.rate, backhaul.antennas, true};
  if (!mac_->configure(settings)) return;
  Peer& peer = peers_[backhaul.connection.rnti];
  peer.stage = Peer::Stage::present;
  peer.address = backhaul.address;
  peer.settings = settings;
  peer.backhaul = &backhaul;
  peer.relay.emplace(true);
  open_channels(backhaul.connection.rnti, peer);
}

void CellLayer::open_channels(Rnti rnti, Peer& peer) {
  peer.channels.emplace(queue_bytes_, [this, rnti, address = peer.address](std::span<const Byte> packet) {
    // What a relay still holds of a UE that has left it would arrive out of order.
    if (const auto addresses = upper::route_of(packet); addresses && has_left(addresses->source, rnti)) {
      ++dropped_packets_;
      return;
    }
    if (options_.backhaul != nullptr) options_.backhaul->forward(address, packet);
    if (options_.packets != nullptr) options_.packets->deliver(packet);
  });
  peer.channels->add_to(mac_->channels(rnti));
}

void CellLayer::ccch_received(Rnti rnti, const mac::CcchSdu& request) {
  const std::optional<std::uint64_t> identity = rrc::read_connection_request(request);
  if (!identity) return mac_->release(rnti);
  const Address address{static_cast<std::uint32_t>(*identity)};
  const auto earlier = std::ranges::find(peers_, address, [](const auto& entry) { return entry.second.address; });
  if (earlier != peers_.end() && earlier->second.settings.permanent) {
    log_->note(
        "refused",
        fmt::format("{} made a random access, but that address is a preconfigured relay's", upper::to_string(address)),
        true);
    return mac_->release(rnti);
  }
  if (earlier != peers_.end()) forget(earlier->first, "it has made a new random access");
  Peer& peer = peers_[rnti];
  peer.address = address;
  open_channels(rnti, peer);

  // A relay keeps the default settings until the switch.
  peer.settings = {{rnti, cell_.user_link}, cell_.user_rate, cell_.user_antennas};
  const auto backhaul = std::ranges::find(relays_, peer.address, &BackhaulSettings::address);
  if (backhaul != relays_.end()) {
    peer.backhaul = &*backhaul;
    peer.relay.emplace(false).tell(cell_.config.cell, backhaul->connection);
    peer.settings = {{rnti, mac::default_link(scheduler_->plan().information)}};
  }
  procedures::LinkConfig& link = peer.settings.connection.link;
  link = scheduler_->with_resources(rnti, link);

  // Both ends use what the message can say.
  const phy::CellConfig& config = cell_.config;
  rrc::ConnectionSetup setup{link};
  if (link.transmission_mode == 9) setup = {link, config.csi_rs, config.zero_power_csi_rs};
  const std::vector<Byte> message = rrc::encode_connection_setup(setup, config.cell);
  link = rrc::read_connection_setup(message, setup).value_or(setup).link;
  mac_->answer(rnti, message, rrc::setup_delay);
}

void CellLayer::answer_applied(Rnti rnti) {
  Peer& peer = peers_.at(rnti);
  mac_->configure(peer.settings);
  peer.stage = Peer::Stage::set_up;
}

void CellLayer::tick(Subframe next) {
  now_ = next;
  if (is_changing()) pursue_changes();
  for (auto& [rnti, peer] : peers_) tick(rnti, peer, next);

  // A relay that sends blocks but no keep-alive is of no more use than one that is gone.
  const auto silent = std::ranges::find_if(
      peers_, [&](const auto& entry) { return entry.second.relay && entry.second.relay->is_silent(next); });
  if (silent != peers_.end()) forget(silent->first, "its keep-alive has stopped");
  update_routes();
}

void CellLayer::tick(Rnti rnti, Peer& peer, Subframe next) {
  if (peer.stage == Peer::Stage::setting_up) return;
  if (std::exchange(peer.starts_afresh, false)) mac_->configure(peer.settings);
  // The answer to the order to switch must not wait for a scheduling request.
  if (peer.relay && !peer.relay->carries_traffic() && !peer.settings.permanent) scheduler_->set_uplink_backlog(rnti, 1);
  if (peer.relay) act(rnti, peer, peer.relay->tick(next, *peer.channels));
  peer.channels->packets.tick(next - processing_subframes);
  const bool is_asked = peer.relay && peer.relay->awaits_agreement();
  mac_->set_block_limits(rnti, {.least_downlink_bytes = peer.channels->least_downlink_bytes(),
                                .least_uplink_bytes = is_asked ? least_uplink_bytes_for_rrc : least_uplink_bytes});
  // A preconfigured relay that has not been heard may not be there at all.
  const bool is_there = !peer.settings.permanent || peer.relay->has_started();
  scheduler_->set_signalling(rnti, is_asked || (is_there && !peer.carries_traffic()));
  scheduler_->pause_uplink(rnti, options_.backhaul != nullptr && options_.backhaul->is_congested(peer.address));
}

// A relay that is just attaching finishes that first.
void CellLayer::pursue_changes() {
  bool done = true;
  for (std::size_t index = 0; index < relays_.size(); ++index) {
    const procedures::Connection& wanted = wanted_[index].connection;
    if (wanted == relays_[index].connection) continue;
    done = false;
    const auto found =
        std::ranges::find(peers_, &relays_[index], [](const auto& entry) { return entry.second.backhaul; });
    if (found == peers_.end()) {
      take_change(index);
    } else if (DonorLinkControl& relay = *found->second.relay; relay.carries_traffic() && !relay.is_changing()) {
      relay.tell(cell_.config.cell, wanted);
      relay.change_at(time_for_change(now_, wanted.un->plan != relays_[index].connection.un->plan));
    }
  }
  if (done) wanted_.clear();
}

void CellLayer::take_change(std::size_t relay) {
  BackhaulSettings& backhaul = relays_[relay];
  backhaul.connection = wanted_[relay].connection;
  scheduler_->broadcaster().replace_latest(
      rrc::encode_broadcast(scheduler_->replan(settings::with_relays(scheduler_->plan(), relays_))));
  log_->note("reconfigured",
             fmt::format("from SFN {} on, relay {} has {}", now_.sfn(), upper::to_string(backhaul.address),
                         settings::describe(*backhaul.connection.un)));
}

void CellLayer::act(Rnti rnti, Peer& peer, DonorLinkControl::Action action) {
  if (action == DonorLinkControl::Action::prepare_change) {
    scheduler_->broadcaster().replace_latest(
        rrc::encode_broadcast(scheduler_->prepare_for(settings::with_relays(scheduler_->plan(), wanted_))));
  } else if (action == DonorLinkControl::Action::drop_change) {
    wanted_[index_of(peer)] = *peer.backhaul;
    log_->note("refused",
               fmt::format("{} has not agreed to the change, and keeps its settings; its log says why",
                           name_of(peer.address, rnti, true)),
               true);
  } else if (action == DonorLinkControl::Action::apply_settings) {
    if (peer.relay->has_started()) take_change(index_of(peer));
    peer.settings = {settings::own_connection(*peer.backhaul, peer.settings.connection), peer.backhaul->rate,
                     peer.backhaul->antennas};
    scheduler_->reconfigure(peer.settings);
  } else if (action == DonorLinkControl::Action::start_afresh) {
    dropped_packets_ += peer.channels->packets.queues().undelivered_packets();
    open_channels(rnti, peer);
    peer.starts_afresh = true;
  } else if (action == DonorLinkControl::Action::begin_traffic) {
    log_->note("attached", fmt::format("{} is {}", name_of(peer.address, rnti, true),
                                       peer.settings.connection.un ? "on Un" : "connected outband"));
  }
}

void CellLayer::forget(Rnti rnti, std::string_view why) {
  const auto entry = peers_.extract(rnti);
  if (!entry) return;
  const Peer& peer = entry.mapped();
  log_->note("released", fmt::format("{} is released: {}", name_of(peer.address, rnti, peer.relay.has_value()), why));
  dropped_packets_ +=
      peer.channels->packets.queues().undelivered_packets() + (peer.relay ? peer.relay->dropped_packets() : 0);
  mac_->release(rnti);
  if (peer.settings.permanent) add_preconfigured(*peer.backhaul);
  update_routes();
}

void CellLayer::update_routes() {
  routes_.clear();
  destinations_.clear();
  std::erase_if(newest_routes_, [&](const auto& route) {
    const auto found = peers_.find(route.second);
    if (found == peers_.end()) return true;
    const Peer& peer = found->second;
    return peer.address != route.first && !(peer.relay && peer.relay->routes().contains(route.first));
  });
  for (auto& [rnti, peer] : peers_) {
    if (!peer.carries_traffic() || has_left(peer.address, rnti)) continue;
    peer.channels->packets.queues().open(peer.address);
    routes_.emplace_back(peer.address, rnti);
    if (!peer.relay || peer.relay->routes().empty()) destinations_.push_back(peer.address);
    if (!peer.relay) continue;
    for (const auto& [address, confirmed] : peer.relay->routes()) {
      if (has_left(address, rnti)) continue;
      routes_.emplace_back(address, rnti);
      destinations_.push_back(address);
    }
  }
}

bool CellLayer::has_left(Address user, Rnti rnti) const {
  const auto newest = newest_routes_.find(user);
  return newest != newest_routes_.end() && newest->second != rnti;
}

const CellLayer::Peer* CellLayer::route(Address destination) const {
  const auto found = std::ranges::find(routes_, destination, &std::pair<Address, Rnti>::first);
  return found == routes_.end() ? nullptr : &peers_.at(found->second);
}

bool CellLayer::has_room(Address destination) const {
  const Peer* peer = route(destination);
  return peer != nullptr && peer->channels->packets.queues().has_room(destination);
}

bool CellLayer::wants_more(Address destination) const {
  const Peer* peer = route(destination);
  return peer != nullptr && peer->channels->packets.queues().wants_more(destination);
}

double CellLayer::congestion(Address user) const {
  const Peer* peer = route(user);
  return peer == nullptr ? 0 : peer->channels->packets.queues().congestion(user);
}

double CellLayer::queue_level(Address destination) const {
  const Peer* peer = route(destination);
  return peer == nullptr ? 0 : peer->channels->packets.queues().level(destination);
}

bool CellLayer::queue(std::span<const Byte> packet) {
  const std::optional<upper::PacketRoute> addresses = upper::route_of(packet);
  const Peer* peer = addresses ? route(addresses->destination) : nullptr;
  return peer != nullptr &&
         peers_.at(peer->settings.connection.rnti).channels->packets.queues().push(addresses->destination, packet);
}

void CellLayer::offer(std::span<const Byte> packet) {
  if (!queue(packet)) ++dropped_packets_;
}

void CellLayer::newcomer_refused() {
  if (last_refusal_ && now_ - *last_refusal_ < 1000) return;
  last_refusal_ = now_;
  log_->note("refused",
             fmt::format("the cell is full with {} users, and leaves a preamble unanswered", cell_.scheduler.max_users),
             true);
}

void CellLayer::user_heard(Rnti rnti, Subframe subframe) {
  Peer& peer = peers_.at(rnti);
  if (std::exchange(peer.stage, Peer::Stage::present) != Peer::Stage::present) {
    newest_routes_[peer.address] = rnti;
    log_->note("connected", fmt::format("{} is connected", name_of(peer.address, rnti, peer.relay.has_value())));
  }
  for (const LinkMessage message : peer.channels->messages.take_received()) {
    if (!peer.relay) continue;
    const std::size_t routes = peer.relay->routes().size();
    act(rnti, peer, peer.relay->take(message, subframe, *peer.channels));
    if (peer.relay->routes().size() > routes) newest_routes_[Address{message.value}] = rnti;
  }
}

upper::ServedNodes CellLayer::served() const {
  upper::ServedNodes nodes;
  for (const auto& [rnti, peer] : peers_) {
    const mac::User* user = scheduler_->user(rnti);
    if (user == nullptr || !peer.carries_traffic()) continue;
    nodes.push_back({peer.address, rnti, peer.relay.has_value(), user->counters});
    nodes.back().bearers.push_back(peer.channels->packets.queues().status(Channels::packet_lcid));
  }
  return nodes;
}

std::int64_t CellLayer::dropped_packets() const {
  std::int64_t dropped = dropped_packets_;
  for (const auto& [rnti, peer] : peers_) {
    dropped += peer.channels->packets.queues().dropped_packets() + (peer.relay ? peer.relay->dropped_packets() : 0);
  }
  return dropped;
}

}  // namespace lte_relay::direct
