// MMSE equalisation of one SC-FDMA symbol over all antennas.
#pragma once

#include "core/signal.hpp"

namespace lte_relay::phy {

/// The channel of each antenna and subcarrier is `mean` + `time` `slope`.
struct ChannelLine {
  ConstSignalView mean;
  ConstSignalView slope;
  float time = 0;
};

/// Fills `weights` with conj(h) over the sum of `noise` and all antennas' |h|^2. Returns the sum of the squared errors
/// that they leave, `noise` over that same denominator; the equalised symbol falls short of the signal by their mean.
float find_sc_fdma_weights(const ChannelLine& channel, float noise, SignalView weights);

/// Fills `output` with `factor` times the weighted sum over the antennas.
void combine_antennas(ConstSignalView received, ConstSignalView weights, Sample factor, std::span<Sample> output);

namespace plain {
float find_sc_fdma_weights(const ChannelLine& channel, float noise, SignalView weights);
void combine_antennas(ConstSignalView received, ConstSignalView weights, Sample factor, std::span<Sample> output);
}  // namespace plain

}  // namespace lte_relay::phy
