// What every kind of Interface has: the association, S1 Setup (TS 36.413 8.7.3), and the ends of the tunnels.
#pragma once

#include <atomic>
#include <deque>

#include "l3/s1/host.hpp"
#include "upper/s1/interface.hpp"
#include "upper/s1/signalling_port.hpp"

namespace lte_relay::s1 {

/// usrsctp, or in a simulation the ordered stream.
[[nodiscard]] std::unique_ptr<Transport> make_packet_transport(const Options& options, Address own, Side side);

/// A derived class carries the IP packets: it implements transmit(), and calls receive_packet().
class EnbEnd : public Interface, protected Host::Client {
 public:
  void advance(Duration elapsed) override;
  [[nodiscard]] bool is_up() const override { return state_ == State::up; }
  [[nodiscard]] upper::S1Status status() const override;
  [[nodiscard]] Address address() const override { return address_; }
  void send(const Message& message) override;
  [[nodiscard]] std::optional<Message> receive() override;
  void restart() override;

  void set_client(TunnelClient* client) override { client_ = client; }
  void poll(Ticks now) override;
  void send_packet(Tunnel uplink, std::span<const Byte> packet) override { host_.send(uplink, packet); }
  [[nodiscard]] std::int64_t dropped_packets() const override { return host_.dropped_packets(); }

 protected:
  explicit EnbEnd(Options options, int mtu = Host::bearer_mtu);

  /// On the signalling thread, whenever the address is another.
  [[nodiscard]] virtual std::unique_ptr<Transport> make_transport(Address own);

  /// Nothing happens until there is one.
  void take_address(Address own);

  /// False if it is not S1 for this eNB.
  bool receive_packet(std::span<const Byte> packet) { return host_.receive(packet); }

  [[nodiscard]] const TunnelClient* client() const { return client_; }

 private:
  enum class State { waiting, connecting, setting_up, up };

  void handle(SignallingPort::Arrival arrival);
  void request_setup();
  void leave_for(State state, Duration at_most);
  void fail(const std::string& why, Duration wait);

  bool receive_tunnelled(Address sender, Teid teid, std::span<const Byte> packet) override;
  void receive_error_indication(Tunnel unknown) override;
  void receive_sctp(std::span<const Byte> packet) override { port_.put_packet(packet); }
  void observe(std::span<const Byte> packet, bool is_sent) override;

  const Options options_;
  SignallingPort port_;
  std::atomic<bool> has_attached_anew_ = false;
  std::atomic<Address> address_{};
  std::atomic<State> state_ = State::waiting;
  std::atomic<bool> is_refused_ = false;
  std::atomic<int> losses_ = 0;

  // The signalling thread's.
  nas::Timer timer_;
  std::deque<Message> inbox_;
  std::string last_failure_;

  // The node's thread's.
  Host host_;
  TunnelClient* client_ = nullptr;
  Ticks now_{};
};

}  // namespace lte_relay::s1
