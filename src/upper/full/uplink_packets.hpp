// The way of a node's packets onto its data radio bearers.
#pragma once

#include <optional>

#include "core/message_queue.hpp"
#include "l3/nas/ue_interface.hpp"
#include "upper/full/radio_bearers.hpp"
#include "upper/packets.hpp"

namespace lte_relay::full {

/// Picks each packet's bearer by the PDN connection's filters. While the UE is idle, a few packets wait here.
class UplinkPackets final : public upper::PacketInlet {
 public:
  explicit UplinkPackets(const RadioBearers& bearers) : bearers_(bearers) {}

  /// Takes the PDN connection, or its end, and leaves the one before in `pdn`.
  void swap_pdn(std::optional<nas::Pdn>& pdn) { std::swap(pdn_, pdn); }
  [[nodiscard]] const std::optional<nas::Pdn>& pdn() const { return pdn_; }

  /// Whom a source of test traffic is to address.
  void set_gateway(Address gateway) { gateway_ = gateway; }

  /// Passes on what has waited, once there is a bearer, and drops it once there is no PDN connection.
  void flush();
  [[nodiscard]] bool waits_for_bearer() const { return waiting_packets_ > 0; }
  [[nodiscard]] std::int64_t dropped_packets() const { return dropped_packets_; }

  [[nodiscard]] std::span<const Address> destinations() const override { return {&gateway_, pdn_ ? 1U : 0U}; }
  [[nodiscard]] bool has_room(Address destination) const override;
  [[nodiscard]] bool wants_more(Address address) const override;
  [[nodiscard]] double queue_level(Address /*destination*/) const override { return bearers_.queue_level(); }
  void offer(std::span<const Byte> packet) override;

 private:
  static constexpr int waiting_bytes = 32 << 10;

  bool send(std::span<const Byte> packet);

  const RadioBearers& bearers_;
  std::optional<nas::Pdn> pdn_;
  Address gateway_;
  MessageQueue waiting_{waiting_bytes};
  int waiting_packets_ = 0;
  std::int64_t dropped_packets_ = 0;
};

}  // namespace lte_relay::full
