// Where the DM-RS of a transmission lie, as its estimator keeps them.
#pragma once

#include <bit>

#include "l1/phy/downlink/dmrs.hpp"
#include "l1/phy/estimation/smoothing.hpp"

namespace lte_relay::phy {

inline constexpr int largest_bundle = 3;
inline constexpr int most_pilots_per_prb = 8;  // In one half: those of port 5 with the extended prefix.
inline constexpr int port_groups = max_layers / 2;

/// Where the two ports that share REs have their pilots in one half of the subframe, and the bases that fit there.
class PilotLayout {
 public:
  /// Costs nothing while the pilots stay where they were.
  void set(unsigned mask, int largest_block) {
    if (mask != mask_) bases_made_ = 0;
    mask_ = mask;
    offsets_.clear();
    for (int k = 0; mask != 0 && k < largest_block * subcarriers_per_prb; ++k) {
      if ((mask >> k % subcarriers_per_prb & 1) != 0) offsets_.push_back(k);
    }
    per_prb_ = offsets_.size() / largest_block;
    for (; mask != 0 && bases_made_ < largest_block; ++bases_made_) {
      bases_[bases_made_] = SmoothBasis(offsets(bases_made_ + 1));
    }
  }

  [[nodiscard]] int per_prb() const { return static_cast<int>(per_prb_); }
  /// How many of a PRB's pilots lie below a subcarrier.
  [[nodiscard]] int below(int subcarrier) const { return std::popcount(mask_ & ((1U << subcarrier) - 1)); }
  [[nodiscard]] std::span<const int> offsets(int prbs) const { return {offsets_.data(), per_prb_ * prbs}; }
  [[nodiscard]] const SmoothBasis& basis(int prbs) const { return bases_[prbs - 1]; }

 private:
  unsigned mask_ = 0;
  std::size_t per_prb_ = 0;
  int bases_made_ = 0;
  BoundedVector<int, row_multiple> offsets_;
  std::array<SmoothBasis, largest_bundle> bases_;
};

/// Adjacent PRBs that share a precoder.
struct DmrsBlock {
  int first;
  int prbs;
};

/// The earlier or the later pilots of a subframe.
struct DmrsHalf {
  /// Becomes half `h` of the ports' pilots, in blocks of up to `bundle` PRBs. Its times are 0 if it has none.
  void lay_out(const Cell& cell, std::span<const DmrsPort> ports, const DmrsAllocation& allocation, int h, int bundle);

  PrbSet prbs;
  float time = 0;
  int half_symbol = 0;  ///< Twice the mean of its symbols.
  BoundedVector<DmrsBlock, max_prb> blocks;
  std::array<PilotLayout, port_groups> layouts;
};

}  // namespace lte_relay::phy
