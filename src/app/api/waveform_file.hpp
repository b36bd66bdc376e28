// Samples in memory as a recording, which is what the decoder reads.
#pragma once

#include "lte_relay/lte_relay.hpp"
#include "radio/sigmf/sigmf.hpp"

namespace lte_relay::api {

/// A copy in a file that lives in memory and has no name.
class WaveformFile {
 public:
  /// Throws InputError if the waveform's shape or rate makes no sense.
  WaveformFile(const Waveform& waveform, const Poll& poll);

  /// It holds while this does.
  [[nodiscard]] const radio::Recording& recording() const { return recording_; }

 private:
  std::unique_ptr<std::FILE, radio::FileCloser> file_;
  radio::Recording recording_;
};

}  // namespace lte_relay::api
