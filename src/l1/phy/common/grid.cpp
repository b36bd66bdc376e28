#include "l1/phy/common/grid.hpp"

#include <algorithm>

namespace lte_relay::phy {

ResourceGrid::ResourceGrid(const Cell& cell, int planes)
    : planes_(planes),
      subcarriers_(cell.subcarriers()),
      symbols_(cell.symbols_per_subframe()),
      stride_((subcarriers_ + 7) / 8 * 8),
      samples_(planes_ * symbols_ * stride_ + row_slack) {}

void ResourceGrid::clear() { std::ranges::fill(samples_, Sample{}); }

void ResourceGrid::clear(int symbol) {
  for (int plane = 0; plane < planes_; ++plane) std::ranges::fill(this->symbol(plane, symbol), Sample{});
}

}  // namespace lte_relay::phy
