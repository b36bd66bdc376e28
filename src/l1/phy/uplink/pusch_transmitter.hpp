#pragma once

#include "l1/coding/packed_bits.hpp"
#include "l1/coding/transport_block.hpp"
#include "l1/phy/common/grid.hpp"
#include "l1/phy/uplink/pusch_layout.hpp"
#include "l1/phy/uplink/transform_precoding.hpp"
#include "l1/phy/uplink/uplink_sequences.hpp"

namespace lte_relay::phy {

/// The PUSCH and its reference signal on one port (TS 36.211 5.3, 5.5.2.1). Owns scratch: one per thread.
class PuschTransmitter {
 public:
  explicit PuschTransmitter(const CellConfig& config);

  /// Adds a PUSCH that fits() to the grid's first plane. `uci` has the sizes of `pusch.uci`.
  void send(const PuschConfig& pusch, Subframe subframe, std::span<const Byte> data, const Uci& uci, ResourceGrid& grid,
            float amplitude = 1);

 private:
  void multiplex(const PuschConfig& pusch, const PuschLayout& layout, std::span<const Byte> data, const Uci& uci);
  void insert(const PuschLayout& layout, PuschLayout::Field field, std::span<const Bit> bits, Modulation modulation,
              int bundled);

  Cell cell_;
  UplinkSequences sequences_;
  PuschTransforms dft_;
  coding::TransportBlockEncoder encoder_;
  coding::PackedBits multiplexed_;
  coding::PackedBits sent_;
  AlignedVector<Bit> control_bits_;
  AlignedVector<Bit> scrambling_;
  AlignedVector<Sample> symbols_;
  AlignedVector<Sample> spectrum_;
};

}  // namespace lte_relay::phy
