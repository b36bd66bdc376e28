// Where the two halves run. Outband both are in the relay; in-band the stand-in is beside the donor.
#pragma once

#include <memory>

#include "node/stations.hpp"
#include "stand_in/crossing.hpp"
#include "stand_in/host.hpp"
#include "stand_in/stand_in.hpp"
#include "stand_in/tunnel.hpp"

namespace lte_relay::stand_in {

/// Both are for a network's only relay. Each must outlive the nodes whose environments it has changed.
class InRelay {
 public:
  InRelay(const node::NetworkSettings& network, node::Environment& relay);
  InRelay(const InRelay&) = delete;
  InRelay& operator=(const InRelay&) = delete;

  [[nodiscard]] Host& host() { return host_; }

  /// Null in-band.
  [[nodiscard]] StandIn* stand_in() { return stand_in_ ? &*stand_in_ : nullptr; }

 private:
  Host host_;
  std::optional<StandIn> stand_in_;  // Either this or the next.
  std::optional<Tunnel> tunnel_;
};

class InDonor {
 public:
  InDonor(const node::NetworkSettings& network, node::Environment& donor);
  InDonor(const InDonor&) = delete;
  InDonor& operator=(const InDonor&) = delete;

  [[nodiscard]] StandIn& stand_in() { return stand_in_; }

  /// The station that faces the eNB. It keeps the eNB's time, and may be stepped on a thread of its own.
  [[nodiscard]] std::unique_ptr<node::Station> make_station(const node::TerminalSettings& settings, radio::Radio& radio,
                                                            node::Environment environment);

 private:
  node::NetworkSettings network_;
  StandIn stand_in_;
  Tunnel tunnel_;
  Crossing crossing_;
};

}  // namespace lte_relay::stand_in
