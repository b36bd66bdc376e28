#include <arpa/inet.h>
#include <usrsctp.h>

#include <cerrno>
#include <cstring>
#include <map>
#include <mutex>

#include "core/errors.hpp"
#include "l3/nas/octets.hpp"
#include "l3/s1/sctp_packet.hpp"
#include "l3/s1/transport.hpp"

namespace lte_relay::s1 {
namespace {

using Kind = TransportEvent::Kind;

// So that a packet needs no fragments in a tunnel, whatever MTU a core gives.
constexpr int path_mtu = 1200;
constexpr std::size_t max_peers = 256;

// The packets that usrsctp has made for one peer. Its address is what usrsctp knows that peer by.
using Outbox = std::vector<Bytes>;

// usrsctp has one set of timers and one output function in a process, and a timer may be any transport's.
class Stack {
 public:
  static Stack& instance() {
    static Stack stack;
    return stack;
  }

  void add(Outbox& outbox) {
    const std::lock_guard lock(outbox_mutex_);
    outboxes_[&outbox] = &outbox;
  }

  void remove(Outbox& outbox) {
    const std::lock_guard lock(outbox_mutex_);
    outboxes_.erase(&outbox);
  }

  Outbox take(Outbox& outbox) {
    const std::lock_guard lock(outbox_mutex_);
    return std::exchange(outbox, {});
  }

  // Time is that of the transport which is furthest.
  Duration advance_to(Duration time) {
    const std::lock_guard lock(clock_mutex_);
    if (time > now_) usrsctp_handle_timers((time - std::exchange(now_, time)).count());
    return now_;
  }

 private:
  Stack() {
    usrsctp_init_nothreads(0, output, nullptr);
    usrsctp_sysctl_set_sctp_auto_asconf(0);
    usrsctp_sysctl_set_sctp_ecn_enable(0);
  }

  static int output(void* address, void* data, std::size_t size, std::uint8_t /*tos*/, std::uint8_t /*set_df*/) {
    Stack& stack = instance();
    const std::lock_guard lock(stack.outbox_mutex_);
    if (const auto found = stack.outboxes_.find(address); found != stack.outboxes_.end()) {
      nas::append(found->second->emplace_back(ipv4_header_bytes), {static_cast<const Byte*>(data), size});
    }
    return 0;
  }

  std::mutex outbox_mutex_;
  std::map<void*, Outbox*> outboxes_;
  std::mutex clock_mutex_;
  Duration now_{};
};

// A one-to-many socket (RFC 6458 3) toward one address. A new association takes the place of the one before.
class Path {
 public:
  Path(Address peer, Side side) : peer_(peer) {
    Stack::instance().add(outbox_);
    usrsctp_register_address(&outbox_);
    socket_ = usrsctp_socket(AF_CONN, SOCK_SEQPACKET, IPPROTO_SCTP, nullptr, nullptr, 0, nullptr);
    if (socket_ == nullptr || !configure(side)) {
      throw JobError(std::string("usrsctp cannot make a socket: ") + std::strerror(errno));
    }
  }
  Path(const Path&) = delete;
  Path& operator=(const Path&) = delete;

  ~Path() {
    usrsctp_close(socket_);
    usrsctp_deregister_address(&outbox_);
    Stack::instance().remove(outbox_);
  }

  // An attempt that is still under way goes on.
  [[nodiscard]] bool connect() {
    sockaddr_conn mme = address_with(mme_port);
    return usrsctp_connect(socket_, reinterpret_cast<sockaddr*>(&mme), sizeof mme) == 0 || errno == EINPROGRESS ||
           errno == EALREADY;
  }

  void abort() {
    if (association_) send({}, {.snd_flags = SCTP_ABORT});
    association_.reset();
  }

  // False if the peer has taken nothing for so long that the buffer is full.
  [[nodiscard]] bool send(Stream stream, std::span<const Byte> message) {
    const auto number = static_cast<std::uint16_t>(std::min(static_cast<int>(stream), outbound_streams_ - 1));
    return !association_ || send(message, {.snd_sid = number, .snd_ppid = htonl(s1ap_payload_protocol)});
  }

  void input(std::span<const Byte> sctp) { usrsctp_conninput(&outbox_, sctp.data(), sctp.size(), 0); }
  [[nodiscard]] Outbox take_packets() { return Stack::instance().take(outbox_); }

  std::optional<TransportEvent> next_event() {
    std::array<Byte, 4096> room;
    while (true) {
      sctp_rcvinfo info{};
      socklen_t info_size = sizeof info;
      unsigned info_type = 0;
      int flags = 0;
      const ssize_t size =
          usrsctp_recvv(socket_, room.data(), room.size(), nullptr, nullptr, &info, &info_size, &info_type, &flags);
      if (size <= 0) return std::nullopt;
      if (partial_.size() <= max_message_bytes) nas::append(partial_, std::span(room).first(size));
      if ((flags & MSG_EOR) == 0) continue;
      Bytes message = std::exchange(partial_, {});
      if ((flags & MSG_NOTIFICATION) != 0) {
        if (const std::optional<Kind> kind = read_notification(message)) return TransportEvent{*kind, peer_};
      } else if (info.rcv_assoc_id == association_ && message.size() <= max_message_bytes) {
        return TransportEvent{Kind::message, peer_, std::move(message)};
      }
    }
  }

 private:
  template <typename Option>
  bool set(int name, const Option& option, int level = IPPROTO_SCTP) {
    return usrsctp_setsockopt(socket_, level, name, &option, sizeof option) == 0;
  }

  sockaddr_conn address_with(int port) {
    return {.sconn_family = AF_CONN, .sconn_port = htons(port), .sconn_addr = &outbox_};
  }

