// What a caller of the decoder wants to see of the receiver, or to replace.
#pragma once

#include <functional>

#include "core/time.hpp"

namespace lte_relay {
struct ChannelEstimation;
}

namespace lte_relay::decoding {

struct Inspection {
  bool arrays = false;  ///< Each PdschEvent's details have them.

  /// Is shown each channel estimate. If it returns true, the receiver uses the channel and the noise that it has left.
  std::function<bool(ChannelEstimation&)> estimator;

  /// Limits both to some subframes.
  std::function<bool(Subframe)> chosen;
};

}  // namespace lte_relay::decoding
