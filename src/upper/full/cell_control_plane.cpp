#include "upper/full/cell_control_plane.hpp"

#include <utility>

namespace lte_relay::full {

CellControlPlane::CellControlPlane(rrc::EnbSettings settings, s1::Interface& s1, Sink sink, bool own_thread)
    : s1_(s1),
      sink_(std::move(sink)),
      rrc_(std::move(settings)),
      thread_(own_thread, std::bind_front(&CellControlPlane::work, this)) {}

void CellControlPlane::work(nas::Duration elapsed) {
  s1_.advance(elapsed);
  exchange_with_mme();
  rrc_.advance(elapsed);

  // Commands go out before the next indication, which may end the cell.
  do {
    post_orders();
  } while (orders_.room() > 0 && indications_.collect([&](CellIndication& each) { take(each); }));
  exchange_with_mme();
  post_orders();
}

void CellControlPlane::exchange_with_mme() {
  if (const bool is_up = s1_.is_up(); std::exchange(s1_is_up_, is_up) != is_up) {
    rrc_.s1_changed(is_up ? std::optional(s1_.address()) : std::nullopt);
  }
  while (std::optional<s1::Message> message = s1_is_up_ ? s1_.receive() : std::nullopt) {
    rrc_.s1_received(std::move(*message));
  }
  while (const std::optional<s1::Message> message = rrc_.next_s1_message()) s1_.send(*message);
}

void CellControlPlane::take(CellIndication& indication) {
  using enum CellIndication::Kind;
  const Rnti rnti = indication.rnti;
  switch (indication.kind) {
    case cell_changed:
      return rrc_.cell_changed(std::move(*std::exchange(indication.cell, nullptr)));
    case cell_stopped:
      ++cells_stopped_;
      return rrc_.cell_stopped();
    case ccch:
      return rrc_.ccch_received(rnti, indication.number, as_span(indication.bytes));
    case srb:
      return rrc_.srb_received(rnti, indication.number, as_span(indication.bytes));
    case signalling_delivered:
      return rrc_.signalling_delivered(rnti);
    case uplink_resources_released:
      return rrc_.uplink_resources_released(rnti);
    case fell_silent:
      return rrc_.link_lost(rnti, "it has fallen silent");
    case max_retransmissions:
      return rrc_.link_lost(rnti, "RLC has reached maxRetxThreshold");
    case inactive:
      return rrc_.inactivity_expired(rnti);
    case paged:
      return rrc_.paged(indication.number, indication.records);
    case tunnel_lost:
      return rrc_.tunnel_lost(indication.tunnel);
  }
}

void CellControlPlane::post_orders() {
  while (orders_.room() > 0) {
    std::optional<rrc::EnbCommand> command = rrc_.next_command();
    if (!command) return;
    orders_.post([&](CellOrder& order) {
      order = {std::move(*command), cells_stopped_};
      prepare(order);
    });
  }
}

void CellControlPlane::prepare(CellOrder& order) const {
  const rrc::UeId ue = order.command.ue;
  const auto sink_of = [&](int lcid) { return std::bind_front(std::cref(sink_), ue, lcid); };
  if (const auto* answer = std::get_if<rrc::Answer>(&order.command.action); answer != nullptr && answer->settings) {
    order.user = std::make_unique<CellUser>(ue);
  } else if (const auto* srb = std::get_if<rrc::SetSrb>(&order.command.action)) {
    order.parts = make_parts(*srb, sink_of(srb->identity));
  } else if (const auto* erab = std::get_if<rrc::SetErab>(&order.command.action)) {
    order.parts = make_parts(erab->drb, security::Direction::downlink, sink_of(erab->drb.config.lcid));
  }
}

}  // namespace lte_relay::full
