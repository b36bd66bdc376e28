// What an eNB and a gateway have alike: an IPv4 host that ends GTP-U tunnels (TS 29.281), and sets SCTP aside.
#pragma once

#include "l3/s1/ipv4.hpp"
#include "l3/s1/tunnel.hpp"

namespace lte_relay::s1 {

inline constexpr int gtpu_port = 2152;

/// A GTP-U message (5.1).
struct GtpuMessage {
  enum class Type : Byte {
    echo_request = 1,
    echo_response = 2,
    error_indication = 26,
    supported_extension_headers = 31,
    g_pdu = 255
  };
  Type type = Type::g_pdu;
  Teid teid = 0;
  std::uint16_t sequence_number = 0;
  bool has_unknown_extension = false;  ///< That the receiver is required to understand (5.2.1).
  std::span<const Byte> payload;       ///< A user's packet, or IEs.
};
[[nodiscard]] std::optional<GtpuMessage> read_gtpu(std::span<const Byte> datagram);

/// Answers echo requests, and packets for unknown tunnels. Only the constructor allocates. The client may call it back.
class Host {
 public:
  /// What a bearer of ours is sure to carry. A user's packet of 1500 bytes is far below it in a tunnel.
  static constexpr int bearer_mtu = 2000;

  class Client {
   public:
    virtual ~Client() = default;

    /// An IPv4 packet for the network.
    virtual void transmit(std::span<const Byte> packet) = 0;

    /// A user's packet. False if that sender has no such tunnel.
    virtual bool receive_tunnelled(Address sender, Teid teid, std::span<const Byte> packet) = 0;
    virtual void receive_error_indication(Tunnel unknown) = 0;

    /// A whole IPv4 packet.
    virtual void receive_sctp(std::span<const Byte> packet) = 0;

    /// Each whole IPv4 packet of GTP-U, before it is sent or acted on.
    virtual void observe(std::span<const Byte> /*packet*/, bool /*is_sent*/) {}
  };

  /// A packet above `mtu` is sent in fragments.
  explicit Host(Client& client, int mtu = bearer_mtu) : client_(client), mtu_(mtu) {}

  void set_address(Address address) { address_ = address; }
  void set_time(Ticks now) { now_ = now; }

  /// False if the packet is not S1 for this host.
  bool receive(std::span<const Byte> packet);

  void send(Tunnel tunnel, std::span<const Byte> packet);

  /// Malformed, too long, or for no tunnel.
  [[nodiscard]] std::int64_t dropped_packets() const { return dropped_packets_; }

 private:
  void receive_whole(std::span<const Byte> packet);
  void receive_gtpu(Address sender, int port, const GtpuMessage& message);
  void refuse(Address sender, const GtpuMessage& message);
  void send_gtpu(Address destination, int port, const GtpuMessage& message);

  Client& client_;
  int mtu_;
  Address address_;
  Ticks now_{};
  std::optional<Ticks> last_refusal_;
  Reassembler reassembler_;
  std::uint16_t identification_ = 0;
  std::int64_t dropped_packets_ = 0;
};

}  // namespace lte_relay::s1
