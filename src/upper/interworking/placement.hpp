// Where the two halves run. Outband both are in the relay; in-band the UE proxy is beside the donor.
#pragma once

#include <memory>

#include "upper/interworking/enb_proxy.hpp"
#include "upper/interworking/packet_bridge.hpp"
#include "upper/interworking/tunnel.hpp"
#include "upper/interworking/ue_proxy.hpp"

namespace lte_relay::interworking {

/// Both are for a network's only relay, and outlive the nodes that use them.
class InRelay {
 public:
  explicit InRelay(const NetworkSettings& network);

  /// In-band the backhaul is left open, for a `direct` layer whose packet end is packets().
  [[nodiscard]] upper::Layers layers() const { return {ue_proxy_, enb_proxy_}; }
  [[nodiscard]] upper::PacketEnd* packets() { return tunnel_ ? &*tunnel_ : nullptr; }

  [[nodiscard]] EnbProxy& enb_proxy() { return *enb_proxy_; }

  /// Null in-band.
  [[nodiscard]] UeProxy* ue_proxy() { return ue_proxy_.get(); }

 private:
  std::shared_ptr<EnbProxy> enb_proxy_ = std::make_shared<EnbProxy>();
  std::shared_ptr<UeProxy> ue_proxy_;  // Either this or the next.
  std::optional<Tunnel> tunnel_;
};

class InDonor {
 public:
  explicit InDonor(const NetworkSettings& network);
  InDonor(const InDonor&) = delete;
  InDonor& operator=(const InDonor&) = delete;

  /// The donor's packet end.
  [[nodiscard]] upper::PacketEnd& packets() { return bridge_.near_end(); }

  /// Of the terminal that faces the eNB. That keeps the eNB's time, and may be stepped on a thread of its own.
  [[nodiscard]] upper::Layers layers() const { return {.ue = ue_proxy_}; }

  [[nodiscard]] UeProxy& ue_proxy() { return *ue_proxy_; }

 private:
  std::shared_ptr<UeProxy> ue_proxy_;
  Tunnel tunnel_;
  PacketBridge bridge_;
};

}  // namespace lte_relay::interworking
