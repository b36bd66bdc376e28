// The RSRP of a cell that the UE does not follow (TS 36.214 5.1.1).
#pragma once

#include <vector>

#include "core/cell.hpp"
#include "core/containers.hpp"
#include "dsp/fft.hpp"
#include "l1/phy/downlink/crs.hpp"

namespace lte_relay::ue {

/// Measures one cell by the CRS of its port 0, on one antenna. It needs the cell's timing to within a symbol, and its
/// carrier to within a few kilohertz. Powers are those of an RE, averaged over about the last four subframes given.
class NeighbourMeter {
 public:
  explicit NeighbourMeter(const Cell& cell);

  /// The samples that measure() takes before and after the subframe.
  [[nodiscard]] int margin() const { return cell_.fft_size(); }

  /// Takes a subframe that is not MBSFN, with the margins. The first only finds the timing.
  void measure(Subframe subframe, std::span<const Sample> samples);

  [[nodiscard]] int readings() const { return readings_; }
  [[nodiscard]] double rsrp() const { return std::abs(product_); }

  /// The share of all that is received which is this cell's, if it uses every RE.
  [[nodiscard]] double share() const { return total_ > 0 ? cell_.ports * rsrp() / total_ : 0; }

  /// How many samples later than expected the cell arrives.
  [[nodiscard]] int late() const { return late_; }

  /// From now on the subframes are cut out so many samples later.
  void shift(int samples);

  void forget();

 private:
  [[nodiscard]] int bin_of(int subcarrier) const;
  void read(Subframe subframe, std::span<const Sample> samples);
  void find_timing(Subframe subframe, std::span<const Sample> samples);

  Cell cell_;
  phy::Crs crs_;
  dsp::Fft symbol_forward_;
  dsp::Fft symbol_inverse_;
  dsp::Fft long_forward_;
  dsp::Fft long_inverse_;
  std::vector<float> profile_;  // The power of the CRS at each delay, from -margin() on.
  int late_ = 0;
  int readings_ = -1;
  std::complex<double> product_;  // Of the channel at neighbouring pilots, in which noise averages to nothing.
  double total_ = 0;
};

}  // namespace lte_relay::ue
