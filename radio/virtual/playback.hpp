// What a virtual USRP hears when it is on no air.
#pragma once

#include <span>
#include <uhd/types/time_spec.hpp>

#include "dsp/packed_samples.hpp"

namespace lte_relay::radio {

/// Set one for each channel as this property of the device, at most once.
inline constexpr const char* playback_property = "/playback";

struct ChannelPlayback {
  std::size_t channel = 0;
  std::span<const dsp::PackedSample> loop;  ///< It repeats for ever, and must outlive the streams.
  uhd::time_spec_t start;                   ///< A time at which its first sample is heard.
};

}  // namespace lte_relay::radio
