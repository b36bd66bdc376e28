// Layer mapping and precoding (TS 36.211 6.3.3, 6.3.4), for any list of REs.
#pragma once

#include <array>
#include <span>

#include "l1/phy/common/grid.hpp"

namespace lte_relay::phy {

enum class Scheme {
  single_port,   ///< Port 0 (6.3.4.1).
  diversity,     ///< On all the cell's 2 or 4 ports (6.3.4.3).
  cyclic_delay,  ///< Large-delay CDD (6.3.4.2.2).
  codebook,      ///< Closed-loop spatial multiplexing (6.3.4.2.1).
  dmrs,          ///< Ports 5 and 7 to 10 (6.3.4.4): the receiver needs no precoder.
};

struct Precoding {
  Scheme scheme = Scheme::single_port;
  int layers = 1;     ///< Spatial layers. Diversity counts as 1.
  int codewords = 1;  ///< With 2, the first has layers / 2 of them (Table 6.3.3.2-1).
  /// Into Table 6.3.4.2.3-1 (0 to 3 for one layer, 0 to 2 for two) or -2. With `dmrs`, the sender's choice of beams
  /// from the same tables, for as many antennas as its grid has planes.
  int codebook_index = 0;

  [[nodiscard]] constexpr int layers_of(int codeword) const {
    return codewords == 1 ? layers : codeword == 0 ? layers / 2 : layers - layers / 2;
  }
  [[nodiscard]] constexpr int first_layer_of(int codeword) const { return codeword == 0 ? 0 : layers_of(0); }
  bool operator==(const Precoding&) const = default;
};

/// What the control and broadcast channels use: port 0, or diversity on the ports that there are.
constexpr Precoding common_precoding(int ports) { return {ports == 1 ? Scheme::single_port : Scheme::diversity}; }

/// W, by port and then layer.
struct PrecodingMatrix {
  int ports = 1;
  int layers = 1;
  std::array<std::array<Sample, max_layers>, max_ports> weights{};
};

/// Tables 6.3.4.2.3-1 and -2, and the number 1 for one port. The layers together have power 1.
PrecodingMatrix codebook_matrix(int ports, int layers, int index);

/// The precoder of each RE of a spatially multiplexed transmission: the i-th takes number i mod the cycle's size.
using PrecoderCycle = BoundedVector<PrecodingMatrix, 16>;

/// W, or W(i) D(i) U with cyclic delay. Not for diversity.
PrecoderCycle precoder_cycle(const Precoding& precoding, int ports);

/// The factor on the precoder's output in each symbol.
struct Amplitudes {
  /// The same in all symbols.
  constexpr Amplitudes(float amplitude = 1) { of_symbol.fill(amplitude); }
  std::array<float, max_symbols> of_symbol{};
};

/// The modulation symbols d(i) of each codeword: its layers times the number of REs.
using CodewordSymbols = std::array<std::span<const Sample>, max_codewords>;

/// Maps to layers, precodes for the grid's planes, and adds to `res` in their order. With diversity the REs come in
/// pairs, and four ports alternate from the first pair. At amplitude 1 the ports together send power 1 an RE.
void add_precoded(const Precoding& precoding, CodewordSymbols symbols, std::span<const Re> res,
                  const Amplitudes& amplitudes, ResourceGrid& grid);

/// Adds one layer, sent through the first column of `beams`.
void add_beamformed(const PrecodingMatrix& beams, std::span<const Sample> symbols, std::span<const Re> res,
                    const Amplitudes& amplitudes, ResourceGrid& grid);

namespace plain {
void add_precoded(const Precoding& precoding, CodewordSymbols symbols, std::span<const Re> res,
                  const Amplitudes& amplitudes, ResourceGrid& grid);
}  // namespace plain

}  // namespace lte_relay::phy
