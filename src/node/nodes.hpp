// The three kinds of node.
#pragma once

#include <memory>

#include "node/environment.hpp"
#include "node/faults.hpp"
#include "node/node.hpp"
#include "radio/radio.hpp"
#include "settings/network.hpp"
#include "upper/layers.hpp"

namespace lte_relay::node {

/// When a donor is switched on, and its subframe at that time.
struct DonorStart {
  Ticks time{};
  Subframe subframe{};
};

std::unique_ptr<Node> make_donor(const NetworkSettings& network, radio::Radio& radio, upper::Layers layers,
                                 Environment environment, Faults faults = {}, DonorStart start = {});

/// Runs `network.relays[index]`.
std::unique_ptr<Node> make_relay(const NetworkSettings& network, int index, radio::Radio& backhaul,
                                 radio::Radio& access, upper::Layers layers, Environment environment,
                                 Faults faults = {});

std::unique_ptr<Node> make_terminal(const NetworkSettings& network, radio::Radio& radio, upper::Layers layers,
                                    Environment environment, const Faults& faults = {});

}  // namespace lte_relay::node
