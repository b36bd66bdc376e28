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

/// Fills `output` with the sum of conj(h) y over the sum of |h|^2 and `noise`. Returns the sum of the squared errors
/// that remain, `noise` over that same denominator; the output falls short of the signal by their mean.
float equalise_sc_fdma(ConstSignalView received, const ChannelLine& channel, float noise, std::span<Sample> output);

namespace plain {
float equalise_sc_fdma(ConstSignalView received, const ChannelLine& channel, float noise, std::span<Sample> output);
}  // namespace plain

}  // namespace lte_relay::phy
