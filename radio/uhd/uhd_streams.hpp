#pragma once

#include <functional>
#include <uhd/stream.hpp>
#include <vector>

#include "radio/side.hpp"

namespace lte_relay::radio {

/// A pair of UHD streamers for sc16, and the sides that have their channels in turn. Two share a pair only where
/// the device demands it.
struct UhdStreams {
  std::function<uhd::time_spec_t()> device_time;  ///< It also keeps the device open.
  uhd::rx_streamer::sptr receiver;
  uhd::tx_streamer::sptr transmitter;  ///< Null if no side sends.
  std::vector<Side> sides;             ///< All at the rate that the device gives.
  bool is_hardware = false;
  bool is_rfnoc = false;  ///< Any USRP but a B2xx.
};

/// A side takes as many channels each way, since a B210 cannot stream two against one.
[[nodiscard]] inline int channel_count(const Side& side) {
  return std::max(side.receive_channels, side.transmit_channels);
}

}  // namespace lte_relay::radio
