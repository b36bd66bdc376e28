#include "l1/procedures/uplink_csi.hpp"

#include <algorithm>

#include "l1/procedures/connection_csi.hpp"

namespace lte_relay::procedures {

std::optional<CsiOccasion> csi_on_pusch(const phy::CellConfig& config, const Connection& connection, Subframe subframe,
                                        bool requested) {
  if (requested && connection.link.csi.aperiodic) return aperiodic_csi;
  return periodic_csi_due(config, connection, subframe);
}

void add_csi(const CsiSetup& setup, CsiOccasion occasion, int rank, phy::UciFormat& format) {
  format.rank_bits = rank_bit_count(setup, occasion);
  format.cqi_bits = cqi_bit_count(setup, occasion, rank);
  format.beta_offset_rank_index = setup.config.beta_offset_rank_index;
  format.beta_offset_cqi_index = setup.config.beta_offset_cqi_index;
  if (occasion != aperiodic_csi) return;
  for (int i = 0; i < max_layers; ++i) {
    format.cqi_bits_by_rank[i] = cqi_bit_count(setup, occasion, std::min(i + 1, setup.max_rank));
  }
}

}  // namespace lte_relay::procedures