  bool configure(Side side) {
    constexpr int on = 1;
    constexpr auto longest_ms = SctpTiming::longest_timeout.count();
    sockaddr_conn own = address_with(port_of(side));
    return usrsctp_set_non_blocking(socket_, on) == 0 && set(SO_LINGER, linger{.l_onoff = on}, SOL_SOCKET) &&
           set(SCTP_NODELAY, on) && set(SCTP_RECVRCVINFO, on) && set(SCTP_FRAGMENT_INTERLEAVE, 0) &&
           set(SCTP_EVENT, sctp_event{.se_type = SCTP_ASSOC_CHANGE, .se_on = on}) &&
           set(SCTP_INITMSG, sctp_initmsg{.sinit_num_ostreams = 2,
                                          .sinit_max_attempts = SctpTiming::retransmissions,
                                          .sinit_max_init_timeo = longest_ms}) &&
           set(SCTP_RTOINFO, sctp_rtoinfo{.srto_initial = longest_ms,
                                          .srto_max = longest_ms,
                                          .srto_min = SctpTiming::shortest_timeout.count()}) &&
           set(SCTP_ASSOCINFO, sctp_assocparams{.sasoc_asocmaxrxt = SctpTiming::retransmissions}) &&
           set(SCTP_PEER_ADDR_PARAMS, sctp_paddrparams{.spp_hbinterval = SctpTiming::heartbeat_interval.count(),
                                                       .spp_pathmtu = path_mtu,
                                                       .spp_flags = SPP_HB_ENABLE | SPP_PMTUD_DISABLE,
                                                       .spp_pathmaxrxt = SctpTiming::retransmissions}) &&
           usrsctp_bind(socket_, reinterpret_cast<sockaddr*>(&own), sizeof own) == 0 &&
           (side == Side::enb || usrsctp_listen(socket_, 1) == 0);
  }

  bool send(std::span<const Byte> message, sctp_sndinfo info) {
    const Byte nothing = 0;  // usrsctp refuses a null pointer.
    info.snd_assoc_id = *association_;
    return usrsctp_sendv(socket_, message.empty() ? &nothing : message.data(), message.size(), nullptr, 0, &info,
                         sizeof info, SCTP_SENDV_SNDINFO, 0) >= 0;
  }

  std::optional<Kind> read_notification(std::span<const Byte> notification) {
    sctp_assoc_change change{};
    if (notification.size() < sizeof change) return std::nullopt;
    std::memcpy(&change, notification.data(), sizeof change);
    if (change.sac_type != SCTP_ASSOC_CHANGE) return std::nullopt;
    if (change.sac_state == SCTP_COMM_UP || change.sac_state == SCTP_RESTART) {
      if (association_ != change.sac_assoc_id) abort();
      association_ = change.sac_assoc_id;
      outbound_streams_ = change.sac_outbound_streams;
      return Kind::up;
    }
    if (association_ ? association_ != change.sac_assoc_id : change.sac_state != SCTP_CANT_STR_ASSOC)
      return std::nullopt;
    association_.reset();
    return Kind::down;
  }

  Address peer_;
  Outbox outbox_;
  struct socket* socket_ = nullptr;
  std::optional<sctp_assoc_t> association_;
  int outbound_streams_ = 1;
  Bytes partial_;
};

class UserSctp final : public Transport {
 public:
  UserSctp(Address own, Side side) : own_(own), side_(side), now_(Stack::instance().advance_to({})) {}

  void advance(Duration elapsed) override {
    Stack::instance().advance_to(now_ += elapsed);
    for (auto& [peer, path] : paths_) collect(peer, path);
  }

  void connect(Address mme) override {
    act(mme, paths_.try_emplace(mme, mme, side_).first->second, [](Path& path) { return path.connect(); });
  }

  void abort(Address peer) override {
    const auto found = paths_.find(peer);
    if (found == paths_.end()) return;
    found->second.abort();
    collect(peer, found->second);
  }

  void send(Address peer, Stream stream, std::span<const Byte> message) override {
    const auto found = paths_.find(peer);
    if (found != paths_.end()) act(peer, found->second, [&](Path& path) { return path.send(stream, message); });
  }

  // Other ports are left alone, as another program may have associations on them.
  void receive_packet(std::span<const Byte> packet) override {
    const std::optional<Ipv4Packet> ip = read_ipv4(packet);
    if (!ip || ip->destination != own_ || ip->payload.size() < sctp_header_bytes) return;
    if (nas::OctetReader(ip->payload.subspan(2)).number(2) != port_of(side_)) return;
    if (!paths_.contains(ip->source) && (side_ == Side::enb || paths_.size() >= max_peers)) return;
    Path& path = paths_.try_emplace(ip->source, ip->source, side_).first->second;
    path.input(ip->payload);
    collect(ip->source, path);
  }

  std::optional<Bytes> next_packet() override { return take_first(packets_); }

 private:
  // A failure ends the association.
  template <typename Action>
  void act(Address peer, Path& path, Action action) {
    if (!action(path)) {
      path.abort();
      report({Kind::down, peer});
    }
    collect(peer, path);
  }

  void collect(Address peer, Path& path) {
    while (std::optional<TransportEvent> event = path.next_event()) report(std::move(*event));
    for (Bytes& packet : path.take_packets()) {
      write_ipv4_header({own_, peer, sctp_protocol, identification_++}, packet);
      packets_.push_back(std::move(packet));
    }
  }

  Address own_;
  Side side_;
  Duration now_;
  std::map<Address, Path> paths_;
  std::deque<Bytes> packets_;
  std::uint16_t identification_ = 0;
};

}  // namespace

std::unique_ptr<Transport> make_user_sctp(Address own, Side side) { return std::make_unique<UserSctp>(own, side); }

}  // namespace lte_relay::s1
