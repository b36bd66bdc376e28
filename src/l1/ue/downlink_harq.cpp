#include "l1/ue/downlink_harq.hpp"

#include <cassert>

#include "l1/procedures/transport_block.hpp"

namespace lte_relay::ue {

DownlinkHarq::DownlinkHarq(const Cell& cell, int transmission_mode)
    : blocks_per_process_(procedures::has_two_codewords(transmission_mode) ? 2 : 1) {
  const int layers = transmission_mode == 9 ? max_layers : cell.ports == 4 ? blocks_per_process_ : 1;
  const int largest = procedures::transport_block_size(procedures::max_tbs_index, cell.prb, layers);
  const int processes = cell.is_tdd() ? 16 : 8;  // All that the DCI's field can name.
  for (int i = 0; i < processes * blocks_per_process_; ++i) blocks_.push_back({coding::SoftBuffer(largest)});
}

DownlinkHarq::Target DownlinkHarq::accept(const procedures::Dci& dci, int block, int size_bits) {
  assert(block < blocks_per_process_);
  Block& state = blocks_[dci.harq_process * blocks_per_process_ + block];
  // Another size under the same NDI means that a whole block was missed in between.
  const bool new_data = state.ndi != dci.blocks[block].ndi || (size_bits != 0 && size_bits != state.size_bits);
  if (new_data) {
    state.buffer.reset();
    state.ndi = dci.blocks[block].ndi;
    state.size_bits = size_bits;
  }
  return state.size_bits == 0 ? Target{} : Target{&state.buffer, state.size_bits, new_data};
}

}  // namespace lte_relay::ue
