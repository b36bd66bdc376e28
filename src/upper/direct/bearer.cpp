#include "upper/direct/bearer.hpp"

#include <algorithm>

#include "upper/direct/signalling_pdu.hpp"

namespace lte_relay::direct {
namespace {

constexpr int subheader_bytes = 2;
constexpr int message_cost_bytes = subheader_bytes + std::tuple_size_v<LinkMessage::Bytes>;
constexpr int most_messages_a_block = 24;

bool same_matter(const LinkMessage& a, const LinkMessage& b) {
  const auto is_route = [](const LinkMessage& m) { return m.kind >= LinkMessage::Kind::route_open; };
  return is_route(a) && is_route(b) ? a.value == b.value : a.kind == b.kind;
}

}  // namespace

void Bearer::send(LinkMessage message) {
  const auto waiting = std::ranges::find_if(messages_, [&](const LinkMessage& m) { return same_matter(m, message); });
  if (waiting == messages_.end()) {
    messages_.push_back(message);
  } else {
    *waiting = message;
  }
}

void Bearer::send_rrc(std::span<const Byte> message) { rrc_pdu_ = write_signalling_pdu(rrc_pdus_sent_, message); }

int Bearer::rrc_bytes() const { return rrc_pdu_.empty() ? 0 : subheader_bytes + static_cast<int>(rrc_pdu_.size()); }

int Bearer::uncut_bytes() const { return rrc_bytes() + (messages_.empty() ? 0 : message_cost_bytes); }

int Bearer::backlog_bytes() const {
  const int packet_bytes = holds_packets_ ? 0 : sender_.pending_bytes() + queues_.ready_bytes();
  return rrc_bytes() + message_cost_bytes * static_cast<int>(messages_.size()) + packet_bytes;
}

void Bearer::fill(std::span<Byte> block, std::optional<double> headroom_db) {
  mac::PduWriter pdu(block);
  const std::array<Byte, 1> report{};
  if (sends_ == mac::Direction::uplink) pdu.add(mac::lcid::short_bsr, report);
  const std::array headroom = {mac::headroom_report(headroom_db.value_or(0))};
  if (headroom_db) pdu.add(mac::lcid::power_headroom, headroom);
  const bool sends_rrc = !rrc_pdu_.empty() && pdu.add(signalling_channel, rrc_pdu_);

  std::array<LinkMessage::Bytes, most_messages_a_block> encoded{};
  std::size_t sent = 0;
  for (; sent < std::min(messages_.size(), encoded.size()); ++sent) {
    encoded[sent] = messages_[sent].bytes();
    if (!pdu.add(message_channel, encoded[sent])) break;
  }
  messages_.erase(messages_.begin(), messages_.begin() + sent);

  if (!holds_packets_) {
    const auto data = sender_.make_pdu(pdu.room(), [this](rlc::SduBuffer& sdu) { return queues_.pop(sdu); });
    if (!data.empty()) pdu.add(data_channel, data);
  }
  if (sends_ == mac::Direction::uplink) {
    block[0] = mac::short_buffer_report(backlog_bytes() - (sends_rrc ? rrc_bytes() : 0));
  }
  pdu.finish();
  if (!sends_rrc) return;
  rrc_pdu_.clear();
  ++rrc_pdus_sent_;
}

Bearer::Received Bearer::receive(std::span<const Byte> block, Subframe now, const PacketSink& deliver) {
  const bool from_user = sends_ == mac::Direction::downlink;
  Received received;
  const auto elements = mac::read_pdu(block, from_user ? mac::Direction::uplink : mac::Direction::downlink);
  if (!elements) return received;
  for (const mac::Element& element : *elements) {
    if (element.lcid == data_channel) {
      receiver_.receive(element.data, now, deliver);
    } else if (element.lcid == message_channel) {
      if (const auto message = LinkMessage::read(element.data)) received.messages.push_back(*message);
    } else if (element.lcid == signalling_channel) {
      received.rrc_message = read_signalling_pdu(element.data);
    } else if (from_user && element.lcid == mac::lcid::power_headroom) {
      received.headroom_db = mac::read_headroom_report(element.data[0]);
    } else if (const auto bytes = from_user ? mac::read_buffer_report(element) : std::nullopt) {
      received.buffer_bytes = bytes;
    }
  }
  return received;
}

}  // namespace lte_relay::direct
