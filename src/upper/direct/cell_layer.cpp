#include "upper/direct/cell_layer.hpp"

#include <fmt/core.h>

#include <algorithm>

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
  Peer peer{.stage = Peer::Stage::present,
            .address = backhaul.address,
            .settings = {backhaul.connection, backhaul.rate, backhaul.antennas, true},
            .bearer = {mac::Direction::downlink, queue_bytes_},
            .backhaul = &backhaul,
            .relay = DonorLinkControl(true)};
  if (scheduler_->configure(peer.settings)) peers_.insert_or_assign(backhaul.connection.rnti, std::move(peer));
}

void CellLayer::take_msg3(Rnti rnti, std::span<const Byte> data) {
  const auto elements = mac::read_pdu(data, mac::Direction::uplink).value_or(mac::Elements{});
  const auto sdu = std::ranges::find(elements, mac::lcid::ccch, &mac::Element::lcid);
  const auto identity = sdu == elements.end() ? std::nullopt : rrc::read_connection_request(sdu->data);
  if (!identity) {
    scheduler_->release(rnti);
    return;
  }
  Peer peer{.address = {static_cast<std::uint32_t>(*identity)}, .bearer = {mac::Direction::downlink, queue_bytes_}};
  std::copy_n(sdu->data.begin(), peer.request.size(), peer.request.begin());

  const auto earlier = std::ranges::find(peers_, peer.address, [](const auto& entry) { return entry.second.address; });
  if (earlier != peers_.end() && earlier->second.settings.permanent) {
    log_->note("refused",
               fmt::format("{} made a random access, but that address is a preconfigured relay's",
                           upper::to_string(peer.address)),
               true);
    scheduler_->release(rnti);
    return;
  }
  if (earlier != peers_.end()) forget(earlier->first, "it has made a new random access");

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
  peer.setup_message = rrc::encode_connection_setup(setup, config.cell);
  link = rrc::read_connection_setup(peer.setup_message, setup).value_or(setup).link;
  peers_.insert_or_assign(rnti, std::move(peer));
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
  using Stage = Peer::Stage;
  if (peer.stage == Stage::applying_setup && next >= peer.setup_applied) {
    scheduler_->configure(peer.settings);
    peer.stage = Stage::set_up;
  }
  if (peer.stage < Stage::set_up) {
    const int msg4_bytes = 2 + static_cast<int>(peer.request.size() + peer.setup_message.size());
    scheduler_->set_downlink_backlog(rnti, peer.stage == Stage::msg4_waiting ? msg4_bytes : 0);
    scheduler_->set_block_limits(rnti, {.least_downlink_bytes = msg4_bytes});
    return;
  }
  if (std::exchange(peer.starts_afresh, false)) scheduler_->configure(peer.settings);
  // The answer to the order to switch must not wait for a scheduling request.
  if (peer.relay && !peer.relay->carries_traffic() && !peer.settings.permanent) scheduler_->set_uplink_backlog(rnti, 1);
  if (peer.relay) act(rnti, peer, peer.relay->tick(next, peer.bearer));
  peer.bearer.tick(next - processing_subframes, sink_of(peer));
  scheduler_->set_downlink_backlog(rnti, peer.bearer.backlog_bytes());
  const bool is_asked = peer.relay && peer.relay->awaits_agreement();
  scheduler_->set_block_limits(
      rnti, {.least_downlink_bytes = peer.bearer.uncut_bytes(),
             .least_uplink_bytes = is_asked ? Bearer::least_uplink_bytes_for_rrc : Bearer::least_uplink_bytes});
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
    scheduler_->configure(peer.settings);
  } else if (action == DonorLinkControl::Action::start_afresh) {
    dropped_packets_ += peer.bearer.queues().packets();
    peer.bearer = {mac::Direction::downlink, queue_bytes_};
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
  dropped_packets_ += peer.bearer.queues().packets() + (peer.relay ? peer.relay->dropped_packets() : 0);
  scheduler_->release(rnti);
  if (peer.settings.permanent) add_preconfigured(*peer.backhaul);
  update_routes();
}

void CellLayer::update_routes() {
  routes_.clear();
  destinations_.clear();
  for (auto& [rnti, peer] : peers_) {
    if (!peer.carries_traffic()) continue;
    peer.bearer.queues().open(peer.address);
    routes_.emplace_back(peer.address, rnti);
    if (!peer.relay || peer.relay->routes().empty()) destinations_.push_back(peer.address);
    if (!peer.relay) continue;
    for (const auto& [address, confirmed] : peer.relay->routes()) {
      routes_.emplace_back(address, rnti);
      destinations_.push_back(address);
    }
  }
}

