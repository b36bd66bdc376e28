// One codeword of a PDSCH (TS 36.211 6.3.1, 6.3.2), for the sender and for a receiver that cancels it.
#pragma once

#include "l1/coding/packed_bits.hpp"
#include "l1/coding/transport_block.hpp"
#include "l1/phy/downlink/pdsch_config.hpp"

namespace lte_relay::phy {

[[nodiscard]] coding::TransportFormat transport_format(const PdschConfig& pdsch, int q);
[[nodiscard]] std::uint32_t c_init(const Cell& cell, const PdschConfig& pdsch, int q);

/// From a transport block to its modulation symbols.
class CodewordMaker {
 public:
  explicit CodewordMaker(std::size_t most_symbols);

  /// Encodes and scrambles enough bits for `count` symbols.
  void start(const Cell& cell, const PdschConfig& pdsch, int q, std::span<const Byte> block, int count);

  /// Fills `symbols` with the next ones.
  void next(std::span<Sample> symbols);

  void make(const Cell& cell, const PdschConfig& pdsch, int q, std::span<const Byte> block, std::span<Sample> symbols) {
    start(cell, pdsch, q, block, static_cast<int>(symbols.size()));
    next(symbols);
  }

 private:
  coding::TransportBlockEncoder encoder_;
  coding::PackedBits bits_;
  Modulation modulation_ = Modulation::qpsk;
  int made_ = 0;
};

}  // namespace lte_relay::phy
