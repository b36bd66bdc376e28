#include "l1/phy/uplink/srs.hpp"

#include <numbers>

namespace lte_relay::phy {

void srs_sequence(const UplinkSequences& sequences, const Srs& srs, Subframe subframe, std::span<Sample> sequence) {
  std::array<Sample, 8> shift;
  for (int n = 0; n < 8; ++n) shift[n] = std::polar(1.0F, std::numbers::pi_v<float> * (srs.cyclic_shift * n % 8) / 4);
  sequences.sounding_sequence(slot_number(subframe, 1), sequence);
  for (std::size_t n = 0; n < sequence.size(); ++n) sequence[n] *= shift[n % 8];
}

void add_srs(const UplinkSequences& sequences, const Srs& srs, Subframe subframe, float amplitude, ResourceGrid& grid) {
  std::array<Sample, max_subcarriers / 2> sequence;
  srs_sequence(sequences, srs, subframe, std::span(sequence).first(srs.length()));
  const auto symbol = grid.symbol(0, srs.symbol);
  for (int n = 0; n < srs.length(); ++n) symbol[srs.subcarrier(n)] += amplitude * sequence[n];
}

}  // namespace lte_relay::phy
