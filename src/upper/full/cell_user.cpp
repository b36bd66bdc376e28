#include "upper/full/cell_user.hpp"

#include <algorithm>
#include <utility>

#include "upper/packets.hpp"

namespace lte_relay::full {
namespace {

using rrc::BearerChange;

// A turn of a changeover, in subframes. The first is long enough for a message and its answer on the sparsest Un
// pattern. Each later pair is twice as long, in case HARQ needs its retransmissions.
constexpr int first_turn = 80;
constexpr int most_doublings = 3;

// An MME may reject a UE and not release it, and then ignore all that comes on that connection. In subframes, this is
// longer than an MME waits before it repeats a message (6 s), and shorter than a UE's time between attaches (25 s).
constexpr int longest_silence_without_bearer = 10'000;

// By rrc::Progress::Stage.
constexpr std::array attach_stages = {upper::AttachStage::rrc_connection,   upper::AttachStage::authentication,
                                      upper::AttachStage::security,         upper::AttachStage::bearer_setup,
                                      upper::AttachStage::un_configuration, upper::AttachStage::attached};

std::int64_t drops_of(const pdcp::DataBearer& bearer, bool ending) {
  return bearer.queue().dropped_packets() + bearer.counters().discarded_sdus + (ending ? bearer.queue().packets() : 0);
}

}  // namespace

void CellUser::connect(mac::EnbMac& mac, mac::Scheduler& scheduler, const mac::UserSettings& settings) {
  mac_ = &mac;
  scheduler_ = &scheduler;
  settings_ = settings;
  rlc_has_failed_ = false;
  note_activity();
}

void CellUser::start() {
  has_started_ = mac_->configure(settings_);
  for (int lcid = 1; lcid <= last_lcid; ++lcid) attach(lcid);
}

void CellUser::disconnect() {
  if (mac_ != nullptr) mac_->release(settings_.connection.rnti);
  mac_ = nullptr;
  has_started_ = false;
  changeover_.reset();
  for (Channel& channel : channels_) channel.is_active = channel.drb.is_open = false;
}

void CellUser::attach(int lcid) {
  if (!has_started_) return;
  mac::Multiplexer& multiplexer = mac_->channels(settings_.connection.rnti);
  Channel& channel = channels_[lcid];
  if (!channel.is_active) return multiplexer.remove_channel(lcid);
  multiplexer.set_channel(lcid, channel.config,
                          channel.srb ? static_cast<l2::LogicalChannel&>(channel.srb->entity) : channel.drb);
}

void CellUser::set(const rrc::SetSrb& command, BearerParts& parts) {
  Channel& channel = channels_.at(command.identity);
  std::swap(channel.srb, parts.srb);
  channel.config = command.config.channel;
  channel.is_active = true;
  attach(command.identity);
}

void CellUser::set(const rrc::SetErab& command, BearerParts& parts) {
  const rrc::DrbConfig& config = command.drb.config;
  Channel& channel = channels_.at(config.lcid);
  if (command.drb.change == BearerChange::establish) std::swap(channel.drb.bearer, parts.drb);
  if (command.drb.change == BearerChange::reestablish) {
    parts.keys = channel.drb.bearer->reestablish(std::move(parts.keys));
  }
  if (command.drb.change != BearerChange::reconfigure) channel.drb.is_open = false;
  channel.config = config.channel;
  channel.is_active = true;
  channel.uplink = command.uplink;
  channel.status = {config.eps_bearer, command.qci, std::holds_alternative<rlc::AmConfig>(config.bearer.rlc)};
  attach(config.lcid);
}

void CellUser::release(int lcid, BearerParts& parts) {
  Channel& channel = channels_.at(lcid);
  if (channel.drb.bearer) dropped_packets_ += drops_of(*channel.drb.bearer, true);
  channel.is_active = channel.drb.is_open = false;
  attach(lcid);
  std::swap(channel.drb.bearer, parts.drb);
}

// Data would only be lost while the two ends differ, so it waits.
void CellUser::change(const mac::UserSettings& settings) {
  if (!has_started_) return;
  changeover_ = {.other = settings};
  settings_.connection.link = scheduled()->connection().link;  // Without what a random access has released.
  for (Channel& channel : channels_) channel.drb.is_open = false;
}

void CellUser::confirm() {
  if (changeover_ && changeover_->turns % 2 == 0) mac_->reconfigure(settings_ = changeover_->other);
  changeover_.reset();
  for (Channel& channel : channels_) channel.drb.is_open = channel.is_active && channel.drb.bearer;
}

// The UE changes over as soon as it has the message, which HARQ tells us of, but not reliably: it may change before it
// has acknowledged, and a NACK may be heard as an ACK.
void CellUser::pursue_changeover(Subframe next) {
  Changeover& changeover = *changeover_;
  if (!changeover.turn_ends) changeover.turn_ends = next + first_turn;
  const bool seems_delivered = changeover.turns == 0 && channels_[1].srb->entity.buffer_status().bytes == 0 &&
                               std::ranges::none_of(scheduled()->downlink_processes, &mac::DownlinkProcess::busy);
  if (next < *changeover.turn_ends && !seems_delivered) return;
  changeover.turn_ends = next + (first_turn << std::min(changeover.turns++ / 2, most_doublings));
  std::swap(settings_, changeover.other);
  mac_->reconfigure(settings_);
}

void CellUser::tick_bearers() {
  ++inactive_subframes_;
  for (Channel& channel : channels_) {
    if (channel.srb) channel.srb->entity.tick();
    if (channel.drb.bearer) channel.drb.bearer->tick();
  }
}

void CellUser::tick_link(Subframe next) {
  if (scheduled() == nullptr) return;
  const Rnti rnti = settings_.connection.rnti;
  if (changeover_) pursue_changeover(next);
  mac_->set_block_limits(rnti, limits_);
  const bool is_attaching = progress_.stage < rrc::Progress::Stage::un_configuration;
  scheduler_->set_signalling(rnti, is_attaching || changeover_ || !signalling_is_delivered());
}

const mac::User* CellUser::scheduled() const {
  return has_started_ ? scheduler_->user(settings_.connection.rnti) : nullptr;
}

// Only a UE that takes no data fills the queue, and RRC's timers then end its connection.
void CellUser::send_signalling(int srb, std::span<const Byte> pdu) {
  note_activity();
  std::ignore = channels_.at(srb).srb->queue.push(pdu);
}

bool CellUser::send_packet(int lcid, std::span<const Byte> packet) {
  if (queue(lcid) == nullptr) return false;
  note_activity();
  if (const std::optional<upper::PacketRoute> route = upper::route_of(packet)) address_ = route->destination;
  if (!channels_[lcid].drb.bearer->send(packet)) ++dropped_packets_;
  return true;
}

const l2::FlowQueue* CellUser::queue(int lcid) const {
  return lcid <= last_lcid && channels_[lcid].drb.bearer ? &channels_[lcid].drb.bearer->queue() : nullptr;
}

std::optional<s1::Tunnel> CellUser::uplink_tunnel(int lcid) const {
  return queue(lcid) != nullptr ? std::optional(channels_[lcid].uplink) : std::nullopt;
}

bool CellUser::signalling_is_delivered() const {
  return std::ranges::all_of(channels_, [](const Channel& channel) {
    return !channel.is_active || !channel.srb || channel.srb->entity.all_acknowledged();
  });
}

bool CellUser::take_delivery() { return signalling_is_delivered() && std::exchange(awaits_delivery_, false); }

bool CellUser::take_rlc_failure() {
  const bool has_failed = std::ranges::any_of(channels_, [](const Channel& channel) {
    if (!channel.is_active) return false;
    return channel.srb ? channel.srb->entity.max_retransmissions_reached()
                       : channel.drb.bearer->max_retransmissions_reached();
  });
  return has_failed && !std::exchange(rlc_has_failed_, true);
}

bool CellUser::take_inactivity(std::optional<int> subframes) {
  const auto has_data_bearer = [](const Channel& channel) { return channel.drb.bearer != nullptr; };
  const bool is_stranded =
      inactive_subframes_ >= longest_silence_without_bearer && std::ranges::none_of(channels_, has_data_bearer);
  if (!is_stranded && (!subframes || inactive_subframes_ < *subframes)) return false;
  note_activity();
  return true;
}

std::int64_t CellUser::dropped_packets(bool ending) const {
  std::int64_t dropped = dropped_packets_;
  for (const Channel& channel : channels_) dropped += channel.drb.bearer ? drops_of(*channel.drb.bearer, ending) : 0;
  return dropped;
}

std::optional<upper::ServedNode> CellUser::status() const {
  const mac::User* const user = scheduled();
  if (user == nullptr) return std::nullopt;
  upper::ServedNode node{address_, user->rnti(), progress_.is_relay, user->counters,
                         attach_stages.at(static_cast<std::size_t>(progress_.stage))};
  for (const Channel& channel : channels_) {
    if (!channel.drb.bearer) continue;
    const l2::FlowQueue& waiting = channel.drb.bearer->queue();
    upper::BearerStatus& bearer = node.bearers.emplace_back(channel.status);
    bearer.queued_bytes = waiting.bytes();
    bearer.queue_delay_s = to_seconds(waiting.delay() * subframe_duration);
    bearer.dropped_packets = drops_of(*channel.drb.bearer, false);
  }
  return node;
}

}  // namespace lte_relay::full
