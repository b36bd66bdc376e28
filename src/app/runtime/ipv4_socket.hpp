// A socket for the protocols that Asio has no types for.
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/address.hpp"

namespace lte_relay::runtime {

/// No call on it blocks. Those that fail leave their cause in errno.
class Ipv4Socket {
 public:
  Ipv4Socket(int type, int protocol) : handle_(socket(AF_INET, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol)) {}
  Ipv4Socket(const Ipv4Socket&) = delete;
  Ipv4Socket& operator=(const Ipv4Socket&) = delete;
  ~Ipv4Socket() {
    if (is_open()) close(handle_);
  }

  [[nodiscard]] bool is_open() const { return handle_ >= 0; }
  [[nodiscard]] int handle() const { return handle_; }

  template <typename Option>
  bool set(int level, int name, const Option& option) const {
    return setsockopt(handle_, level, name, &option, sizeof option) == 0;
  }

  [[nodiscard]] bool bind(Address address, int port) const { return call_with(::bind, address, port) == 0; }
  [[nodiscard]] bool connect(Address address, int port) const { return call_with(::connect, address, port) == 0; }

  static sockaddr_in endpoint(Address address, int port) {
    return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(address.value)}};
  }

 private:
  template <typename Call>
  int call_with(Call call, Address address, int port) const {
    const sockaddr_in name = endpoint(address, port);
    return call(handle_, reinterpret_cast<const sockaddr*>(&name), sizeof name);
  }

  int handle_;
};

}  // namespace lte_relay::runtime
