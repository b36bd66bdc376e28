#include "app/runtime/kernel_sctp.hpp"

#include <fmt/core.h>
#include <poll.h>

#include "app/runtime/ipv4_socket.hpp"

// It needs the types of sockets first.
#include <linux/sctp.h>

#include <cerrno>
#include <cstring>

#include "core/errors.hpp"
#include "upper/packets.hpp"

namespace lte_relay::runtime {
namespace {

using s1::SctpTiming;
using EventKind = s1::TransportEvent::Kind;

// A one-to-one socket (RFC 6458 4) for each attempt.
class KernelSctp final : public s1::Transport {
 public:
  explicit KernelSctp(Address own) : own_(own) {
    if (!open()) {
      throw JobError(fmt::format("cannot have SCTP port {} of {}: {}; check donor.s1.address", s1::enb_port,
                                 upper::to_string(own), std::strerror(errno)));
    }
    socket_.reset();
  }

  void connect(Address mme) override {
    mme_ = mme;
    if (!open() || (!socket_->connect(mme, s1::mme_port) && errno != EINPROGRESS)) end();
  }

  void abort(Address /*peer*/) override {
    socket_.reset();
    streams_ = 0;
    partial_.clear();
  }

  void advance(s1::Duration /*elapsed*/) override {
    if (socket_ && streams_ == 0) finish_connecting();
    while (streams_ > 0 && read_part()) {
    }
  }

  void send(Address /*peer*/, s1::Stream stream, std::span<const Byte> message) override {
    if (streams_ == 0) return;
    const sctp_sndinfo info{.snd_sid = static_cast<std::uint16_t>(std::min(static_cast<int>(stream), streams_ - 1)),
                            .snd_ppid = htonl(s1::s1ap_payload_protocol)};
    if (!socket_->set(IPPROTO_SCTP, SCTP_DEFAULT_SNDINFO, info) ||
        ::send(socket_->handle(), message.data(), message.size(), MSG_NOSIGNAL) < 0) {
      end();
    }
  }

 private:
  bool open() {
    constexpr int on = 1;
    constexpr auto longest_ms = SctpTiming::longest_timeout.count();
    abort(mme_);
    const Ipv4Socket& socket = socket_.emplace(SOCK_STREAM, IPPROTO_SCTP);
    return socket.is_open() && socket.set(SOL_SOCKET, SO_REUSEADDR, on) &&
           socket.set(SOL_SOCKET, SO_LINGER, linger{.l_onoff = on}) && socket.set(IPPROTO_SCTP, SCTP_NODELAY, on) &&
           socket.set(IPPROTO_SCTP, SCTP_INITMSG,
                      sctp_initmsg{.sinit_num_ostreams = 2,
                                   .sinit_max_attempts = SctpTiming::retransmissions,
                                   .sinit_max_init_timeo = longest_ms}) &&
           socket.set(IPPROTO_SCTP, SCTP_RTOINFO,
                      sctp_rtoinfo{.srto_initial = longest_ms,
                                   .srto_max = longest_ms,
                                   .srto_min = SctpTiming::shortest_timeout.count()}) &&
           socket.set(IPPROTO_SCTP, SCTP_ASSOCINFO,
                      sctp_assocparams{.sasoc_asocmaxrxt = SctpTiming::retransmissions}) &&
           socket.set(IPPROTO_SCTP, SCTP_PEER_ADDR_PARAMS,
                      sctp_paddrparams{.spp_hbinterval = SctpTiming::heartbeat_interval.count(),
                                       .spp_pathmaxrxt = SctpTiming::retransmissions,
                                       .spp_flags = SPP_HB_ENABLE}) &&
           socket.bind(own_, s1::enb_port);
  }

  void end() {
    abort(mme_);
    report({EventKind::down, mme_});
  }

  void finish_connecting() {
    pollfd writable{socket_->handle(), POLLOUT};
    if (poll(&writable, 1, 0) <= 0) return;
    sctp_status status{};
    socklen_t size = sizeof status;
    if (writable.revents != POLLOUT || getsockopt(socket_->handle(), IPPROTO_SCTP, SCTP_STATUS, &status, &size) != 0)
      return end();
    streams_ = status.sstat_outstrms;
    report({EventKind::up, mme_});
  }

  // False if there is no more.
  bool read_part() {
    std::array<Byte, 4096> room;
    iovec part{room.data(), room.size()};
    msghdr header{.msg_iov = &part, .msg_iovlen = 1};
    const ssize_t size = recvmsg(socket_->handle(), &header, 0);
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR)) end();
    if (size <= 0) return false;
    if (partial_.size() <= s1::max_message_bytes) partial_.insert(partial_.end(), room.begin(), room.begin() + size);
    if ((header.msg_flags & MSG_EOR) == 0) return true;
    s1::Bytes message = std::exchange(partial_, {});
    if (message.size() <= s1::max_message_bytes) report({EventKind::message, mme_, std::move(message)});
    return true;
  }

  Address own_;
  Address mme_;
  std::optional<Ipv4Socket> socket_;
  int streams_ = 0;  // Outbound. None until the association is up.
  s1::Bytes partial_;
};

}  // namespace

bool kernel_has_sctp() { return Ipv4Socket(SOCK_STREAM, IPPROTO_SCTP).is_open(); }

std::unique_ptr<s1::Transport> make_kernel_sctp(Address own) { return std::make_unique<KernelSctp>(own); }

}  // namespace lte_relay::runtime
