// What carries S1AP (TS 36.412): reliable, ordered messages, with one association for each peer's address.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "core/address.hpp"
#include "l3/nas/identities.hpp"
#include "l3/nas/timer.hpp"

namespace lte_relay::s1 {

using nas::Bytes;
using nas::Duration;

inline constexpr int mme_port = 36412;
/// Fixed, so that an MME takes a restarted eNB's new association for a restart of the old one (RFC 9260 5.2.4).
inline constexpr int enb_port = 36413;
inline constexpr std::uint32_t s1ap_payload_protocol = 18;

/// TS 36.412 7: one for the procedures that are about no UE, and at least one for the others.
enum class Stream { common, ue };

/// Longer ones are dropped. The codec takes no more either.
inline constexpr int max_message_bytes = 16'400;

/// These find a dead peer in about 10 s, and outlast a re-establishment of the backhaul.
struct SctpTiming {
  static constexpr Duration shortest_timeout{500};
  static constexpr Duration longest_timeout{1000};
  static constexpr Duration heartbeat_interval{1000};
  static constexpr int retransmissions = 5;
};

struct TransportEvent {
  /// `up` also comes without a `down` before it, when the peer has restarted.
  enum class Kind { up, down, message };
  Kind kind = Kind::message;
  Address peer;
  Bytes message;
};

/// It never waits, and has no thread or clock.
class Transport {
 public:
  virtual ~Transport() = default;

  virtual void advance(Duration elapsed) = 0;

  /// An eNB's. Ends in `up` or `down`.
  virtual void connect(Address mme) = 0;

  /// No event follows for that association.
  virtual void abort(Address peer) = 0;

  virtual void send(Address peer, Stream stream, std::span<const Byte> message) = 0;

  [[nodiscard]] std::optional<TransportEvent> next_event() { return take_first(events_); }

  /// For a transport that has no kernel under it: whole IPv4 packets of SCTP, in and out.
  virtual void receive_packet(std::span<const Byte> /*packet*/) {}
  [[nodiscard]] virtual std::optional<Bytes> next_packet() { return std::nullopt; }

 protected:
  void report(TransportEvent event) { events_.push_back(std::move(event)); }

  template <typename Item>
  static std::optional<Item> take_first(std::deque<Item>& items) {
    if (items.empty()) return std::nullopt;
    Item first = std::move(items.front());
    items.pop_front();
    return first;
  }

 private:
  std::deque<TransportEvent> events_;
};

enum class Side { enb, mme };
constexpr int port_of(Side side) { return side == Side::mme ? mme_port : enb_port; }

/// SCTP (RFC 9260) by usrsctp, on packets that the caller carries. It needs no socket and no privilege.
[[nodiscard]] std::unique_ptr<Transport> make_user_sctp(Address own, Side side);

/// For simulations, where usrsctp would read the clock and draw its tags. It has SCTP's packets, but only two steps of
/// the handshake and no congestion control, and repeats all that is unacknowledged. It talks only to its own kind.
[[nodiscard]] std::unique_ptr<Transport> make_ordered_stream(Address own, Side side);

}  // namespace lte_relay::s1
