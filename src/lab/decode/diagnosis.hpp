// Finding the settings of someone else's donor by trial.
#pragma once

#include <string>
#include <vector>

#include "lab/decode/decoder.hpp"

namespace lte_relay::decoding {

struct Diagnosis {
  DecodeTotals as_configured;
  DecodeTotals best;
  procedures::Connection connection;  ///< What gave `best`.
  std::vector<std::string> changes;   ///< From the configured connection to that one, each as `key.path=value`.
  int trials = 0;
};

/// Decodes the start of a recording with both R-PDCCH forms, each start and end symbol, the optional DCI fields and
/// the readings of unclear text. Of settings that decode equally well, it takes those nearest to the configured ones.
/// The RNTI, mode, pattern and VRBs must be right. `settings.connection` must be present.
[[nodiscard]] Diagnosis diagnose(const RecordedCell& cell, DecodeSettings settings);

}  // namespace lte_relay::decoding
