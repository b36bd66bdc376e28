#include "upper/interworking/tunnel.hpp"

#include <algorithm>
#include <boost/endian/conversion.hpp>

#include "l2/common/flow.hpp"

namespace lte_relay::interworking {
namespace {

namespace endian = boost::endian;

constexpr std::size_t header_bytes = 20;
constexpr int first_piece = 0x8000;
constexpr int last_piece = 0x4000;

// RFC 791 3.1.
void write_header(upper::PacketRoute route, std::uint16_t identification, std::span<Byte> packet) {
  packet[0] = 0x45;
  endian::store_big_u16(&packet[2], packet.size());
  endian::store_big_u16(&packet[4], identification);
  packet[8] = 1;  // Time to live.
  packet[9] = l2::own_ip_protocol;
  endian::store_big_u32(&packet[12], route.source.value);
  endian::store_big_u32(&packet[16], route.destination.value);
  std::uint32_t sum = 0;
  for (std::size_t at = 0; at < header_bytes; at += 2) sum += endian::load_big_u16(&packet[at]);
  endian::store_big_u16(&packet[10], 0xffff - sum % 0xffff);
}

}  // namespace

void Tunnel::poll(Ticks /*now*/, upper::PacketInlet& inlet) {
  // Without a route nothing is kept, as all would be stale by the time that there is one.
  const bool is_up = inlet.has_room(route_.destination);
  while (const auto message = half_.outbox().take(!is_up || inlet.queue_level(route_.destination) < level_)) {
    if (is_up) send(*message, inlet);
  }
  flush(inlet);
}

void Tunnel::send(const Message& message, upper::PacketInlet& inlet) {
  sending_ = {static_cast<Byte>(message.kind), message.ue};
  sending_.insert(sending_.end(), message.data.begin(), message.data.end());
  for (std::span<const Byte> rest = as_span(sending_); !rest.empty();) {
    if (packet_.size() + 2 >= packet_.capacity()) flush(inlet);
    if (packet_.empty()) packet_.resize(header_bytes);
    const std::size_t size = std::min(rest.size(), packet_.capacity() - packet_.size() - 2);
    const int word = (rest.size() == sending_.size() ? first_piece : 0) | (size == rest.size() ? last_piece : 0) | size;
    packet_.push_back(word >> 8);
    packet_.push_back(word & 0xff);
    packet_.insert(packet_.end(), rest.begin(), rest.begin() + size);
    rest = rest.subspan(size);
  }
}

void Tunnel::flush(upper::PacketInlet& inlet) {
  if (packet_.empty()) return;
  write_header(route_, next_sent_++, as_span(packet_));
  inlet.offer(as_span(packet_));
  packet_.clear();
}

void Tunnel::deliver(std::span<const Byte> packet) {
  const std::optional<upper::PacketRoute> route = upper::route_of(packet);
  if (!route || route->source != route_.destination || packet[9] != l2::own_ip_protocol) return;
  const std::uint16_t identification = endian::load_big_u16(&packet[4]);
  if (identification != next_received_) receiving_.clear();
  next_received_ = identification + 1;

  for (std::span<const Byte> rest = packet.subspan(header_bytes); rest.size() > 2;) {
    const int word = endian::load_big_u16(rest.data());
    const std::span<const Byte> piece = rest.subspan(2, std::min<std::size_t>(word % last_piece, rest.size() - 2));
    rest = rest.subspan(2 + piece.size());
    const bool starts = (word & first_piece) != 0;
    if (starts) receiving_.clear();
    if ((!starts && receiving_.empty()) || receiving_.size() + piece.size() > receiving_.capacity()) {
      receiving_.clear();
      continue;
    }
    receiving_.insert(receiving_.end(), piece.begin(), piece.end());
    if ((word & last_piece) == 0) continue;
    if (receiving_.size() >= 2)
      half_.take({Message::Kind{receiving_[0]}, receiving_[1], as_span(receiving_).subspan(2)});
    receiving_.clear();
  }
}

}  // namespace lte_relay::interworking
