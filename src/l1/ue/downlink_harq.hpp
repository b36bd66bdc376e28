// The downlink HARQ processes of one RNTI (TS 36.321 5.3.2).
#pragma once

#include <optional>
#include <vector>

#include "core/cell.hpp"
#include "l1/coding/soft_buffer.hpp"
#include "l1/procedures/dci.hpp"

namespace lte_relay::ue {

class DownlinkHarq {
 public:
  /// The transmission mode sizes the buffers.
  DownlinkHarq(const Cell& cell, int transmission_mode);

  struct Target {
    coding::SoftBuffer* buffer = nullptr;  ///< Null if the block's size is unknown.
    int size_bits = 0;
    bool new_data = false;
  };

  /// Where a transmission of one of a DCI's blocks belongs. The buffer is empty if this is new data. `size_bits` is 0
  /// if the DCI does not give it.
  Target accept(const procedures::Dci& dci, int block, int size_bits);

 private:
  struct Block {
    coding::SoftBuffer buffer;
    std::optional<bool> ndi;
    int size_bits = 0;
  };

  int blocks_per_process_;
  std::vector<Block> blocks_;
};

}  // namespace lte_relay::ue
