#pragma once

#include <functional>
#include <uhd/stream.hpp>
#include <vector>

#include "radio/side.hpp"

namespace lte_relay::radio {

/// A pair of UHD streamers, and the sides that have their channels in turn. Two share a pair only on a B2xx.
struct UhdStreams {
  std::function<uhd::time_spec_t()> device_time;  ///< It also keeps the device open.
  uhd::rx_streamer::sptr receiver;
  uhd::tx_streamer::sptr transmitter;  ///< Null if no side sends.
  std::vector<Side> sides;             ///< All at the rate that the device gives.
  bool is_hardware = false;
  bool is_rfnoc = false;  ///< Any but a B2xx.
};

/// A side takes as many channels each way, since a B210 cannot stream two against one.
[[nodiscard]] inline int channel_count(const Side& side) {
  return std::max(side.receive_channels, side.transmit_channels);
}

/// How many values of I or Q are at full scale or beyond.
[[nodiscard]] inline int count_clipped(std::span<const Sample> samples) {
  constexpr float full_scale = 0.999F;  // That of a 12-bit converter.
  const auto* values = reinterpret_cast<const float*>(samples.data());
  int count = 0;
  for (std::size_t i = 0; i < 2 * samples.size(); ++i) count += std::abs(values[i]) >= full_scale ? 1 : 0;
  return count;
}

}  // namespace lte_relay::radio
