// The built-in core's user plane: the serving and the PDN gateway in one (TS 23.401 4.4.3).
#pragma once

#include <vector>

#include "core/message_queue.hpp"
#include "l3/epc/session.hpp"
#include "l3/s1/host.hpp"

namespace lte_relay::epc {

/// Routes between the tunnels and the outside world. What a relay sends to the core's own address is that relay's S1.
/// Only the constructor allocates.
class Gateway final : private s1::Host::Client {
 public:
  class Client {
   public:
    virtual ~Client() = default;
    virtual void to_donor(std::span<const Byte> packet) = 0;
    virtual void to_outside(std::span<const Byte> packet) = 0;
    virtual void to_mme(std::span<const Byte> sctp_packet) = 0;
    virtual void notify_mme(const Notification& notification) = 0;
  };

  /// Of each idle UE, while it is paged.
  static constexpr int max_held_packets = 64;

  /// `addresses` has each subscriber's.
  Gateway(Address own, Address donor, std::span<const Address> addresses, Client& client);

  void set_time(Ticks now) { host_.set_time(now); }
  void apply(const SessionChange& change);

  void from_donor(std::span<const Byte> packet) { host_.receive(packet); }
  void from_outside(std::span<const Byte> packet);
  void from_mme(std::span<const Byte> sctp_packet) { transmit(sctp_packet); }

  struct Bearer {
    Session session;
    int held_packets = 0;
  };

  /// Null if no attached UE has this address.
  [[nodiscard]] const Bearer* find(Address address) const;
  [[nodiscard]] bool can_hold(const Bearer& bearer) const;

  [[nodiscard]] std::int64_t dropped_packets() const { return dropped_packets_ + host_.dropped_packets(); }

 private:
  void transmit(std::span<const Byte> packet) override;
  bool receive_tunnelled(Address sender, s1::Teid teid, std::span<const Byte> packet) override;
  void receive_error_indication(s1::Tunnel unknown) override;
  void receive_sctp(std::span<const Byte> packet) override { client_.to_mme(packet); }

  [[nodiscard]] std::optional<int> subscriber_at(Address address) const;
  void send_down(int subscriber, std::span<const Byte> packet);
  void release_held(int subscriber, bool discards);

  Address own_;
  Address donor_;
  Client& client_;
  s1::Host host_{*this};
  std::vector<Address> addresses_;
  std::vector<int> by_address_;  // The subscribers, in the order of their addresses.
  std::vector<Bearer> bearers_;
  MessageQueue held_;
  int held_packets_ = 0;
  std::int64_t dropped_packets_ = 0;
};

}  // namespace lte_relay::epc
