#pragma once

#include "l1/coding/transport_block.hpp"
#include "l1/phy/common/constellation.hpp"
#include "l1/phy/common/modulation.hpp"
#include "l1/phy/estimation/pusch_estimator.hpp"
#include "l1/phy/uplink/pusch_layout.hpp"

namespace lte_relay::phy {

struct PuschResult {
  bool present = false;  ///< Its reference signal was detected, or its block passed just now.
  coding::DecodeResult block;
  /// A field is empty if it was not there: HARQ-ACK after a missed assignment or with another N_bundled, or CQI whose
  /// CRC fails.
  Uci uci;
  bool cqi_believable = false;  ///< It passed its CRC, or is too short for one and came strongly enough.
  UplinkQuality quality;
};

/// Owns scratch: one per thread.
class PuschReceiver {
 public:
  PuschReceiver(const CellConfig& config, int antennas);

  void set_effort(DecodingEffort effort) { decoder_.set_effort(effort); }

  /// The grid has a plane for each antenna. The block is decoded into `buffer`, which may be null if there is none; it
  /// is left alone when the PUSCH is plainly absent.
  PuschResult receive(const PuschConfig& pusch, Subframe subframe, const ResourceGrid& grid, SymbolRange usable,
                      coding::SoftBuffer* buffer);

  /// Of the last PUSCH, if that was present: its symbols, and the channel over its PRBs to each antenna.
  [[nodiscard]] const Constellation& constellation() const { return constellation_; }
  [[nodiscard]] ConstSignalView channel() const { return estimator_.channel(0).line.mean; }

 private:
  /// Makes the soft bits, a column at a time.
  void demodulate(const PuschConfig& pusch, const PuschLayout& layout, const ResourceGrid& grid, SymbolRange usable);
  [[nodiscard]] AckBits read_field(const PuschLayout& layout, PuschLayout::Field field, int size, Modulation modulation,
                                   int bundled);
  [[nodiscard]] float log_likelihood(const PuschLayout& layout, PuschLayout::Field field, const AckBits& bits,
                                     Modulation modulation, int bundled);

  Cell cell_;
  PuschEstimator estimator_;
  PuschTransforms idft_;
  coding::TransportBlockDecoder decoder_;
  Signal weights_;
  AlignedVector<Sample> spectrum_;
  CodewordDemapper demapper_;
  std::array<float, max_pusch_symbols> sinr_{};  // By column.
  AlignedVector<Sample> symbols_;  // By position, as are the next two. Kept only for HARQ-ACK and the rank indicator.
  AlignedVector<Llr> soft_bits_;
  AlignedVector<Bit> scrambling_;
  AlignedVector<Llr> multiplexed_;
  std::vector<float> field_soft_bits_;
  AlignedVector<Bit> field_bits_;
  AlignedVector<Sample> field_symbols_;
  Constellation constellation_;
};

}  // namespace lte_relay::phy
