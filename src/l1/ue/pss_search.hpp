// The first stage of cell search: where, and on what carrier, a PSS may lie (TS 36.211 6.11.1).
#pragma once

#include <vector>

#include "core/cell.hpp"
#include "core/signal.hpp"

namespace lte_relay::ue {

/// Search looks at the central six PRBs, at their standard rate of 1.92 Msps.
inline constexpr Cell search_band{.prb = 6};
inline constexpr int search_half_frame = 5 * search_band.samples_per_subframe();

struct PssPeak {
  int n_id_2 = 0;
  int position = 0;  ///< Of the first PSS after its cyclic prefix; the others follow every half-frame.
  double cfo_hz = 0;
  float strength = 0;  ///< The share of the power that the PSS explains: up to about 0.06 in noise, and 1 without.
};

/// The carriers that lie between so far from the centre, on either side.
struct OffsetRange {
  double least_hz = 0;
  double most_hz = 0;
};

/// Holds the spectra of one run of samples, so that each sequence and carrier costs only an inverse transform.
class PssSearch {
 public:
  explicit PssSearch(ConstSignalView samples);

  /// The best few peaks, with the carrier to within about a kilohertz. Most are noise, or the ghosts that a Zadoff-Chu
  /// sequence has at other carriers and times: only the SSS can tell.
  [[nodiscard]] std::vector<PssPeak> peaks(int n_id_2, OffsetRange offsets) const;

 private:
  ConstSignalView samples_;
  int positions_;
  Signal spectra_;  // Of overlapping blocks, one after the other.
  std::vector<float> weights_;
};

/// Copies the samples from `start` on, with zeros beyond their ends, and takes a carrier offset out.
void cut_out(std::span<const Sample> samples, int start, double cfo_hz, std::span<Sample> part);

}  // namespace lte_relay::ue
