#include "app/runtime/udp_port.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <boost/lockfree/spsc_queue.hpp>
#include <cstring>
#include <thread>
#include <utility>  // Asio 1.74 needs it first.

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/udp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>

#include "app/config/link_settings.hpp"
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
  struct Header {
    udp::Port::Peer peer = 0;
    std::uint64_t number = 0;
  };

  explicit Mailbox(asio::io_context& io) : bell_(io, eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {}

  void put(Header header, std::span<const Byte> bytes) {
    const std::array parts = {std::span(reinterpret_cast<const Byte*>(&header), sizeof header), bytes};
    if (queue_.push(parts)) ring();
  }

  std::optional<std::pair<Header, std::span<const Byte>>> take() {
    const auto message = queue_.pop(room_);
    if (!message) return std::nullopt;
    Header header;
    std::memcpy(&header, message->data(), sizeof header);
    return {{header, message->subspan(sizeof header)}};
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
  std::array<Byte, sizeof(Header) + udp::max_datagram_bytes> room_{};
};

struct NumberedKeys {
  std::uint64_t number = 0;  // Of their datagram.
  std::vector<udp::LinkKeys> keys;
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
      if (const auto taken = incoming_.take()) {
        const auto& [header, bytes] = *taken;
        return Datagram{header.peer, bytes, keys_of(header.number)};
      }
      const std::chrono::nanoseconds left = deadline - now();
      if (left <= 0ns || stop_.stop_requested()) return std::nullopt;
      incoming_.wait(left);
    }
  }

  void send(Peer to, std::span<const Byte> bytes) override { outgoing_.put({to}, bytes); }

 private:
  void serve(const std::stop_token& closing) {
    const std::stop_callback wake(closing, [this] { outgoing_.ring(); });
    for (bool last = false; !last;) {
      outgoing_.wait(1s, socket_.native_handle());
      last = closing.stop_requested();
      boost::system::error_code error;
      while (const auto taken = outgoing_.take()) {
        const auto& [header, bytes] = *taken;
        const Udp::endpoint to(asio::ip::address_v4(header.peer >> 16), header.peer & 0xffff);
        socket_.send_to(asio::buffer(bytes.data(), bytes.size()), to, 0, error);
      }
      Udp::endpoint from;
      const std::size_t size = socket_.receive_from(asio::buffer(buffer_), from, 0, error);
      if (!error) hand_over(Peer{from.address().to_v4().to_uint()} << 16 | from.port(), {buffer_.data(), size});
    }
  }

  // The keys go first, so that they are there when their datagram is taken.
  void hand_over(Peer from, std::span<const Byte> bytes) {
    ++last_number_;
    if (std::vector<udp::LinkKeys> keys = config::read_link_keys(bytes); !keys.empty()) {
      keys_.push(std::make_shared<const NumberedKeys>(NumberedKeys{last_number_, std::move(keys)}));
    }
    incoming_.put({from, last_number_}, bytes);
  }

  // Either queue may have been full, so the two are matched by number.
  std::span<const udp::LinkKeys> keys_of(std::uint64_t number) {
    while (keys_.read_available() > 0 && keys_.front()->number < number) keys_.pop();
    if (keys_.read_available() == 0 || keys_.front()->number != number) return {};
    return keys_.front()->keys;
  }

  std::stop_token stop_;
  asio::io_context io_;
  Udp::socket socket_{io_};
  std::array<Byte, udp::max_datagram_bytes> buffer_{};
  std::uint64_t last_number_ = 0;
  boost::lockfree::spsc_queue<std::shared_ptr<const NumberedKeys>> keys_{udp::most_settings_in_datagram};
  Mailbox incoming_{io_};
  Mailbox outgoing_{io_};
  std::jthread thread_;
};

}  // namespace

std::unique_ptr<udp::Port> open_udp_port(std::string_view key, const UdpSettings& settings, std::stop_token stop) {
  return std::make_unique<UdpPort>(key, settings, std::move(stop));
}

}  // namespace lte_relay::runtime
