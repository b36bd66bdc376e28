#include "app/runtime/udp_port.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <cstring>
#include <thread>
#include <utility>  // Asio 1.74 needs it first.

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/udp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>

#include "core/errors.hpp"
#include "core/message_queue.hpp"
#include "upper/udp/wire.hpp"

namespace lte_relay::runtime {
namespace {

namespace asio = boost::asio;
using Udp = asio::ip::udp;
using namespace std::chrono_literals;

constexpr int buffer_bytes = 1 << 20;

// Datagrams on their way from one thread to another, which can sleep until one comes.
class Mailbox {
 public:
  using Peer = udp::Port::Peer;

  explicit Mailbox(asio::io_context& io) : bell_(io, eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {}

  void put(Peer peer, std::span<const Byte> bytes) {
    const std::array parts = {std::span(reinterpret_cast<const Byte*>(&peer), sizeof peer), bytes};
    if (queue_.push(parts)) ring();
  }

  std::optional<udp::Port::Datagram> take() {
    const auto message = queue_.pop(room_);
    if (!message) return std::nullopt;
    Peer peer = 0;
    std::memcpy(&peer, message->data(), sizeof peer);
    return {{peer, message->subspan(sizeof peer)}};
  }

  void ring() { eventfd_write(bell_.native_handle(), 1); }

  // Until the bell rings or `other` can be read. Asio's timed waits round up to a millisecond, a whole subframe.
  void wait(std::chrono::nanoseconds at_most, int other = -1) {
    const timespec pause{0, std::min<std::chrono::nanoseconds>(at_most, 100ms).count()};
    std::array<pollfd, 2> readable = {{{bell_.native_handle(), POLLIN}, {other, POLLIN}}};
    ppoll(readable.data(), readable.size(), &pause, nullptr);
    if (eventfd_t rings = 0; readable[0].revents != 0) eventfd_read(bell_.native_handle(), &rings);
  }

 private:
  MessageQueue queue_{buffer_bytes};
  asio::posix::stream_descriptor bell_;
  std::array<Byte, sizeof(Peer) + udp::max_datagram_bytes> room_{};
};

class UdpPort final : public udp::Port {
 public:
  UdpPort(std::string_view key, const UdpSettings& settings, std::stop_token stop) : stop_(std::move(stop)) {
    const Udp::endpoint local(asio::ip::address_v4(settings.address), settings.port);
    try {
      socket_.open(Udp::v4());
      socket_.bind(local);
      socket_.non_blocking(true);
      socket_.set_option(Udp::socket::receive_buffer_size(buffer_bytes));
    } catch (const boost::system::system_error& error) {
      throw JobError(fmt::format("cannot listen on {}:{} ({}); change {}.udp.address or port",
                                 local.address().to_string(), local.port(), error.code().message(), key));
    }
    thread_ = std::jthread([this](const std::stop_token& closing) { serve(closing); });
  }

  [[nodiscard]] Time now() const override { return Time::clock::now(); }

  std::optional<Datagram> receive(Time deadline) override {
    while (true) {
      if (const auto datagram = incoming_.take()) return datagram;
      const std::chrono::nanoseconds left = deadline - now();
      if (left <= 0ns || stop_.stop_requested()) return std::nullopt;
      incoming_.wait(left);
    }
  }

  void send(Peer to, std::span<const Byte> bytes) override { outgoing_.put(to, bytes); }

 private:
  void serve(const std::stop_token& closing) {
    const std::stop_callback wake(closing, [this] { outgoing_.ring(); });
    for (bool last = false; !last;) {
      outgoing_.wait(1s, socket_.native_handle());
      last = closing.stop_requested();
      boost::system::error_code error;
      while (const auto datagram = outgoing_.take()) {
        const Udp::endpoint to(asio::ip::address_v4(datagram->from >> 16), datagram->from & 0xffff);
        socket_.send_to(asio::buffer(datagram->bytes.data(), datagram->bytes.size()), to, 0, error);
      }
      Udp::endpoint from;
      const std::size_t size = socket_.receive_from(asio::buffer(buffer_), from, 0, error);
      if (!error) incoming_.put(Peer{from.address().to_v4().to_uint()} << 16 | from.port(), {buffer_.data(), size});
    }
  }

  std::stop_token stop_;
  asio::io_context io_;
  Udp::socket socket_{io_};
  std::array<Byte, udp::max_datagram_bytes> buffer_{};
  Mailbox incoming_{io_};
  Mailbox outgoing_{io_};
  std::jthread thread_;
};

}  // namespace

std::unique_ptr<udp::Port> open_udp_port(std::string_view key, const UdpSettings& settings, std::stop_token stop) {
  return std::make_unique<UdpPort>(key, settings, std::move(stop));
}

}  // namespace lte_relay::runtime
