#include "runtime/udp_clients.hpp"

#include <fmt/core.h>
#include <poll.h>

#include <utility>  // Asio 1.74 needs it first.

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/udp.hpp>

#include "core/errors.hpp"

namespace lte_relay::runtime {
namespace {

namespace asio = boost::asio;
using Udp = asio::ip::udp;
using namespace std::chrono_literals;

constexpr int socket_buffer_bytes = 1 << 20;

class UdpPort final : public external::Port {
 public:
  UdpPort(std::string_view key, const external::Settings& settings, std::stop_token stop) : stop_(std::move(stop)) {
    const Udp::endpoint local(asio::ip::address_v4(settings.address), settings.port);
    try {
      socket_.open(Udp::v4());
      socket_.bind(local);
      socket_.non_blocking(true);
      socket_.set_option(Udp::socket::receive_buffer_size(socket_buffer_bytes));
    } catch (const boost::system::system_error& error) {
      throw JobError(fmt::format("cannot listen on {}:{} ({}); change {}.udp.address or port",
                                 local.address().to_string(), local.port(), error.code().message(), key));
    }
  }

  [[nodiscard]] Time now() const override { return Time::clock::now(); }

  std::optional<Datagram> receive(Time deadline) override {
    while (true) {
      Udp::endpoint from;
      boost::system::error_code error;
      const std::size_t size = socket_.receive_from(asio::buffer(buffer_), from, 0, error);
      if (!error) return Datagram{Peer{from.address().to_v4().to_uint()} << 16 | from.port(), {buffer_.data(), size}};
      const std::chrono::nanoseconds left = deadline - now();
      if (left <= 0ns || stop_.stop_requested()) return std::nullopt;
      // Asio's timed waits round up to a millisecond, which is a whole subframe.
      const timespec pause{0, std::min<std::chrono::nanoseconds>(left, 100ms).count()};
      pollfd readable{socket_.native_handle(), POLLIN};
      ppoll(&readable, 1, &pause, nullptr);
    }
  }

  void send(Peer to, std::span<const Byte> bytes) override {
    boost::system::error_code ignored;
    socket_.send_to(asio::buffer(bytes.data(), bytes.size()),
                    Udp::endpoint(asio::ip::address_v4(to >> 16), to & 0xffff), 0, ignored);
  }

 private:
  std::stop_token stop_;
  asio::io_context io_;
  Udp::socket socket_{io_};
  std::array<Byte, external::max_datagram_bytes> buffer_{};
};

// Only a real USRP's time runs on while we wait.
std::chrono::nanoseconds patience(const external::Settings& settings, const radio::Settings& radio) {
  if (settings.timeout_s) return std::chrono::nanoseconds(std::llround(1e9 * *settings.timeout_s));
  const bool real_time =
      radio.kind == radio::Kind::uhd && radio.uhd.device_args.find("type=virtual") == std::string::npos;
  return real_time ? 300us : 1s;
}

}  // namespace

UdpClients::UdpClients(Role role, const external::TestbedSettings& settings, const radio::TestbedSettings& radios,
                       std::stop_token stop, node::Environment& environment)
    : stop_(std::move(stop)) {
  using external::Side;
  if (role == Role::donor) {
    environment.cell_client = open("donor", Side::donor, settings.donor, radios.donor);
  } else if (role == Role::relay) {
    environment.link_client = open("backhaul", Side::backhaul, settings.backhaul, radios.backhaul);
    environment.cell_client = open("access", Side::access, settings.access, radios.access);
  } else {
    environment.link_client = open("ue", Side::ue, settings.ue, radios.ue);
  }
}

external::Session* UdpClients::open(std::string_view key, external::Side side, const external::Settings& settings,
                                    const radio::Settings& radio) {
  if (!settings.enabled) return nullptr;
  external::Port& port = *ports_.emplace_back(std::make_unique<UdpPort>(key, settings, stop_));
  return sessions_.emplace_back(std::make_unique<external::Session>(port, side, patience(settings, radio))).get();
}

}  // namespace lte_relay::runtime
