// What the receive chains of a virtual USRP hear of the air.
#pragma once

#include <map>

#include "dsp/resampler.hpp"
#include "lab/channel/noise.hpp"
#include "radio/virtual/hardware.hpp"

namespace lte_relay::radio {

class Listener {
 public:
  /// `stream` outlives it.
  explicit Listener(const VirtualStream& stream);

  /// All carriers within a channel's band, its noise and its DC, through its converter.
  void hear(std::size_t channel, SampleCount at, std::span<Sample> samples);

 private:
  [[nodiscard]] std::span<const Sample> tune_in(const SharedAir::Carrier& carrier, double offset_hz, SampleCount at,
                                                std::size_t length);
  void mute_while_transmitting(std::size_t channel, SampleCount at, std::span<Sample> samples);

  const VirtualStream& stream_;
  VirtualHardware& hardware_;
  channel::Noise noise_;
  std::vector<Sample> coupling_;
  std::vector<Sample> heard_;
  std::array<SharedAir::Carrier, SharedAir::max_emitters> carriers_;

  // For carriers at other rates, even by a clock's error. They grow when a new one comes on the air.
  std::map<double, dsp::Resampler> resamplers_;
  std::vector<Sample> foreign_;
};

}  // namespace lte_relay::radio
