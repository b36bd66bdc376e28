// Compares the frames that a receiver has counted with the SFN in the MIB.
#pragma once

#include <optional>

#include "dsp/resampler.hpp"
#include "l1/phy/downlink/pbch.hpp"

namespace lte_relay::ue {

/// All but the PBCH repeats every frame, so nothing else shows that whole frames were lost or that the cell restarted.
class SfnCheck {
 public:
  explicit SfnCheck(const Cell& cell);

  /// `samples` is one antenna's subframe 0 at the cell's rate. Returns how many frames the cell is ahead of `subframe`,
  /// from -512 to 511, or nothing if the PBCH does not decode.
  [[nodiscard]] std::optional<int> frames_ahead(Subframe subframe, std::span<const Sample> samples);

 private:
  Cell cell_;
  dsp::Resampler decimator_;
  AlignedVector<Sample> centre_;
  phy::PbchReceiver receiver_;
};

}  // namespace lte_relay::ue
