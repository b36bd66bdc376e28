#include "app/runtime/udp_clients.hpp"

#include "app/runtime/udp_port.hpp"
#include "radio/virtual/arguments.hpp"
#include "upper/udp/cell_layer.hpp"
#include "upper/udp/ue_layer.hpp"

namespace lte_relay::runtime {
namespace {

using namespace std::chrono_literals;

// Only on the wall clock does time run on while we wait.
std::chrono::nanoseconds patience(const UdpSettings& settings, const radio::Settings& radio) {
  if (settings.timeout_s) return std::chrono::nanoseconds(std::llround(1e9 * *settings.timeout_s));
  const double slowdown = radio.kind == radio::Kind::uhd ? radio::slowdown_in(radio.uhd.device_args) : 0;
  return slowdown > 0 ? std::chrono::round<std::chrono::nanoseconds>(slowdown * 300us) : 1s;
}

}  // namespace

UdpClients::UdpClients(Role role, int relay, const TestbedUdp& settings, const radio::TestbedSettings& radios,
                       std::stop_token stop)
    : stop_(std::move(stop)) {
  using udp::Side;
  if (role == Role::donor) {
    open("donor", Side::donor, settings.donor, radios.donor);
  } else if (role == Role::relay) {
    relay_ = relay;
    open("backhaul", Side::backhaul, settings.backhaul, radios.backhaul);
    open("access", Side::access, settings.access, radios.access);
  } else {
    open("ue", Side::ue, settings.ue, radios.ue);
  }
}

void UdpClients::open(std::string_view key, udp::Side side, const UdpSettings& settings, const radio::Settings& radio) {
  if (!settings.enabled) return;
  udp::Port& port = *ports_.emplace_back(open_udp_port(key, settings, stop_));
  udp::Session& session =
      *sessions_.emplace_back(std::make_unique<udp::Session>(port, side, patience(settings, radio)));
  if (side == udp::Side::donor || side == udp::Side::access) {
    layers_.cell = std::make_shared<udp::CellLayer>(session);
  } else {
    layers_.ue = std::make_shared<udp::UeLayer>(session, relay_);
  }
}

}  // namespace lte_relay::runtime
