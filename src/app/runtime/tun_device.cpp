#include "app/runtime/tun_device.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <netinet/in.h>
#include <spdlog/spdlog.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <utility>  // Asio 1.74 needs it first.

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>

#include "core/errors.hpp"

namespace lte_relay::runtime {
namespace {

namespace asio = boost::asio;

// So that a flood cannot hold up what is to be delivered.
constexpr int most_reads_a_poll = 128;

// Returns the result of a system call that succeeded.
int checked(int result, std::string_view name, std::string_view step) {
  if (result >= 0) return result;
  const int error = errno;
  const char* remedy = error == EPERM || error == EACCES ? "; this needs root or CAP_NET_ADMIN"
                       : error == EBUSY                  ? "; choose another name"
                                                         : "";
  throw JobError(fmt::format("TUN device {}: cannot {}: {}{}", name, step, std::strerror(error), remedy));
}

sockaddr socket_address(std::uint32_t address) {
  return std::bit_cast<sockaddr>(sockaddr_in{.sin_family = AF_INET, .sin_addr = {htonl(address)}});
}

}  // namespace

struct TunDevice::Stream {
  asio::io_context io{1};  // Never run: our caller sets the pace, and no operation waits.
  asio::posix::stream_descriptor descriptor{io};
  std::array<Byte, upper::max_packet_bytes + 1> packet{};  // The kernel cuts a longer one short without a word.
};

TunDevice::TunDevice(const std::string& name, std::optional<Address> address, int prefix_length)
    : stream_(std::make_unique<Stream>()), prefix_length_(prefix_length) {
  ifreq request{};
  if (name.size() >= sizeof request.ifr_name) throw JobError(fmt::format("TUN device {}: the name is too long", name));
  name.copy(request.ifr_name, name.size());
  request.ifr_flags = IFF_TUN | IFF_NO_PI;
  stream_->descriptor.assign(checked(open("/dev/net/tun", O_RDWR | O_CLOEXEC), name, "open /dev/net/tun"));
  stream_->descriptor.non_blocking(true);
  checked(ioctl(stream_->descriptor.native_handle(), TUNSETIFF, &request), name, "be made");
  name_ = request.ifr_name;
  if (address) set_address(*address, std::nullopt);
}

void TunDevice::set_address(Address address, std::optional<int> mtu) {
  asio::posix::stream_descriptor control(stream_->io, checked(socket(AF_INET, SOCK_DGRAM, 0), name_, "get a socket"));
  ifreq request{};
  name_.copy(request.ifr_name, name_.size());
  if (mtu) {
    request.ifr_mtu = std::min(*mtu, upper::max_packet_bytes);
    checked(ioctl(control.native_handle(), SIOCSIFMTU, &request), name_, "take its MTU");
  }
  if (std::exchange(address_, address) == address) return;
  request.ifr_addr = socket_address(address.value);
  checked(ioctl(control.native_handle(), SIOCSIFADDR, &request), name_, "take its address");
  request.ifr_netmask = socket_address(~std::uint64_t{0} << (32 - prefix_length_) & 0xffffffff);
  checked(ioctl(control.native_handle(), SIOCSIFNETMASK, &request), name_, "take its prefix length");
  request.ifr_flags = IFF_UP | IFF_NOARP;
  checked(ioctl(control.native_handle(), SIOCSIFFLAGS, &request), name_, "be brought up");
  spdlog::info("TUN device {} is up as {}/{}", name_, upper::to_string(address), prefix_length_);
}

TunDevice::~TunDevice() = default;

void TunDevice::poll(Ticks /*now*/, upper::PacketInlet& inlet) {
  for (int i = 0; i < most_reads_a_poll; ++i) {
    boost::system::error_code error;
    const std::span packet(stream_->packet.data(), stream_->descriptor.read_some(asio::buffer(stream_->packet), error));
    if (error == asio::error::would_block || error == asio::error::interrupted) return;
    if (error) throw JobError(fmt::format("TUN device {} is gone: {}", name_, error.message()));
    if (packet.size() > upper::max_packet_bytes) {
      ++dropped_packets_;
    } else if (upper::route_of(packet)) {
      inlet.offer(packet);
    }
  }
}

void TunDevice::deliver(std::span<const Byte> packet) {
  if (!upper::route_of(packet)) return;
  boost::system::error_code error;
  stream_->descriptor.write_some(asio::buffer(packet.data(), packet.size()), error);
  if (error) {
    ++dropped_packets_;
  } else {
    delivered_bytes_ += std::ssize(packet);
    ++delivered_packets_;
  }
}

}  // namespace lte_relay::runtime
