// Looks for a known cell's reference signals at other timings and carriers than those that the tracker predicts.
#pragma once

#include <optional>

#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/estimation/crs_estimator.hpp"
#include "l1/phy/estimation/dmrs_estimator.hpp"
#include "l1/ue/tracker.hpp"

namespace lte_relay::ue {

/// The reference signals that a receiver can count on in one subframe.
struct Pilots {
  Subframe subframe;
  SymbolRange symbols;                      ///< Those in which the cell is heard.
  std::optional<phy::DmrsAllocation> dmrs;  ///< In place of the CRS. It is there only when the cell sends a DCI.
};

/// One antenna's samples of a subframe, cut and mixed as the tracker predicts.
struct PredictedSubframe {
  std::span<const Sample> samples;
  phy::SampleTiming timing;
  Pilots pilots;
};

/// What the pilots are like if a step is assumed.
struct PilotMatch {
  SyncStep step;  ///< With the error that the pilots still show there.
  double snr_db = -30;
  double power = 0;

  /// Minus the logarithm of the chance that noise or data gives such a match. The SNR of few pilots does not tell that.
  double evidence = 0;
};

/// Of PilotMatch::evidence: enough to act on, and enough to look again.
inline constexpr double conclusive_evidence = 10;
inline constexpr double suggestive_evidence = 3;

/// Owns scratch: one per thread.
class PilotSearch {
 public:
  explicit PilotSearch(const Cell& cell);

  [[nodiscard]] PilotMatch at(const PredictedSubframe& heard, SyncStep step);

  /// The best match at a peak of the prefix correlation, which may be a symbol or a subcarrier off to the other side.
  [[nodiscard]] PilotMatch around(const PredictedSubframe& heard, SyncStep peak);

  /// The best match at whole symbols up to half a subframe from the peak, or whole subcarriers up to 105 kHz from it.
  [[nodiscard]] PilotMatch far_from(const PredictedSubframe& heard, SyncStep peak);

  /// How often at() has run, which is what a search costs: each time, a transform for each symbol with pilots.
  [[nodiscard]] std::int64_t trials() const { return trials_; }

 private:
  [[nodiscard]] double symbol_us() const { return 1e3 / cell_.symbols_per_subframe(); }
  void demodulate(const PredictedSubframe& heard, int symbol, double late_samples, double high_hz);
  [[nodiscard]] double crs_evidence(Subframe subframe, SymbolRange symbols) const;
  [[nodiscard]] double dmrs_evidence(Subframe subframe, const phy::DmrsAllocation& dmrs) const;

  Cell cell_;  // With at most two ports.
  phy::Crs crs_;
  phy::OfdmDemodulator demodulator_;
  phy::CrsEstimator crs_estimator_;
  phy::DmrsEstimator dmrs_estimator_;
  AlignedVector<Sample> mixed_;
  phy::ResourceGrid grid_;
  phy::ChannelEstimate estimate_;
  std::int64_t trials_ = 0;
};

}  // namespace lte_relay::ue
