// Where one end's S1AP passes between the signalling thread and the node's.
#pragma once

#include <functional>
#include <memory>

#include "core/events.hpp"
#include "core/message_queue.hpp"
#include "l3/nas/ue_interface.hpp"
#include "l3/s1/messages.hpp"
#include "l3/s1/transport.hpp"

namespace lte_relay::s1 {

/// Owns the transport and the coding. What finds no room in its queues is dropped, and SCTP then repeats it.
class SignallingPort {
 public:
  /// An eNB's messages are captured. An MME's would be the same ones again.
  SignallingPort(Side side, std::string node, EventSink events);

  // The signalling thread. All but report() and open() need a transport.

  void open(Address own, std::unique_ptr<Transport> transport);
  [[nodiscard]] Transport& transport() { return *transport_; }
  [[nodiscard]] Address address() const { return own_; }

  /// Gives the transport its packets and the time.
  void advance(Duration elapsed);

  struct Arrival {
    TransportEvent::Kind kind = TransportEvent::Kind::message;
    Address peer;
    std::optional<Message> message;
  };

  /// Faulty messages are answered and reported, and do not come out.
  [[nodiscard]] std::optional<Arrival> receive();
  void send(Address peer, const Message& message);

  /// Takes the transport's packets. Call it after whatever may have made some.
  void flush();

  void report(const nas::Report& report);

  // The node's thread.

  void put_packet(std::span<const Byte> sctp_packet) { std::ignore = to_signalling_.push(sctp_packet); }

  /// Emits the reports and the captured messages, up to the next packet to send, which holds until the next call.
  [[nodiscard]] std::optional<std::span<const Byte>> take_packet(Ticks now);

  void capture(Ticks now, std::span<const Byte> packet, bool uplink) const;

 private:
  struct Envelope {
    enum class Kind { packet, report, sent_message, received_message };
    Kind kind = Kind::packet;
    bool is_warning = false;
    Stream stream = Stream::common;
    Address own;
    Address peer;
    std::string_view state;  // A literal.
  };

  // As one association would number the messages of one direction.
  struct CapturedFlow {
    std::uint32_t tsn = 0;
    std::array<std::uint16_t, 2> sequence_numbers{};
  };

  void post(const Envelope& envelope, std::span<const Byte> content);
  void post_message(Envelope::Kind kind, Address peer, Stream stream, Bytes message);
  void capture_message(Ticks now, const Envelope& envelope, std::size_t size);

  Side side_;
  std::string node_;
  EventSink events_;
  MessageQueue to_signalling_;
  MessageQueue to_node_;

  Address own_;
  std::unique_ptr<Transport> transport_;

  Bytes room_;
  std::optional<std::uint32_t> capture_tag_;
  std::array<CapturedFlow, 2> flows_;
};

}  // namespace lte_relay::s1
