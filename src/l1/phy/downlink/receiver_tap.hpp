// A look inside the downlink receiver, for `decode` and the library. A receiver that has no tap pays nothing for it.
#pragma once

#include "l1/phy/downlink/pdsch_config.hpp"
#include "l1/phy/mimo/equaliser.hpp"

namespace lte_relay::phy {

/// The reference signals that a channel estimate was made from.
struct EstimateSource {
  Subframe subframe;
  SymbolRange symbols;                   ///< Those that the receiver trusts.
  const DmrsAllocation* dmrs = nullptr;  ///< Null for the CRS.
  Amplitudes amplitudes;                 ///< Of the DM-RS.
};

/// Called on the thread that receives. What it is shown holds only during the call.
class ReceiverTap {
 public:
  virtual ~ReceiverTap() = default;

  /// Whether `estimated` is to be called in this subframe, for which every symbol must be demodulated.
  [[nodiscard]] virtual bool wants_estimates(Subframe subframe) const = 0;

  /// May put another channel and noise power into `estimate`, and then returns true: the receiver uses them as they
  /// are, without rejecting interference or following the phase.
  virtual bool estimated(const EstimateSource& source, const ResourceGrid& grid, ChannelEstimate& estimate) = 0;

  /// The next piece of a PDSCH, before it is demapped.
  virtual void equalised(const PdschConfig& pdsch, const Equaliser& equaliser, std::span<const Re> res,
                         EqualisedCodewords codewords) = 0;

  /// A codeword's descrambled soft bits have been decoded. A second call for it tells of a second try.
  virtual void decoded(const PdschConfig& pdsch, int codeword, std::span<const Llr> soft_bits, float iterations) = 0;
};

}  // namespace lte_relay::phy
