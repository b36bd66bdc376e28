// What an eNB knows of one user's downlink from its reports (TS 36.213 7.2).
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "l1/procedures/csi_report.hpp"

namespace lte_relay::procedures {

/// The rank, CQIs and precoders always belong together: a periodic RI counts only once a CQI that assumes it has come.
class ChannelState {
 public:
  /// When the last CQI came. Absent until the first, and until then every CQI is 0.
  [[nodiscard]] std::optional<Subframe> updated() const { return updated_; }

  [[nodiscard]] int rank() const { return rank_; }

  /// Where the reports have one CQI only, as in mode 3, both codewords get it.
  [[nodiscard]] int wideband_cqi(int codeword = 0) const { return wideband_cqi_[codeword]; }

  /// The subband's CQI, or the wideband one where none is known. It assumes `precoder_at` the same PRB.
  [[nodiscard]] int cqi_at(Prb prb, int codeword = 0) const;

  /// The PMI as an index into TS 36.211 Table 6.3.4.2.3-1 or -2 for `rank`, as SpatialChoice::precoder takes it.
  /// Absent if the reports have none. In mode 1-2 it is the one that most subbands have.
  [[nodiscard]] std::optional<int> wideband_precoder() const { return wideband_precoder_; }
  [[nodiscard]] std::optional<int> precoder_at(Prb prb) const;

  /// The rank that the next periodic CQI assumes, and so what to give to cqi_bit_count for it.
  [[nodiscard]] int periodic_rank(const CsiSetup& setup) const;

  /// Takes a report that arrived in `subframe`. False, with nothing changed, if the bits make no sense.
  bool apply(const CsiSetup& setup, CsiOccasion occasion, const CsiBits& bits, Subframe subframe);

 private:
  void set_wideband(const CsiSetup& setup, const CsiReport& report);
  void apply_aperiodic(const CsiSetup& setup, const CsiReport& report);
  void set_cqi(BandRange prbs, CqiPair cqi);
  void set_precoder(BandRange prbs, int codebook_index);

  std::optional<Subframe> updated_;
  std::optional<int> periodic_rank_;
  int rank_ = 1;
  CqiPair wideband_cqi_{};
  std::optional<int> wideband_precoder_;
  std::array<std::array<std::int8_t, max_codewords>, max_prb> cqi_offsets_{};  // From the wideband CQI.
  std::array<std::uint8_t, max_prb> precoders_{};
};

}  // namespace lte_relay::procedures
