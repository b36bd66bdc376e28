#include "upper/full/control_plane.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/errors.hpp"
#include "l1/procedures/connection_csi.hpp"
#include "radio/bands.hpp"
#include "settings/draft.hpp"
#include "settings/rn_subframe_config.hpp"

namespace lte_relay::full {
namespace {

std::optional<int> downlink_earfcn(std::optional<double> downlink_hz, int band_number) {
  const std::optional<radio::Band> band = radio::find_band(band_number);
  return band && downlink_hz ? band->earfcn_at(*downlink_hz) : std::nullopt;
}

}  // namespace

ControlPlane::ControlPlane(const Options& options, security::Usim usim, const RadioBearers& bearers)
    : options_(options),
      bearers_(bearers),
      nas_(options.nas, std::move(usim), options.seed),
      rrc_(rrc_settings(), nas_),
      thread_(options.own_thread, std::bind_front(&ControlPlane::work, this)) {}

rrc::UeSettings ControlPlane::rrc_settings() {
  rrc::UeSettings settings{
      .selection = {options_.nas.imsi, options_.plmn, options_.max_transmit_dbm, options_.nas.section},
      .category = options_.category,
      .downlink_earfcn = std::bind_front(downlink_earfcn, options_.downlink_hz),
      .seed = options_.seed};
  if (!options_.relay || !options_.relay->is_relay_node) return settings;
  settings.needs_un = options_.relay->wants_un;
  settings.why_not_un = [this](const auto& un, const auto& information,
                               const auto& link) -> std::optional<std::string> {
    try {
      std::ignore = relay_settings(un, information, link);
      return std::nullopt;
    } catch (const InputError& error) {
      return error.what();
    }
  };
  return settings;
}

RelaySettings ControlPlane::relay_settings(const rrc::RnSubframeConfig& un, const rrc::SystemInformation& information,
                                           const procedures::LinkConfig& link) const {
  settings::Draft file = *options_.relay->file;
  file.network.donor.config.pucch = information.config.pucch;
  RelaySettings relay =
      settings::with_rn_subframe_config(file, options_.relay->index, information.config.cell, un, &link);
  un::UnConfig& config = relay.backhaul.connection.un.value();
  config.donor_mbsfn =
      std::ranges::any_of(config.plan.downlink(), [&](int subframe) { return information.mbsfn[subframe]; });
  return relay;
}

void ControlPlane::work(nas::Duration elapsed) {
  if (elapsed.count() > 0) rrc_.advance(elapsed);

  // Commands go out before the next indication, which may begin another cell.
  do {
    post_orders();
  } while (orders_.room() > 0 && indications_.collect([&](const Indication& each) { take(each); }));
}

void ControlPlane::take(const Indication& indication) {
  using enum Indication::Kind;
  const std::span<const Byte> bytes = as_span(indication.bytes);
  switch (indication.kind) {
    case cell_found:
      ++cell_number_;
      return rrc_.cell_found(indication.cell);
    case cell_lost:
      return rrc_.cell_lost();
    case sync_changed:
      return rrc_.sync_changed(indication.number != 0);
    case bcch:
      if (indication.rsrp_dbm) rrc_.level_measured(*indication.rsrp_dbm);
      return rrc_.bcch_received(bytes);
    case pcch:
      return rrc_.pcch_received(bytes);
    case ccch:
      return rrc_.ccch_received(Rnti{static_cast<std::uint16_t>(indication.number)}, bytes);
    case random_access_failed:
      return rrc_.random_access_failed(std::string(bytes.begin(), bytes.end()));
    case uplink_resources_released:
      return rrc_.uplink_resources_released();
    case srb:
      return rrc_.srb_received(indication.number, bytes);
    case max_retransmissions:
      return rrc_.max_retransmissions_reached();
    case counts:
      return rrc_.counts_read(as_span(indication.counts));
    case needs_service:
      return nas_.request_service();
    case switch_off:
      return nas_.detach(true);
  }
}

void ControlPlane::post_orders() {
  while (orders_.room() > 0) {
    std::optional<rrc::Command> command;
    if (warnings_.empty()) {
      command = rrc_.next_command();
    } else {
      command = std::move(warnings_.back());
      warnings_.pop_back();
    }
    if (!command) return;
    orders_.post([&](Order& order) {
      order = {std::move(*command), cell_number_};
      prepare(order);
    });
  }
}

void ControlPlane::prepare(Order& order) {
  if (const auto* broadcast = std::get_if<rrc::ApplySystemInformation>(&order.command)) {
    information_ = broadcast->information;
    check_uplink_carrier();
  } else if (auto* config = std::get_if<rrc::ApplyConfig>(&order.command)) {
    prepare(*config, order);
  } else if (const auto* srb = std::get_if<rrc::SetSrb>(&order.command)) {
    order.parts = bearers_.make_parts(*srb);
  } else if (auto* drb = std::get_if<rrc::SetDrb>(&order.command)) {
    drb->config.bearer.queue_bytes = rrc::queue_bytes(information_.config.cell);
    order.parts = bearers_.make_parts(*drb);
  }
}

void ControlPlane::prepare(rrc::ApplyConfig& command, Order& order) {
  rrc::ConnectionSetup& physical = command.config.physical;
  procedures::Connection connection{.link = physical.link};
  if (command.un) {
    order.relay = std::make_unique<RelaySettings>(relay_settings(*command.un, information_, physical.link));
    connection.un = order.relay->backhaul.connection.un;
    physical.link.pucch_ports = order.relay->backhaul.connection.link.pucch_ports;
  }
  phy::CellConfig cell = information_.config;
  cell.csi_rs = physical.csi_rs;
  cell.zero_power_csi_rs = physical.zero_power_csi_rs;
  if (const std::optional<std::string> why = procedures::why_no_csi(cell, connection)) {
    warnings_.push_back(
        {"unsupported", fmt::format("the cell asks for reports that will not be sent: {}", *why), true});
    physical.link.csi.periodic.reset();
    connection.link.csi.periodic.reset();
    if (procedures::why_no_csi(cell, connection)) physical.link.csi.aperiodic.reset();
  }
}

// A radio stays on the carriers that it was opened with, so the user must move the uplink.
void ControlPlane::check_uplink_carrier() {
  const std::optional<int> downlink = downlink_earfcn(options_.downlink_hz, information_.band);
  if (!downlink || !options_.uplink_hz || information_.config.cell.is_tdd()) return;
  const std::optional<int> uplink =
      information_.uplink_earfcn ? information_.uplink_earfcn : radio::paired_uplink_earfcn(*downlink);
  const std::optional<double> uplink_hz = uplink ? radio::uplink_hz_of(*uplink) : std::nullopt;
  if (!uplink_hz || std::abs(*uplink_hz - *options_.uplink_hz) < radio::channel_raster_hz / 2) return;
  warnings_.push_back({"disagreement",
                       fmt::format("the cell listens on {:g} MHz, but we send on {:g} MHz; check {}", *uplink_hz / 1e6,
                                   *options_.uplink_hz / 1e6, options_.uplink_key),
                       true});
}

}  // namespace lte_relay::full
