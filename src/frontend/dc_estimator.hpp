// The DC offset that a direct-conversion receiver adds.
#pragma once

#include <complex>
#include <span>

#include "core/types.hpp"
#include "dsp/packed_samples.hpp"

namespace lte_relay::frontend {

/// Finds one channel's long-term mean, to be subtracted only when it stands clear of the error of its estimate: the
/// mean of a clean signal is a part of that signal, and taking it away would harm the subcarrier that lies at DC.
class DcEstimator {
 public:
  explicit DcEstimator(double sample_rate_hz);

  /// Learns from a piece of a read, which begins `at` samples into it. Pieces come in order, and may leave gaps. Among
  /// floats, zeros stand for lost samples.
  void add(int at, std::span<const Sample> samples);
  void add(int at, std::span<const dsp::PackedSample> samples);

  /// Ends the read. Returns whether it has moved the offset by enough to matter.
  bool finish();

  /// What to subtract, by all the reads so far.
  [[nodiscard]] Sample offset() const { return offset_; }

 private:
  /// Of the means of blocks about one OFDM symbol long. Each is weighted by the inverse of its power, so that a
  /// loud stretch, such as a relay's own cell in its recording, leaves no offset in the quiet ones.
  struct Statistics {
    void add(const Statistics& fresh);
    [[nodiscard]] double variance() const { return mean_square - std::norm(mean); }
    [[nodiscard]] bool differs_from(std::complex<double> value, double significance) const;

    int blocks = 0;
    double weight = 0;
    std::complex<double> mean;
    double mean_square = 0;
  };

  /// Tells a tone within a kilohertz of the centre from an offset: its blocks' means move, but each is close to the
  /// last. Subtracting a constant would leave the tone canceller two tones that it cannot tell apart.
  class Drift {
   public:
    void add(std::complex<double> mean);
    [[nodiscard]] bool is_steady_motion() const;

   private:
    int count_ = 0;
    std::complex<double> last_;
    std::complex<double> sum_;
    double energy_ = 0;
    double steps_ = 0;
  };

  /// The block that is being added up. It counts only if none of it is missing.
  struct Block {
    int end = 0;  ///< Of what has been added, within the read.
    Sample sum;
    double edge_energy = 0;
    int edge_samples = 0;
  };

  template <typename T>
  void add_piece(int at, std::span<const T> samples);

  int block_length_;
  Statistics known_;
  Sample offset_;
  Statistics fresh_;  // From here on, of this read.
  Drift drift_;
  Block block_;
};

}  // namespace lte_relay::frontend
