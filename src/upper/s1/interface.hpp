// An eNB's end of S1: S1AP toward the MME, and GTP-U toward the gateway. It has no thread or clock of its own.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "core/events.hpp"
#include "l3/nas/timer.hpp"
#include "l3/s1/messages.hpp"
#include "settings/s1.hpp"
#include "upper/packets.hpp"
#include "upper/status.hpp"

namespace lte_relay::settings {
struct Settings;
}

namespace lte_relay::s1 {

/// An eNB's bearers, as its tunnels see them. The calls come on the node's thread, also from within send_packet().
class TunnelClient {
 public:
  virtual ~TunnelClient() = default;

  /// A user's packet, of any protocol. False if there is no such tunnel, which the sender is then told.
  virtual bool receive_packet(Teid teid, std::span<const Byte> packet) = 0;

  /// The gateway does not know this uplink tunnel, so its bearer is to be released (TS 23.007 21.6).
  virtual void tunnel_lost(Tunnel uplink) = 0;

  /// As in upper::PacketInlet. The built-in core asks, to hold its sources back.
  [[nodiscard]] virtual bool has_room(Teid teid) const = 0;
  [[nodiscard]] virtual bool wants_more(Teid teid, Address ue) const = 0;
  [[nodiscard]] virtual double queue_level(Teid teid) const = 0;
};

/// One thread may make the signalling calls while another, the node's, makes the rest.
class Interface {
 public:
  virtual ~Interface() = default;

  // Signalling. These allocate, but never wait.

  /// Runs the association and S1 Setup, and repeats both after any failure.
  virtual void advance(nas::Duration elapsed) = 0;

  /// Whether the MME has accepted us. Any thread may ask. After a failure it is false for at least one advance(), and
  /// every UE's context is void.
  [[nodiscard]] virtual bool is_up() const = 0;

  /// Any thread may ask. The UEs' contexts are the eNB's to count.
  [[nodiscard]] virtual upper::S1Status status() const = 0;

  /// Where the downlink tunnels end. It holds while S1 is up.
  [[nodiscard]] virtual Address address() const = 0;

  /// Dropped while S1 is down.
  virtual void send(const Message& message) = 0;

  /// Setup, configuration updates and faulty messages are answered here, and do not come out. Reset does.
  [[nodiscard]] virtual std::optional<Message> receive() = 0;

  /// Gives the association up and makes a new one, which has the MME forget our UEs.
  virtual void restart() = 0;

  // The node's thread. These neither allocate nor wait.

  /// The client outlives this, or is replaced first. With none, no tunnel is known.
  virtual void set_client(TunnelClient* client) = 0;

  /// Once in every step, whether there is a cell or not. Signalling passes through here too.
  virtual void poll(Ticks now) = 0;

  virtual void send_packet(Tunnel uplink, std::span<const Byte> packet) = 0;

  /// Of the way toward the gateway, as in upper::PacketInlet.
  [[nodiscard]] virtual bool has_room() const = 0;
  [[nodiscard]] virtual bool wants_more(Address ue) const = 0;
  [[nodiscard]] virtual double queue_level() const = 0;

  /// For want of room, of a tunnel or of a route.
  [[nodiscard]] virtual std::int64_t dropped_packets() const = 0;

  /// A relay's alone: what its UE layer takes as its packet end.
  [[nodiscard]] virtual upper::PacketEnd* bearer() { return nullptr; }

  /// The built-in core's alone: the address that a subscriber gets.
  [[nodiscard]] virtual std::optional<Address> address_of(const nas::Imsi& /*imsi*/) const { return std::nullopt; }
};

struct Options {
  S1Settings settings;
  int paging_cycle = 128;  ///< The cell's default, in frames.
  std::string node;        ///< Its name in events, and to the MME.
  EventSink events;        ///< On the node's thread, takes words for the log, and S1's packets for a capture.

  /// For a simulation: a plain ordered stream stands in for SCTP, and the core draws from this seed.
  std::optional<std::uint64_t> seed;
};

struct CoreOptions {
  CoreSettings settings;  ///< With all its subscribers, and no file left to read.
  Address address;        ///< The core's own: of S1, and the UEs' gateway.
  int prefix_length = 16;
  upper::PacketEnd* packets = nullptr;  ///< The outside world. It outlives the interface.
  bool lists_relays = false;            ///< Among the destinations, as when they have no UEs.

  /// For a simulation: the bearers of the relay with this address, or null. Its queues then hold sources back too.
  std::function<const TunnelClient*(Address)> find_relay;
};

/// If the file names no subscribers, they are its own relays and `ues` UEs, whose IMSIs count up from `ue.usim.imsi`.
[[nodiscard]] CoreOptions core_options(const settings::Settings& settings, int ues = 1);

/// A donor's, with the built-in core behind it. The core runs within advance() and poll(), and ends with it.
/// Throws InputError if the subscribers do not fit together.
[[nodiscard]] std::unique_ptr<Interface> make_core_interface(const Options& options, CoreOptions core);

/// A relay's, inside its own bearer. What is not S1 goes to and comes from `own`, which may be null.
[[nodiscard]] std::unique_ptr<Interface> make_bearer_interface(const Options& options, upper::PacketEnd* own);

}  // namespace lte_relay::s1
