#include "node/donor_dialogue.hpp"

namespace lte_relay::node {
namespace {

using Kind = LinkMessage::Kind;

constexpr int eager_interval = 16;
constexpr int longest_notice = 1000;

// The donor holds a UE's packets back between these two levels of our queue for it.
constexpr double pause_level = 0.4;
constexpr double resume_level = 0.25;

}  // namespace

void DonorDialogue::take(LinkMessage message, Subframe now) {
  if (stage_ == Stage::awaiting_order && message.kind == Kind::switch_order) {
    const int notice = floor_mod(std::int64_t{message.value} - now.count, 10240);
    if (notice == 0 || notice > longest_notice) return;
    switch_at_ = now + notice;
    heard_ = now;
    last_sent_.reset();
  } else if (stage_ != Stage::awaiting_order && message == LinkMessage{Kind::alive, start_}) {
    heard_ = now;
    if (std::exchange(stage_, Stage::established) == Stage::greeting) last_sent_.reset();
  }
}

void DonorDialogue::repeat(LinkMessage message, int interval, Subframe now, Bearer& bearer) {
  if (last_sent_ && now - *last_sent_ < interval) return;
  bearer.send(message);
  last_sent_ = now;
}

void DonorDialogue::tick(Subframe now, std::span<const LinkMessage> messages, Bearer& bearer) {
  for (const LinkMessage message : messages) take(message, now);
  if (stage_ == Stage::awaiting_order && switch_at_ == now + 1) {
    stage_ = Stage::greeting;
    heard_ = now;
    last_sent_.reset();
  }

  if (now - heard_ > keep_alive_limit) {
    why_lost_ = stage_ == Stage::awaiting_order
                    ? "the donor sent no order to switch; does its file name this relay's address?"
                : stage_ == Stage::greeting
                    ? "the donor does not answer on the backhaul settings; are they the same in its file?"
                    : "the donor's keep-alive has stopped";
    stage_ = Stage::lost;
  } else if (stage_ == Stage::established) {
    repeat({Kind::alive, start_}, keep_alive_interval, now, bearer);
  } else if (stage_ == Stage::greeting) {
    repeat({Kind::hello, start_}, eager_interval, now, bearer);
  } else if (switch_at_) {
    repeat({Kind::switch_ack, static_cast<std::uint32_t>(floor_mod(switch_at_->count, 10240))}, eager_interval, now,
           bearer);
  }
}

void DonorDialogue::report_route(Address address, double queue_level, Subframe now, Bearer& bearer) {
  const auto [entry, added] = routes_.try_emplace(address);
  Route& route = entry->second;
  route.seen = now;
  const bool paused = queue_level > (route.paused ? resume_level : pause_level);
  if (!added && paused == route.paused && now - route.sent < route_refresh_interval) return;
  route = {paused, now, now};
  bearer.send({paused ? Kind::route_paused : Kind::route_open, address.value});
}

int DonorDialogue::withdraw_routes(Subframe now, Bearer& bearer) {
  int dropped = 0;
  std::erase_if(routes_, [&](const auto& entry) {
    if (entry.second.seen == now) return false;
    bearer.send({Kind::route_gone, entry.first.value});
    dropped += bearer.queues().remove(entry.first);
    return true;
  });
  return dropped;
}

}  // namespace lte_relay::node
