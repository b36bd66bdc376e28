#include "l1/phy/downlink/pdsch_codeword.hpp"

#include "l1/phy/common/packed_modulation.hpp"

namespace lte_relay::phy {

coding::TransportFormat transport_format(const PdschConfig& pdsch, int q) {
  const PdschCodeword& codeword = pdsch.codewords[q];
  return {.size_bits = codeword.size_bits,
          .modulation = codeword.modulation,
          .layers = pdsch.precoding.scheme == Scheme::diversity ? 2 : pdsch.precoding.layers_of(q),
          .redundancy_version = codeword.redundancy_version,
          .soft_buffer_bits = codeword.soft_buffer_bits};
}

std::uint32_t c_init(const Cell& cell, const PdschConfig& pdsch, int q) {
  return (pdsch.rnti.value << 14) + (q << 13) + (pdsch.subframe.index() << 9) + cell.pci.value;
}

CodewordMaker::CodewordMaker(std::size_t most_symbols)
    : bits_(static_cast<int>(most_symbols) * bits_per_symbol(Modulation::qam64)) {}

void CodewordMaker::start(const Cell& cell, const PdschConfig& pdsch, int q, std::span<const Byte> block, int count) {
  modulation_ = pdsch.codewords[q].modulation;
  made_ = 0;
  bits_.clear();
  encoder_.encode(transport_format(pdsch, q), block, count * bits_per_symbol(modulation_), bits_);
  scramble(c_init(cell, pdsch, q), bits_);
}

void CodewordMaker::next(std::span<Sample> symbols) {
  modulate(modulation_, bits_, made_, symbols);
  made_ += static_cast<int>(symbols.size());
}

}  // namespace lte_relay::phy
