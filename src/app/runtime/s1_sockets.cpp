#include "app/runtime/s1_sockets.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstring>

#include "app/runtime/ipv4_socket.hpp"
#include "app/runtime/kernel_sctp.hpp"
#include "app/runtime/polling_thread.hpp"
#include "core/errors.hpp"
#include "upper/s1/enb_end.hpp"

namespace lte_relay::runtime {
namespace {

constexpr std::chrono::microseconds socket_pause{500};

// Reordering can let go of 200 ms of packets at once, and a core sends in bursts.
constexpr int queue_bytes = 2 << 20;

// Several times what the widest cell carries, and few enough that a flood cannot hold up a subframe.
constexpr int most_datagrams_a_poll = 128;

void require(bool succeeded, const std::string& step, std::string_view remedy) {
  if (!succeeded) throw JobError(fmt::format("S1: cannot {}: {}; {}", step, std::strerror(errno), remedy));
}

// Connecting a UDP socket sends nothing.
Address source_toward(Address mme) {
  const Ipv4Socket probe(SOCK_DGRAM, IPPROTO_UDP);
  sockaddr_in own{};
  socklen_t size = sizeof own;
  const std::string step = "reach " + upper::to_string(mme);
  require(
      probe.connect(mme, s1::gtpu_port) && getsockname(probe.handle(), reinterpret_cast<sockaddr*>(&own), &size) == 0,
      step, "check core.mme and this host's routes");
  return {ntohl(own.sin_addr.s_addr)};
}

// Between the node's thread and the sockets' go whole IPv4 packets. The kernel makes and joins the fragments.
class SocketInterface final : public s1::EnbEnd {
 public:
  explicit SocketInterface(const s1::Options& options)
      : EnbEnd(options, s1::max_datagram_bytes),
        own_(options.settings.address ? *options.settings.address : source_toward(options.settings.mme)) {
    const std::string step = fmt::format("have UDP port {} of {}", s1::gtpu_port, upper::to_string(own_));
    require(udp_.bind(own_, s1::gtpu_port), step,
            "give donor.s1.address an address of this host that the core does not use");
    udp_.set(IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT);
    udp_.set(SOL_SOCKET, SO_RCVBUF, queue_bytes);
    if (kernel_has_sctp()) {
      kernel_ = make_kernel_sctp(own_);
    } else {
      require(raw_.emplace(SOCK_RAW, IPPROTO_SCTP).is_open() && raw_->bind(own_, 0), "have a raw socket",
              "the kernel has no SCTP, so load its module sctp, or run as root or with CAP_NET_RAW");
    }
    take_address(own_);
    chore_.emplace(socket_pause, [this] { serve_sockets(); });
  }

  void poll(Ticks now) override {
    chore_->check();
    EnbEnd::poll(now);
    s1::DatagramBuffer room;
    for (int i = 0; i < most_datagrams_a_poll; ++i) {
      const auto packet = to_node_.pop(room);
      if (!packet) return;
      receive_packet(*packet);
    }
  }

  [[nodiscard]] bool has_room() const override { return to_sockets_.free_bytes() > s1::max_datagram_bytes; }
  [[nodiscard]] bool wants_more(Address /*ue*/) const override { return has_room(); }
  [[nodiscard]] double queue_level() const override { return 1 - 1.0 * to_sockets_.free_bytes() / queue_bytes; }
  [[nodiscard]] std::int64_t dropped_packets() const override { return EnbEnd::dropped_packets() + dropped_packets_; }

 private:
  std::unique_ptr<s1::Transport> make_transport(Address own) override {
    return kernel_ ? std::move(kernel_) : EnbEnd::make_transport(own);
  }

  void transmit(std::span<const Byte> packet) override { put(to_sockets_, packet); }

  void put(MessageQueue& queue, std::span<const Byte> packet) {
    if (packet.size() > s1::max_datagram_bytes || !queue.push(packet)) ++dropped_packets_;
  }

  void serve_sockets() {
    std::array<Byte, s1::max_datagram_bytes + 1> room;  // The kernel cuts a longer one short without a word.
    while (const auto packet = to_sockets_.pop(room)) write(*s1::read_ipv4(*packet));
    for (int i = 0; i < most_datagrams_a_poll && raw_; ++i) {
      const ssize_t size = recv(raw_->handle(), room.data(), room.size(), 0);
      if (size < 0) break;
      put(to_node_, std::span(room).first(size));
    }
    for (int i = 0; i < most_datagrams_a_poll && read_udp(room); ++i) {
    }
  }

  void write(const s1::Ipv4Packet& packet) {
    const std::optional<s1::UdpDatagram> udp =
        packet.protocol == s1::udp_protocol ? s1::read_udp(packet) : std::nullopt;
    const std::span<const Byte> payload = udp ? udp->payload : packet.payload;
    const sockaddr_in to = Ipv4Socket::endpoint(packet.destination, udp ? udp->destination_port : 0);
    // The kernel would take address 0 for this host's own.
    if (packet.destination == Address{} || sendto(udp ? udp_.handle() : raw_->handle(), payload.data(), payload.size(),
                                                  0, reinterpret_cast<const sockaddr*>(&to), sizeof to) < 0) {
      ++dropped_packets_;
    }
  }

  bool read_udp(std::span<Byte> room) {
    constexpr std::size_t payload_at = s1::ipv4_header_bytes + s1::udp_header_bytes;
    sockaddr_in from{};
    socklen_t from_size = sizeof from;
    const ssize_t size = recvfrom(udp_.handle(), &room[payload_at], room.size() - payload_at, 0,
                                  reinterpret_cast<sockaddr*>(&from), &from_size);
    if (size < 0) return false;
    const std::span<Byte> packet = room.first(payload_at + size);
    s1::write_udp_header(ntohs(from.sin_port), s1::gtpu_port, packet.subspan(s1::ipv4_header_bytes));
    s1::write_ipv4_header({{ntohl(from.sin_addr.s_addr)}, own_, s1::udp_protocol}, packet);
    put(to_node_, packet);
    return true;
  }

  Address own_;
  Ipv4Socket udp_{SOCK_DGRAM, IPPROTO_UDP};
  std::optional<Ipv4Socket> raw_;
  std::unique_ptr<s1::Transport> kernel_;  // Until the signalling thread takes it.
  MessageQueue to_sockets_{queue_bytes};
  MessageQueue to_node_{queue_bytes};
  std::atomic<std::int64_t> dropped_packets_ = 0;
  std::optional<PollingThread> chore_;
};

}  // namespace

std::unique_ptr<s1::Interface> make_socket_interface(const s1::Options& options) {
  return std::make_unique<SocketInterface>(options);
}

}  // namespace lte_relay::runtime
