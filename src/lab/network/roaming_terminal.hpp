// A UE that chooses its cell by what it measures.
#pragma once

#include <functional>
#include <memory>

#include "node/nodes.hpp"
#include "radio/air.hpp"
#include "settings/layout.hpp"

namespace lte_relay::sim {

/// The AirRadioSettings::lookback_s that its radio needs.
inline constexpr double roaming_lookback_s = 4e-3;

struct RoamingRadio {
  radio::AirRadio& air;   ///< For tuning, and for measuring the cells on any carrier without a gap.
  radio::Radio& wrapped;  ///< The same, as the node is to use it.
  std::function<bool()> is_on;
};

/// It knows what a neighbour list would tell: each cell's identity, carrier and subframe offset. It takes the cell with
/// the highest RSRP, counting the layout's bias for relays, and chooses again when it loses that cell or another stays
/// better. There is no handover: it leaves without a word, and makes a random access with the same layers.
std::unique_ptr<node::Node> make_roaming_terminal(const NetworkSettings& network, const SimSettings& settings,
                                                  RoamingRadio radio, upper::Layers layers,
                                                  node::Environment environment, node::Faults faults);

}  // namespace lte_relay::sim
