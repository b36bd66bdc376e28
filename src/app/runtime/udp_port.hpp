// A UDP socket that a thread of its own serves.
#pragma once

#include <memory>
#include <stop_token>
#include <string_view>

#include "settings/udp.hpp"
#include "upper/udp/port.hpp"

namespace lte_relay::runtime {

/// The caller only copies to and from lock-free queues, wakes that thread, and waits as long as it asks to, or until
/// `stop`. Throws JobError, which names `key`, if the socket cannot be bound.
[[nodiscard]] std::unique_ptr<udp::Port> open_udp_port(std::string_view key, const UdpSettings& settings,
                                                       std::stop_token stop);

}  // namespace lte_relay::runtime
