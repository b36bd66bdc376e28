#include "un/uplink_csi.hpp"

#include <algorithm>

#include "un/csi.hpp"

namespace lte_relay::un {

std::optional<procedures::CsiOccasion> csi_on_pusch(const phy::CellConfig& config, const Connection& connection,
                                                    Subframe subframe, bool requested) {
  if (requested && connection.link.csi.aperiodic) return procedures::aperiodic_csi;
  return periodic_csi_due(config, connection, subframe);
}

void add_csi(const procedures::CsiSetup& setup, procedures::CsiOccasion occasion, int rank, phy::UciFormat& format) {
  format.rank_bits = procedures::rank_bit_count(setup, occasion);
  format.cqi_bits = procedures::cqi_bit_count(setup, occasion, rank);
  format.beta_offset_rank_index = setup.config.beta_offset_rank_index;
  format.beta_offset_cqi_index = setup.config.beta_offset_cqi_index;
  if (occasion != procedures::aperiodic_csi) return;
  for (int i = 0; i < max_layers; ++i) {
    format.cqi_bits_by_rank[i] = procedures::cqi_bit_count(setup, occasion, std::min(i + 1, setup.max_rank));
  }
}

}  // namespace lte_relay::un
