#include "node/served_relay.hpp"

namespace lte_relay::node {
namespace {

using Kind = LinkMessage::Kind;

constexpr int switch_notice = 60;  // Subframes: time for the order, a grant and the answer.
constexpr int order_interval = 16;
constexpr std::size_t most_routes = 256;

std::uint32_t on_air(Subframe subframe) { return floor_mod(subframe.count, 10240); }

}  // namespace

ServedRelay::Action ServedRelay::take(LinkMessage message, Subframe now, Bearer& bearer) {
  const Address address{message.value};
  switch (message.kind) {
    case Kind::switch_ack:
      if (switch_at_ && message.value == on_air(*switch_at_)) switch_acknowledged_ = true;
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
      bearer.queues().pause(address, message.kind == Kind::route_paused);
      break;
    case Kind::route_gone:
      if (routes_.erase(address) > 0) dropped_packets_ += bearer.queues().remove(address);
      break;
    case Kind::switch_order:
      break;
  }
  return Action::none;
}

ServedRelay::Action ServedRelay::tick(Subframe next, Bearer& bearer) {
  if (!switched_) {
    if (switch_at_ == next && switch_acknowledged_) {
      switched_ = true;
      return Action::apply_settings;
    }
    if (!switch_at_ || *switch_at_ <= next) switch_at_ = next + switch_notice;
    const std::int64_t left = *switch_at_ - next;
    if (!switch_acknowledged_ && left > order_interval && (switch_notice - left) % order_interval == 0) {
      bearer.send({Kind::switch_order, on_air(*switch_at_)});
    }
    return Action::none;
  }

  if (start_ && (!last_sent_ || next - *last_sent_ >= keep_alive_interval)) {
    bearer.send({Kind::alive, *start_});
    last_sent_ = next;
  }
  std::erase_if(routes_, [&](const auto& route) {
    const bool expired = next - route.second > route_limit;
    if (expired) dropped_packets_ += bearer.queues().remove(route.first);
    return expired;
  });
  return Action::none;
}

}  // namespace lte_relay::node
