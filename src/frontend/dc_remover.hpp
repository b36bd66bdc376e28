// Removal of the DC offset that a direct-conversion receiver adds.
#pragma once

#include <complex>
#include <span>

#include "core/types.hpp"

namespace lte_relay::frontend {

/// Subtracts one channel's long-term mean, but only when it stands clear of the error of its estimate: the mean of
/// a clean signal is a part of that signal, and taking it away would harm the subcarrier that lies at DC.
class DcRemover {
 public:
  explicit DcRemover(double sample_rate_hz);

  /// Learns from the samples and corrects them. Zeros, which stand for lost or drowned samples, stay zeros.
  void remove(std::span<Sample> samples);

 private:
  int block_;  // About one OFDM symbol.
  int blocks_ = 0;
  std::complex<double> mean_;
  double mean_square_ = 0;  // Of the means of the blocks.
};

}  // namespace lte_relay::frontend
