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
  /// Of the means of blocks about one OFDM symbol long. Each is weighted by the inverse of its power, so that a
  /// loud stretch, such as a relay's own cell in its recording, leaves no offset in the quiet ones.
  struct Statistics {
    void add(const Statistics& fresh);
    [[nodiscard]] bool differs_from(std::complex<double> value, double significance) const;

    int blocks = 0;
    double weight = 0;
    std::complex<double> mean;
    double mean_square = 0;
  };

  int block_;
  Statistics known_;
};

}  // namespace lte_relay::frontend
