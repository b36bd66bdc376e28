// The physical downlink shared channel (TS 36.211 6.3, 6.4), from transport blocks to the grid.
#pragma once

#include <memory>

#include "l1/phy/downlink/pdsch_config.hpp"

namespace lte_relay::phy {

/// Owns scratch: one per thread.
class PdschTransmitter {
 public:
  explicit PdschTransmitter(const Cell& cell);
  PdschTransmitter(PdschTransmitter&&) noexcept;
  PdschTransmitter& operator=(PdschTransmitter&&) noexcept;
  ~PdschTransmitter();

  /// Adds the PDSCH and its DM-RS to the grid. `blocks` go by codeword.
  void send(const CellConfig& cell, const PdschConfig& pdsch, std::array<std::span<const Byte>, max_codewords> blocks,
            ResourceGrid& grid);

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace lte_relay::phy
