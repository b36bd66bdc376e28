#include "upper/direct/relay_link_control.hpp"

namespace lte_relay::direct {
namespace {

using Kind = LinkMessage::Kind;

constexpr int eager_interval = 16;

// Subframes for a grant and our answer. A donor that had no answer would stay behind; it orders again instead.
constexpr int shortest_notice = 24;

// The donor holds a UE's packets back between these two levels of our queue for it.
constexpr double pause_level = 0.4;
constexpr double resume_level = 0.25;

}  // namespace

void RelayLinkControl::take(LinkMessage message, Subframe now, Channels& channels) {
  if (stage_ != Stage::greeting && message.kind == Kind::switch_order) {
    const SwitchOrder order = SwitchOrder::read(message.value, now);
    const bool understood = order.transaction ? order.transaction == accepted_ : stage_ == Stage::awaiting_order;
    if (!understood || order.at == now || order.at - now > longest_notice) return;
    if (!(order_ && order_->value() == message.value) && order.at - now < shortest_notice) return;
    order_ = order;
    heard_ = now;
    channels.messages.send({Kind::switch_ack, message.value});
    if (stage_ == Stage::awaiting_order) last_sent_ = now;
  } else if (stage_ != Stage::awaiting_order && message == LinkMessage{Kind::alive, start_}) {
    heard_ = now;
    if (std::exchange(stage_, Stage::established) == Stage::greeting) last_sent_.reset();
  }
}

void RelayLinkControl::repeat(LinkMessage message, int interval, Subframe now, Channels& channels) {
  if (last_sent_ && now - *last_sent_ < interval) return;
  channels.messages.send(message);
  last_sent_ = now;
}

std::optional<SwitchOrder> RelayLinkControl::tick(Subframe now, std::span<const LinkMessage> messages,
                                                  Channels& channels) {
  for (const LinkMessage message : messages) take(message, now, channels);
  const auto due = order_ && order_->at <= now + 1 ? std::exchange(order_, std::nullopt) : std::nullopt;
  if (due && stage_ == Stage::awaiting_order) stage_ = Stage::greeting;
  if (due) heard_ = now;
  if (due) last_sent_.reset();
  channels.packets.hold(order_ && order_->at - now <= draining_time);

  if (now - heard_ > keep_alive_limit) {
    why_lost_ = stage_ == Stage::awaiting_order
                    ? "the donor sent no order to switch that we can follow; does its file name this relay's address?"
                : stage_ == Stage::greeting
                    ? "the donor does not answer on the backhaul settings; are they the same in its file?"
                    : "the donor's keep-alive has stopped";
    stage_ = Stage::lost;
  } else if (stage_ == Stage::established) {
    repeat({Kind::alive, start_}, keep_alive_interval, now, channels);
  } else if (stage_ == Stage::greeting) {
    repeat({Kind::hello, start_}, eager_interval, now, channels);
  } else if (order_) {
    repeat({Kind::switch_ack, order_->value()}, eager_interval, now, channels);
  }
  return due;
}

void RelayLinkControl::report_route(Address address, double queue_level, Subframe now, Channels& channels) {
  const auto [entry, added] = routes_.try_emplace(address);
  Route& route = entry->second;
  route.seen = now;
  const bool paused = queue_level > (route.paused ? resume_level : pause_level);
  if (!added && paused == route.paused && now - route.sent < route_refresh_interval) return;
  route = {paused, now, now};
  channels.messages.send({paused ? Kind::route_paused : Kind::route_open, address.value});
}

int RelayLinkControl::withdraw_routes(Subframe now, Channels& channels) {
  int dropped = 0;
  std::erase_if(routes_, [&](const auto& entry) {
    if (entry.second.seen == now) return false;
    channels.messages.send({Kind::route_gone, entry.first.value});
    dropped += channels.packets.queues().remove(entry.first);
    return true;
  });
  return dropped;
}

}  // namespace lte_relay::direct
