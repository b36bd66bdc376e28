// Preloaded where the kernel has no SCTP, this carries the messages of one-to-many SCTP sockets (RFC 6458) as UDP
// datagrams, each behind its stream number. Nothing is sent twice, so it is fit only for the loopback.
#include <dlfcn.h>
#include <netinet/in.h>
#include <sys/socket.h>

// It needs the two above first.
#include <linux/sctp.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <mutex>
#include <vector>

namespace {

template <typename Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

// An association's number is its peer's place here, from 1.
std::mutex peers_mutex;
std::vector<sockaddr_in> peers;

sctp_assoc_t association_of(const sockaddr_in& peer) {
  const std::lock_guard lock(peers_mutex);
  const auto is_same = [&](const sockaddr_in& known) {
    return known.sin_port == peer.sin_port && known.sin_addr.s_addr == peer.sin_addr.s_addr;
  };
  const auto place = std::ranges::find_if(peers, is_same) - peers.begin();
  if (place == std::ssize(peers)) peers.push_back(peer);
  return static_cast<sctp_assoc_t>(place + 1);
}

int send_message(int socket, const void* data, std::size_t size, void* to, socklen_t to_size, std::uint16_t stream) {
  std::array parts = {iovec{&stream, sizeof stream}, iovec{const_cast<void*>(data), size}};
  const msghdr message{.msg_name = to, .msg_namelen = to_size, .msg_iov = parts.data(), .msg_iovlen = parts.size()};
  return sendmsg(socket, &message, 0) < 0 ? -1 : static_cast<int>(size);
}

}  // namespace

extern "C" {

int socket(int domain, int type, int protocol) noexcept {
  const bool is_sctp = protocol == IPPROTO_SCTP;
  return original<decltype(socket)>("socket")(domain, is_sctp ? SOCK_DGRAM : type, is_sctp ? IPPROTO_UDP : protocol);
}

int setsockopt(int socket, int level, int name, const void* value, socklen_t size) noexcept {
  return level == IPPROTO_SCTP ? 0 : original<decltype(setsockopt)>("setsockopt")(socket, level, name, value, size);
}

int getsockopt(int socket, int level, int name, void* value, socklen_t* size) noexcept {
  if (level != IPPROTO_SCTP) return original<decltype(getsockopt)>("getsockopt")(socket, level, name, value, size);
  std::memset(value, 0, *size);
  return 0;
}

int listen(int socket, int backlog) noexcept {
  return original<decltype(listen)>("listen")(socket, backlog) == 0 || errno == EOPNOTSUPP ? 0 : -1;
}

int sctp_sendmsg(int socket, const void* data, std::size_t size, sockaddr* to, socklen_t to_size,
                 std::uint32_t /*protocol*/, std::uint32_t /*flags*/, std::uint16_t stream, std::uint32_t /*lifetime*/,
                 std::uint32_t /*context*/) {
  return send_message(socket, data, size, to, to_size, stream);
}

int sctp_send(int socket, const void* data, std::size_t size, const sctp_sndrcvinfo* info, int /*flags*/) {
  const std::lock_guard lock(peers_mutex);
  if (info == nullptr || info->sinfo_assoc_id < 1 || info->sinfo_assoc_id > std::ssize(peers)) {
    errno = EPIPE;
    return -1;
  }
  return send_message(socket, data, size, &peers[info->sinfo_assoc_id - 1], sizeof(sockaddr_in), info->sinfo_stream);
}

int sctp_recvmsg(int socket, void* data, std::size_t size, sockaddr* from, socklen_t* from_size, sctp_sndrcvinfo* info,
                 int* flags) {
  std::uint16_t stream = 0;
  sockaddr_in peer{};
  std::array parts = {iovec{&stream, sizeof stream}, iovec{data, size}};
  msghdr message{.msg_name = &peer, .msg_namelen = sizeof peer, .msg_iov = parts.data(), .msg_iovlen = parts.size()};
  const ssize_t received = recvmsg(socket, &message, 0);
  if (received < 0) return -1;
  if (from != nullptr && from_size != nullptr) {
    std::memcpy(from, &peer, std::min<std::size_t>(*from_size, sizeof peer));
    *from_size = sizeof peer;
  }
  if (info != nullptr) *info = {.sinfo_stream = stream, .sinfo_assoc_id = association_of(peer)};
  if (flags != nullptr) *flags = MSG_EOR;
  return static_cast<int>(std::max<ssize_t>(received - static_cast<ssize_t>(sizeof stream), 0));
}
}
