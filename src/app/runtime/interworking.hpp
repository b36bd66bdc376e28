// A live node's part in serving the UEs of a stock eNB.
#pragma once

#include <memory>

#include "app/runtime/run_node.hpp"
#include "node/nodes.hpp"
#include "settings/interworking.hpp"
#include "upper/packets.hpp"

namespace lte_relay::runtime {

/// Does nothing unless it is enabled, and the node is a relay or an in-band relay's donor. A donor gets a second radio.
/// If both of its radios are ZeroMQ they keep one time. Otherwise the second has a thread, and a time, of its own.
class Interworking {
 public:
  /// It outlives the node. `seed` is for the donor's link to the eNB.
  Interworking(Role role, const NetworkSettings& network, const InterworkingSettings& settings,
               const radio::Settings& donor_radio, const RunOptions& options, std::uint64_t seed);
  ~Interworking();

  /// Puts its own in the place of the node's layers and packet end, as far as it has any.
  void take_over(upper::Layers& layers, upper::PacketEnd*& packets);

  /// After the node's last step, with its last status. Logs how each hop has done.
  void finish(std::string_view name, const node::NodeStatus& status);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace lte_relay::runtime