const CellLayer::Peer* CellLayer::route(Address destination) const {
  const auto found = std::ranges::find(routes_, destination, &std::pair<Address, Rnti>::first);
  return found == routes_.end() ? nullptr : &peers_.at(found->second);
}

bool CellLayer::has_room(Address destination) const {
  const Peer* peer = route(destination);
  return peer != nullptr && peer->bearer.queues().has_room(destination);
}

double CellLayer::queue_level(Address destination) const {
  const Peer* peer = route(destination);
  return peer == nullptr ? 0 : peer->bearer.queues().level(destination);
}

bool CellLayer::queue(std::span<const Byte> packet) {
  const std::optional<upper::PacketRoute> addresses = upper::route_of(packet);
  const Peer* peer = addresses ? route(addresses->destination) : nullptr;
  return peer != nullptr &&
         peers_.at(peer->settings.connection.rnti).bearer.queues().push(addresses->destination, packet);
}

void CellLayer::offer(std::span<const Byte> packet) {
  if (!queue(packet)) ++dropped_packets_;
}

PacketSink CellLayer::sink_of(const Peer& peer) const {
  return [this, address = peer.address](std::span<const Byte> packet) {
    if (options_.backhaul != nullptr) options_.backhaul->forward(address, packet);
    if (options_.packets != nullptr) options_.packets->deliver(packet);
  };
}

void CellLayer::newcomer_refused() {
  if (last_refusal_ && now_ - *last_refusal_ < 1000) return;
  last_refusal_ = now_;
  log_->note("refused",
             fmt::format("the cell is full with {} users, and leaves a preamble unanswered", cell_.scheduler.max_users),
             true);
}

void CellLayer::block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) {
  const auto found = peers_.find(rnti);
  if (found == peers_.end()) {
    take_msg3(rnti, data);
    return;
  }
  Peer& peer = found->second;
  if (peer.stage < Peer::Stage::set_up) return;
  if (std::exchange(peer.stage, Peer::Stage::present) != Peer::Stage::present) {
    log_->note("connected", fmt::format("{} is connected", name_of(peer.address, rnti, peer.relay.has_value())));
  }
  const Bearer::Received received = peer.bearer.receive(data, subframe, sink_of(peer));
  if (received.buffer_bytes) scheduler_->set_uplink_backlog(rnti, *received.buffer_bytes);
  if (received.headroom_db) scheduler_->set_power_headroom(rnti, *received.headroom_db);
  if (!peer.relay) return;
  for (const LinkMessage message : received.messages) act(rnti, peer, peer.relay->take(message, subframe, peer.bearer));
}

void CellLayer::fill_block(Rnti rnti, Subframe /*subframe*/, int /*block*/, std::span<Byte> data) {
  Peer& peer = peers_.at(rnti);
  if (peer.stage >= Peer::Stage::set_up) {
    peer.bearer.fill(data);
    return;
  }
  mac::PduWriter msg4(data);
  msg4.add(mac::lcid::contention_resolution, peer.request);
  msg4.add(mac::lcid::ccch, peer.setup_message);
  msg4.finish();
  peer.stage = Peer::Stage::msg4_sent;
}

// Even a Msg4 that was never acknowledged may have arrived. If not, the user's silence will release it.
void CellLayer::downlink_outcome(Rnti rnti, Subframe /*first_sent*/, int /*block*/, mac::DownlinkOutcome outcome) {
  const auto found = peers_.find(rnti);
  if (found == peers_.end() || found->second.stage != Peer::Stage::msg4_sent || outcome == mac::DownlinkOutcome::nack)
    return;
  found->second.stage = Peer::Stage::applying_setup;
  found->second.setup_applied = now_ + rrc::setup_delay;
}

void CellLayer::user_lost(Rnti rnti) { forget(rnti, "it has fallen silent"); }

upper::ServedNodes CellLayer::served() const {
  upper::ServedNodes nodes;
  for (const auto& [rnti, peer] : peers_) {
    const mac::User* user = scheduler_->user(rnti);
    if (user != nullptr && peer.carries_traffic())
      nodes.push_back({peer.address, rnti, peer.relay.has_value(), user->counters});
  }
  return nodes;
}

std::int64_t CellLayer::dropped_packets() const {
  std::int64_t dropped = dropped_packets_;
  for (const auto& [rnti, peer] : peers_) dropped += peer.relay ? peer.relay->dropped_packets() : 0;
  return dropped;
}

}  // namespace lte_relay::direct
