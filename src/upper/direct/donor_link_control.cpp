#include "upper/direct/donor_link_control.hpp"

namespace lte_relay::direct {
namespace {

using Kind = LinkMessage::Kind;

constexpr int switch_notice = 60;  // Subframes: time for the order, a grant and the answer.
constexpr int order_interval = 16;
constexpr std::size_t most_routes = 256;

}  // namespace

void DonorLinkControl::tell(const Cell& cell, const procedures::Connection& connection) {
  const rrc::RnSubframeConfig config = rrc::subframe_config_of(cell, connection);
  if (config == rrc::RnSubframeConfig{}) return;
  transaction_ = (transaction_.value_or(-1) + 1) % rrc::RnReconfiguration::transactions;
  rrc_message_ = rrc::encode_rn_reconfiguration(cell, {*transaction_, config});
}

DonorLinkControl::Action DonorLinkControl::take(LinkMessage message, Subframe now, Channels& channels) {
  const Address address{message.value};
  switch (message.kind) {
    case Kind::switch_ack:
      if (!switch_ || message.value != switch_->order.value()) break;
      if (!std::exchange(switch_->acknowledged, true) && switched_) return Action::prepare_change;
      break;
    case Kind::hello:
      if (!switched_) break;
      heard_ = now;
      last_sent_.reset();
      if (std::exchange(start_, message.value) == message.value) break;
      carries_traffic_ = false;
      routes_.clear();
      return Action::start_afresh;
    case Kind::alive:
      if (start_ != message.value) break;
      heard_ = now;
      if (!std::exchange(carries_traffic_, true)) return Action::begin_traffic;
      break;
    case Kind::route_open:
    case Kind::route_paused:
      if (!carries_traffic_ || (routes_.size() >= most_routes && !routes_.contains(address))) break;
      routes_[address] = now;
      channels.packets.queues().pause(address, message.kind == Kind::route_paused);
      break;
    case Kind::route_gone:
      if (routes_.erase(address) > 0) dropped_packets_ += channels.packets.queues().remove(address);
      break;
    case Kind::switch_order:
      break;
  }
  return Action::none;
}

DonorLinkControl::Action DonorLinkControl::pursue_switch(Subframe next, Channels& channels) {
  const std::int64_t left = switch_->order.at - next;
  channels.packets.hold(switch_->acknowledged && 0 < left && left <= draining_time);
  if (left <= 0) {
    const bool agreed = std::exchange(switch_, std::nullopt)->acknowledged;
    switched_ = switched_ || agreed;
    return agreed ? Action::apply_settings : switched_ ? Action::drop_change : Action::none;
  }
  const bool due = !switch_->last_sent || next - *switch_->last_sent >= order_interval;
  if (due && !switch_->acknowledged && left > order_interval) {
    if (transaction_) channels.rrc.send(rrc_message_);
    channels.messages.send({Kind::switch_order, switch_->order.value()});
    switch_->last_sent = next;
  }
  return Action::none;
}

DonorLinkControl::Action DonorLinkControl::tick(Subframe next, Channels& channels) {
  if (!switched_ && !switch_) change_at(next + switch_notice);
  const Action action = switch_ ? pursue_switch(next, channels) : Action::none;
  if (start_ && (!last_sent_ || next - *last_sent_ >= keep_alive_interval)) {
    channels.messages.send({Kind::alive, *start_});
    last_sent_ = next;
  }
  std::erase_if(routes_, [&](const auto& route) {
    const bool expired = next - route.second > route_limit;
    if (expired) dropped_packets_ += channels.packets.queues().remove(route.first);
    return expired;
  });
  return action;
}

}  // namespace lte_relay::direct
