// Modulation, transport block sizes and soft buffer sizes (TS 36.213 7.1.7, 8.6; TS 36.212 5.1.4.1.2).
#pragma once

#include <optional>

#include "core/cell.hpp"
#include "l1/procedures/link_config.hpp"

namespace lte_relay::procedures {

inline constexpr int max_mcs = 28;  ///< The highest that gives a size. Those above repeat the earlier size.
inline constexpr int max_tbs_index = 26;

/// Table 7.1.7.1-1.
[[nodiscard]] Modulation downlink_modulation(int mcs);
[[nodiscard]] int downlink_tbs_index(int mcs);

/// Table 8.6.1-1, up to `max_mcs`.
[[nodiscard]] Modulation uplink_modulation(int mcs, bool enable_64qam);
[[nodiscard]] int uplink_tbs_index(int mcs);

/// The bits of a transport block on 1 to 100 PRBs and 1 to 4 layers (7.1.7.2.1, .2, .4 and .5).
[[nodiscard]] int transport_block_size(int tbs_index, int prbs, int layers = 1);

/// Table 7.1.7.2.3-1.
[[nodiscard]] int format_1c_block_size(int tbs_index);

/// The column of the size table for a PDSCH on `prbs` blocks, which is less in DwPTS (7.1.7).
[[nodiscard]] int size_column(const Cell& cell, Subframe subframe, int prbs);

/// M_DL_HARQ (clause 7 and Table 7-1).
[[nodiscard]] int downlink_processes(const Cell& cell);

/// Whether a transmission mode can carry two transport blocks.
[[nodiscard]] constexpr bool has_two_codewords(int transmission_mode) {
  return transmission_mode == 3 || transmission_mode == 4 || transmission_mode >= 8;
}

/// N_IR, the soft bits of one transport block. Empty if the link's category sets no limit.
[[nodiscard]] std::optional<int> soft_buffer_size(const Cell& cell, const LinkConfig& link);

/// What a UE category can receive in one subframe (TS 36.306 Table 4.1-1).
struct CategoryLimits {
  int total_bits = 0;
  int block_bits = 0;
  int layers = 0;
};
[[nodiscard]] CategoryLimits category_limits(std::optional<int> category);

}  // namespace lte_relay::procedures
