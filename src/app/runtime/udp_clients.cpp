#include "app/runtime/udp_clients.hpp"

#include "app/runtime/udp_port.hpp"
#include "radio/virtual/arguments.hpp"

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

UdpClients::UdpClients(Role role, const TestbedUdp& settings, const radio::TestbedSettings& radios,
                       std::stop_token stop, node::Environment& environment)
    : stop_(std::move(stop)) {
  using udp::Side;
  if (role == Role::donor) {
    environment.cell_client = open("donor", Side::donor, settings.donor, radios.donor);
  } else if (role == Role::relay) {
    environment.link_client = open("backhaul", Side::backhaul, settings.backhaul, radios.backhaul);
    environment.cell_client = open("access", Side::access, settings.access, radios.access);
  } else {
    environment.link_client = open("ue", Side::ue, settings.ue, radios.ue);
  }
}

udp::Session* UdpClients::open(std::string_view key, udp::Side side, const UdpSettings& settings,
                               const radio::Settings& radio) {
  if (!settings.enabled) return nullptr;
  udp::Port& port = *ports_.emplace_back(open_udp_port(key, settings, stop_));
  return sessions_.emplace_back(std::make_unique<udp::Session>(port, side, patience(settings, radio))).get();
}

}  // namespace lte_relay::runtime
