// The sample streams of the virtual USRP. They keep the hardware's rules on time and bursts, which libuhd does not.
#pragma once

#include <uhd/stream.hpp>

#include "radio/virtual/hardware.hpp"

namespace lte_relay::radio {

/// Samples arrive in packets of `packet_length`. In lock-step they come singly, and a read that other nodes hold up, or
/// that would wait for over a millisecond more than its samples last, returns no samples and no error.
[[nodiscard]] uhd::rx_streamer::sptr make_virtual_receiver(const std::shared_ptr<VirtualHardware>& hardware,
                                                           const VirtualStreamSettings& settings,
                                                           std::size_t packet_length);
[[nodiscard]] uhd::tx_streamer::sptr make_virtual_transmitter(const std::shared_ptr<VirtualHardware>& hardware,
                                                              const VirtualStreamSettings& settings);

}  // namespace lte_relay::radio
