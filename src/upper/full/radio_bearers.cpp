#include "upper/full/radio_bearers.hpp"

#include <algorithm>

#include "l2/mac/ue/ue_mac.hpp"

namespace lte_relay::full {

using rrc::BearerChange;

BearerParts make_parts(const rrc::SetSrb& command, rlc::Sink sink) {
  if (command.change != BearerChange::establish) return {};
  return {.srb = std::make_unique<SignallingChannel>(command.config.rlc, std::move(sink))};
}

BearerParts make_parts(const rrc::SetDrb& command, security::Direction sends, rlc::Sink sink) {
  const rrc::BearerKeys& keys = command.keys;
  BearerParts parts;
  parts.keys.cipher.emplace(keys.ciphering, keys.ciphering_key);
  if (command.config.has_integrity) parts.keys.integrity.emplace(keys.integrity, keys.integrity_key);
  if (command.change != BearerChange::establish) return parts;
  return {.drb =
              std::make_unique<pdcp::DataBearer>(command.config.bearer, sends, std::move(parts.keys), std::move(sink))};
}

BearerParts RadioBearers::make_parts(const rrc::SetSrb& command) const {
  return full::make_parts(command, std::bind_front(std::cref(signalling_sink_), command.identity));
}

BearerParts RadioBearers::make_parts(const rrc::SetDrb& command) const {
  return full::make_parts(command, security::Direction::uplink, data_sink_);
}

void RadioBearers::set(const rrc::SetSrb& command, BearerParts& parts, mac::UeMac* mac) {
  Channel& channel = channels_.at(command.identity);
  if (parts.srb) std::swap(channel.srb, parts.srb);
  channel.srb->entity.reconfigure(command.config.rlc);
  channel.is_active = mac != nullptr;
  if (mac != nullptr) mac->set_channel(command.identity, command.config.channel, channel.srb->entity);
}

void RadioBearers::set(const rrc::SetDrb& command, BearerParts& parts, mac::UeMac* mac) {
  const rrc::DrbConfig& config = command.config;
  Channel& channel = channels_.at(config.lcid);
  if (command.change == BearerChange::establish) {
    retire(channel);
    std::swap(channel.drb, parts.drb);
  } else if (command.change == BearerChange::reestablish) {
    parts.keys = channel.drb->reestablish(std::move(parts.keys));
  } else {
    parts.keys = channel.drb->replace_keys(std::move(parts.keys));
  }
  channel.drb->reconfigure(config.bearer.pdcp, config.bearer.rlc);
  channel.config = config;
  channel.is_active = mac != nullptr;
  if (mac != nullptr) mac->set_channel(config.lcid, config.channel, *channel.drb);
}

void RadioBearers::release(int lcid, BearerParts& parts, mac::UeMac* mac) {
  Channel& channel = channels_.at(lcid);
  if (std::exchange(channel.is_active, false) && mac != nullptr) mac->remove_channel(lcid);
  retire(channel);
  std::swap(channel.srb, parts.srb);
  std::swap(channel.drb, parts.drb);
}

void RadioBearers::retire(const Channel& channel) {
  if (channel.drb) dropped_before_ += channel.drb->dropped_packets() + channel.drb->queue().packets();
}

void RadioBearers::suspend(mac::UeMac* mac) {
  for (int lcid = 1; lcid <= last_lcid; ++lcid) {
    if (std::exchange(channels_[lcid].is_active, false) && mac != nullptr) mac->remove_channel(lcid);
  }
}

void RadioBearers::tick() {
  for (Channel& channel : channels_) {
    if (channel.srb) channel.srb->entity.tick();
    if (channel.drb) channel.drb->tick();
  }
}

bool RadioBearers::send_signalling(int srb, std::span<const Byte> pdu) {
  const Channel& channel = channels_.at(srb);
  return channel.srb && channel.srb->queue.push(pdu);
}

bool RadioBearers::signalling_is_acknowledged() const {
  return std::ranges::all_of(channels_,
                             [](const Channel& each) { return !each.srb || each.srb->entity.all_acknowledged(); });
}

bool RadioBearers::max_retransmissions_reached() const {
  return std::ranges::any_of(channels_, [](const Channel& channel) {
    if (!channel.is_active) return false;
    return channel.srb ? channel.srb->entity.max_retransmissions_reached() : channel.drb->max_retransmissions_reached();
  });
}

pdcp::DataBearer* RadioBearers::find(int eps_bearer) const {
  const auto* const found = std::ranges::find_if(
      channels_, [&](const Channel& channel) { return channel.drb && channel.config.eps_bearer == eps_bearer; });
  return found == channels_.end() ? nullptr : found->drb.get();
}

bool RadioBearers::carries_data() const {
  return std::ranges::any_of(channels_, [](const Channel& channel) { return channel.drb && channel.is_active; });
}

bool RadioBearers::has_room(int packet_bytes) const {
  return std::ranges::all_of(channels_,
                             [&](const Channel& each) { return !each.drb || each.drb->has_room(packet_bytes); });
}

bool RadioBearers::wants_more(Address address) const {
  return std::ranges::all_of(channels_, [&](const Channel& each) {
    return !each.drb || each.drb->queue().wants_more(address.value, upper::max_packet_bytes);
  });
}

double RadioBearers::queue_level() const {
  double level = 0;
  for (const Channel& channel : channels_) {
    if (channel.drb) level = std::max(level, channel.drb->queue().level());
  }
  return level;
}

void RadioBearers::count(upper::LayerCounters& counters) const {
  counters.dropped_packets += dropped_before_;
  for (const Channel& channel : channels_) {
    if (!channel.drb) continue;
    counters.dropped_packets += channel.drb->dropped_packets();
    if (counters.bearers.size() == counters.bearers.capacity()) continue;
    counters.bearers.push_back({.id = channel.config.eps_bearer,
                                .acknowledged = std::holds_alternative<rlc::AmConfig>(channel.config.bearer.rlc),
                                .queued_bytes = channel.drb->queue().bytes(),
                                .queue_delay_s = 1e-3 * channel.drb->queue().delay(),
                                .dropped_packets = channel.drb->dropped_packets()});
  }
}

BoundedVector<rrc::DrbCounts, last_lcid> RadioBearers::counts() const {
  BoundedVector<rrc::DrbCounts, last_lcid> counts;
  for (const Channel& channel : channels_) {
    if (!channel.drb) continue;
    counts.push_back({channel.config.bearer.identity, channel.drb->transmit_count(), channel.drb->receive_count()});
  }
  return counts;
}

}  // namespace lte_relay::full
