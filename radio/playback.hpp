// A recording that a radio plays in place of the air, for measuring a node's speed.
#pragma once

#include "core/time.hpp"
#include "dsp/packed_samples.hpp"

namespace lte_relay::radio {

struct Playback {
  dsp::ConstPackedView loop;  ///< A channel for each antenna. It repeats for ever, and must outlive the radio.
  SampleCount first = 0;      ///< The loop has run for so many samples at the radio's sample 0.
  double sample_rate_hz = 0;
  int transmit_channels = 1;
};

}  // namespace lte_relay::radio
