#include "app/runtime/own_attach.hpp"

#include "app/runtime/radio_checks.hpp"
#include "app/runtime/s1_sockets.hpp"
#include "node/controls.hpp"
#include "radio/setting_error.hpp"
#include "upper/full/cell_layer.hpp"

namespace lte_relay::runtime {
namespace {

std::optional<double> if_given(double hz) { return hz > 0 ? std::optional(hz) : std::nullopt; }

std::optional<std::string> why_not_outband(std::span<const radio::Side> sides, const Cell& cell) {
  try {
    check_outband(sides, cell);
    return std::nullopt;
  } catch (const radio::SettingError& error) {
    return std::string(error.text());
  }
}

}  // namespace

full::Options full_options(Role role, const NetworkSettings& network, int relay, const UsimSettings& usim,
                           std::span<const radio::Side> sides, std::shared_ptr<const settings::Draft> file) {
  full::Options options = role == Role::relay
                              ? full::relay_options(network, relay, usim,
                                                    why_not_outband(sides, network.donor.config.cell), std::move(file))
                              : full::terminal_options(network, usim);
  const radio::Side& side = sides.front();
  options.downlink_hz = if_given(side.receive_hz);
  options.uplink_hz = if_given(side.transmit_hz);
  options.uplink_key = side.transmit_key;
  options.own_thread = side.settings.kind == radio::Kind::uhd;
  return options;
}

std::shared_ptr<upper::CellLayer> full_cell_layer(Role role, const settings::Settings& settings, int relay,
                                                  const radio::Side& side, const node::Environment& environment,
                                                  upper::PacketEnd*& packets) {
  const bool is_donor = role == Role::donor;
  const S1Settings& own = is_donor ? *settings.s1.donor : *settings.s1.access.at(relay);
  const s1::Options options{own, full::paging_cycle_frames, environment.name, environment.events};
  std::unique_ptr<s1::Interface> interface;
  if (!is_donor) {
    interface = s1::make_bearer_interface(options, packets);
    packets = interface->bearer();
  } else if (settings.s1.core.mme) {
    interface = make_socket_interface(options);
  } else {
    s1::CoreOptions core = s1::core_options(settings);
    core.packets = packets;
    interface = s1::make_core_interface(options, std::move(core));
  }
  return full::make_cell_layer({.settings = own,
                                .downlink_hz = if_given(side.transmit_hz),
                                .network = is_donor ? &settings.network : nullptr,
                                .changes = &environment.controls->backhauls,
                                .own_thread = side.settings.kind == radio::Kind::uhd,
                                .seed = environment.seed},
                               std::move(interface));
}

}  // namespace lte_relay::runtime
