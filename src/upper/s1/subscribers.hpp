// From the subscribers as a file lists them to those of the built-in core.
#pragma once

#include "l3/epc/mme.hpp"
#include "upper/s1/interface.hpp"

namespace lte_relay::s1 {

inline constexpr int max_subscribers = 60'000;

/// One for each IMSI. Those without an address get the free ones after the core's, in order. Throws InputError.
[[nodiscard]] std::vector<epc::Subscriber> list_subscribers(const CoreOptions& core);

}  // namespace lte_relay::s1
