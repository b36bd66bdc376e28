// The transform between the subcarriers of a symbol and its samples, with its scratch.
#pragma once

#include "core/containers.hpp"
#include "dsp/fft.hpp"

namespace lte_relay::dsp {

class SubcarrierFft {
 public:
  SubcarrierFft(int size, int subcarriers, Fft::Direction direction)
      : fft(size, direction), bins(size), ramp(subcarriers) {}

  Fft fft;
  AlignedVector<Sample> bins;
  AlignedVector<Sample> ramp;
};

}  // namespace lte_relay::dsp
