#include "upper/s1/signalling_port.hpp"

#include <cstring>
#include <stdexcept>

#include "l3/s1/sctp_packet.hpp"

namespace lte_relay::s1 {
namespace {

constexpr int queue_bytes = 256 << 10;

// What is taken from the queue lands so that a message can be framed where it is.
constexpr std::size_t content_at = chunk_value_at + DataHeader::bytes;

Stream stream_of(const Message& message) {
  const SomeUeIds ids = ids_of(message);
  return ids.mme || ids.enb ? Stream::ue : Stream::common;
}

}  // namespace

SignallingPort::SignallingPort(Side side, std::string node, EventSink events)
    : side_(side),
      node_(std::move(node)),
      events_(std::move(events)),
      to_signalling_(queue_bytes),
      to_node_(queue_bytes),
      room_(framed_size(DataHeader::bytes + max_message_bytes)) {}

void SignallingPort::open(Address own, std::unique_ptr<Transport> transport) {
  own_ = own;
  transport_ = std::move(transport);
}

void SignallingPort::advance(Duration elapsed) {
  std::array<Byte, MessageQueue::max_message_bytes> room;
  while (const auto packet = to_signalling_.pop(room)) transport_->receive_packet(*packet);
  transport_->advance(elapsed);
}

std::optional<SignallingPort::Arrival> SignallingPort::receive() {
  while (std::optional<TransportEvent> event = transport_->next_event()) {
    if (event->kind != TransportEvent::Kind::message) return Arrival{event->kind, event->peer};
    Decoded decoded = decode(event->message);
    const Stream stream = decoded.message ? stream_of(*decoded.message) : Stream::common;
    post_message(Envelope::Kind::received_message, event->peer, stream, std::move(event->message));
    if (decoded.answer) {
      report({"s1_error", "an S1AP message is malformed, or has a procedure or an IE that we lack", true});
      send(event->peer, *decoded.answer);
    }
    if (decoded.message) return Arrival{event->kind, event->peer, std::move(decoded.message)};
  }
  return std::nullopt;
}

void SignallingPort::send(Address peer, const Message& message) {
  Bytes pdu;
  try {
    pdu = encode(message);
  } catch (const std::logic_error& error) {  // What a peer has sent may be too long to pass on.
    return report({"s1_error", std::string("an S1AP message is not sent: ") + error.what(), true});
  }
  transport_->send(peer, stream_of(message), pdu);
  post_message(Envelope::Kind::sent_message, peer, stream_of(message), std::move(pdu));
}

void SignallingPort::flush() {
  while (const std::optional<Bytes> packet = transport_->next_packet()) post({}, *packet);
}

void SignallingPort::report(const nas::Report& report) {
  post({.kind = Envelope::Kind::report, .is_warning = report.warning, .state = report.state},
       {reinterpret_cast<const Byte*>(report.text.data()), report.text.size()});
}

void SignallingPort::post_message(Envelope::Kind kind, Address peer, Stream stream, Bytes message) {
  if (side_ != Side::enb || !events_) return;
  hide_key(message);
  post({.kind = kind, .stream = stream, .own = own_, .peer = peer}, message);
}

void SignallingPort::post(const Envelope& envelope, std::span<const Byte> content) {
  static_assert(std::is_trivially_copyable_v<Envelope> && sizeof envelope <= content_at);
  const std::array parts = {std::span(reinterpret_cast<const Byte*>(&envelope), sizeof envelope), content};
  if (content.size() <= max_message_bytes) std::ignore = to_node_.push(parts);
}

std::optional<std::span<const Byte>> SignallingPort::take_packet(Ticks now) {
  while (const auto taken = to_node_.pop(std::span(room_).subspan(content_at - sizeof(Envelope)))) {
    Envelope envelope;
    std::memcpy(static_cast<void*>(&envelope), taken->data(), sizeof envelope);
    const std::span<const Byte> content = taken->subspan(sizeof envelope);
    if (envelope.kind == Envelope::Kind::packet) return content;
    if (envelope.kind != Envelope::Kind::report) {
      capture_message(now, envelope, content.size());
    } else if (events_) {
      const std::string_view text(reinterpret_cast<const char*>(content.data()), content.size());
      events_(StateEvent{now, node_, envelope.state, text, envelope.is_warning});
    }
  }
  return std::nullopt;
}

// The tags set each eNB apart, and each of its starts, or Wireshark would take a message for a retransmission.
void SignallingPort::capture_message(Ticks now, const Envelope& envelope, std::size_t size) {
  if (!capture_tag_) capture_tag_ = (envelope.own.value + (now / subframe_duration << 12)) << 1;
  const bool is_sent = envelope.kind == Envelope::Kind::sent_message;
  CapturedFlow& flow = flows_[is_sent];
  DataHeader{++flow.tsn, envelope.stream, flow.sequence_numbers[static_cast<int>(envelope.stream)]++}.write(
      std::span(room_).subspan(chunk_value_at));
  const SctpRoute route = is_sent ? SctpRoute{envelope.own, envelope.peer, Side::enb, *capture_tag_}
                                  : SctpRoute{envelope.peer, envelope.own, Side::mme, *capture_tag_ + 1};
  const Byte whole = Chunk::beginning | Chunk::ending;
  capture(now, frame_chunk(route, Chunk::Type::data, whole, DataHeader::bytes + size, room_), is_sent);
}

void SignallingPort::capture(Ticks now, std::span<const Byte> packet, bool uplink) const {
  if (events_) events_(PduEvent{.time = now, .kind = PduEvent::Kind::s1_packet, .uplink = uplink, .data = packet});
}

}  // namespace lte_relay::s1
