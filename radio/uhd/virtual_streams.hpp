// The sample streams of the virtual USRP. They keep the hardware's rules on time and bursts, which libuhd does not.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <uhd/stream.hpp>
#include <vector>

#include "radio/uhd/shared_air.hpp"

namespace lte_relay::radio {

/// What a virtual USRP's settings and its streams share.
struct VirtualHardware {
  struct Chain {
    std::atomic<double> oscillator_hz = 1e9;
    std::atomic<double> shift_hz = 0;  ///< From the oscillator to the carrier.
    std::atomic<double> gain_db = 0;
    std::atomic<double> sample_rate_hz = 0;
  };
  static constexpr int max_channels = 8;

  std::shared_ptr<SharedAir> air;
  std::array<Chain, max_channels> receive;
  std::array<Chain, max_channels> transmit;
  std::atomic<double> clock_offset_s = 0;  ///< The device's time less the air's.

  double loss_db = 0;        ///< For each step between two positions.
  double isolation_db = 0;   ///< From a node's transmitters to its own receivers.
  double noise_dbfs = 0;     ///< At a receive gain of 0 dB.
  double carrier_scale = 1;  ///< Each true frequency over the one that was set.
  std::uint64_t seed = 0;
};

[[nodiscard]] uhd::rx_streamer::sptr make_virtual_receiver(std::shared_ptr<VirtualHardware> hardware,
                                                           const std::vector<std::size_t>& channels);
[[nodiscard]] uhd::tx_streamer::sptr make_virtual_transmitter(std::shared_ptr<VirtualHardware> hardware,
                                                              const std::vector<std::size_t>& channels);

}  // namespace lte_relay::radio
