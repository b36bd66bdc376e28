#include "l1/ue/common_channels.hpp"

#include <algorithm>
#include <cassert>

#include "l1/procedures/transport_block.hpp"

namespace lte_relay::ue {
namespace {

int largest_block() { return procedures::transport_block_size(procedures::max_tbs_index, 3); }

}  // namespace

CommonChannels::CommonChannels() : sib1_(largest_block()) {
  while (buffers_.size() < Rntis::static_capacity) buffers_.emplace_back(largest_block());
}

void CommonChannels::watch_random_access(Rnti ra_rnti, Subframe first, Subframe last) {
  if (windows_.size() == max_windows) windows_.erase(windows_.begin());
  windows_.push_back({ra_rnti, first, last});
}

CommonChannels::Rntis CommonChannels::watched(Subframe subframe) const {
  Rntis rntis;
  if (broadcast_) rntis = {si_rnti, p_rnti};
  for (const Window& window : windows_) {
    const bool open = window.first <= subframe && subframe <= window.last;
    if (open && std::ranges::count(rntis, window.rnti) == 0) rntis.push_back(window.rnti);
  }
  return rntis;
}

coding::SoftBuffer& CommonChannels::buffer_for(Rnti rnti, Subframe subframe) {
  if (rnti == si_rnti && floor_mod(subframe.count, 20) == 5) {
    const Subframe period = subframe - floor_mod(subframe.count, 80);
    if (sib1_.passed() || sib1_period_ != period) sib1_.reset();
    sib1_period_ = period;
    return sib1_;
  }
  const Rntis rntis = watched(subframe);
  const auto place = std::ranges::find(rntis, rnti);
  assert(place != rntis.end());
  coding::SoftBuffer& buffer = buffers_[place - rntis.begin()];
  buffer.reset();
  return buffer;
}

}  // namespace lte_relay::ue
