// Undoes channel, precoding and layer mapping (TS 36.211 6.3.3, 6.3.4), for any list of REs.
#pragma once

#include "l1/phy/estimation/channel_estimate.hpp"
#include "l1/phy/mimo/precoding.hpp"

namespace lte_relay::phy {

/// Room for one codeword: its layers times the number of REs.
struct EqualisedSymbols {
  std::span<Sample> symbols;  ///< Unbiased, on the scale of the constellation.
  std::span<float> sinr;      ///< Of each symbol, as a ratio. Zero where nothing is known.
};
using EqualisedCodewords = std::array<EqualisedSymbols, max_codewords>;

/// The inverse of add_precoded(): maximum-ratio or Alamouti combining, or MMSE for several layers.
/// `amplitudes` are relative to the pilots of `estimate`.
void equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
              std::span<const Re> res, const Amplitudes& amplitudes, EqualisedCodewords output);

/// The same for a long list, a piece at a time. Each piece but the last has a multiple of `piece_multiple` REs.
struct Equaliser {
  static constexpr int piece_multiple = 48;  ///< Every cycle of precoders or ports divides it.

  Equaliser(const ResourceGrid& heard, const ChannelEstimate& channel, const Precoding& used, const Amplitudes& levels);

  void operator()(std::span<const Re> res, EqualisedCodewords output) const;

  const ResourceGrid& grid;
  const ChannelEstimate& estimate;
  Precoding precoding;
  Amplitudes amplitudes;
  PrecoderCycle cycle;  ///< Empty where each port of the estimate is a layer, and with diversity.
};

/// One of two layers, which has been decoded and made again.
struct KnownLayer {
  int layer = 0;
  std::span<const Sample> symbols;
};

/// Takes the known layer away, and combines what is left for the other.
void cancel_and_equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
                         std::span<const Re> res, const Amplitudes& amplitudes, KnownLayer known,
                         const EqualisedSymbols& output);

namespace plain {
void cancel_and_equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
                         std::span<const Re> res, const Amplitudes& amplitudes, KnownLayer known,
                         const EqualisedSymbols& output);
void equalise(const ResourceGrid& grid, const ChannelEstimate& estimate, const Precoding& precoding,
              std::span<const Re> res, const Amplitudes& amplitudes, EqualisedCodewords output);
}  // namespace plain

}  // namespace lte_relay::phy
