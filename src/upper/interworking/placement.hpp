// Where the two halves run. Outband both are in the relay; in-band the stand-in is beside the donor.
#pragma once

#include <memory>

#include "node/stations.hpp"
#include "upper/interworking/enb_proxy.hpp"
#include "upper/interworking/packet_bridge.hpp"
#include "upper/interworking/tunnel.hpp"
#include "upper/interworking/ue_proxy.hpp"

namespace lte_relay::interworking {

/// Both are for a network's only relay. Each must outlive the nodes whose environments it has changed.
class InRelay {
 public:
  InRelay(const NetworkSettings& network, node::Environment& relay);
  InRelay(const InRelay&) = delete;
  InRelay& operator=(const InRelay&) = delete;

  [[nodiscard]] EnbProxy& host() { return host_; }

  /// Null in-band.
  [[nodiscard]] UeProxy* stand_in() { return stand_in_ ? &*stand_in_ : nullptr; }

 private:
  EnbProxy host_;
  std::optional<UeProxy> stand_in_;  // Either this or the next.
  std::optional<Tunnel> tunnel_;
};

class InDonor {
 public:
  InDonor(const NetworkSettings& network, node::Environment& donor);
  InDonor(const InDonor&) = delete;
  InDonor& operator=(const InDonor&) = delete;

  [[nodiscard]] UeProxy& stand_in() { return stand_in_; }

  /// The station that faces the eNB. It keeps the eNB's time, and may be stepped on a thread of its own.
  [[nodiscard]] std::unique_ptr<node::Station> make_station(const TerminalSettings& settings, radio::Radio& radio,
                                                            node::Environment environment);

 private:
  NetworkSettings network_;
  UeProxy stand_in_;
  Tunnel tunnel_;
  PacketBridge crossing_;
};

}  // namespace lte_relay::interworking
