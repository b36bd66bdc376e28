// The tap that `decode` puts on the receiver: it measures each PDSCH, and shows arrays to those who ask.
#pragma once

#include <map>

#include "core/event_details.hpp"
#include "core/events.hpp"
#include "l1/phy/downlink/pdsch_codeword.hpp"
#include "l1/phy/downlink/receiver_tap.hpp"
#include "lab/decode/inspection.hpp"
#include "lte_relay/arrays.hpp"

namespace lte_relay::decoding {

class Inspector final : public phy::ReceiverTap {
 public:
  /// `inspection` must outlive it.
  Inspector(const Cell& cell, const Inspection& inspection);

  /// Forgets the subframe before.
  void begin_subframe();

  /// Of a block in this subframe. They hold until the next call.
  [[nodiscard]] PdschDetails details_of(const PdschEvent& block, int codeword);

  [[nodiscard]] bool wants_estimates(Subframe subframe) const override;
  bool estimated(const phy::EstimateSource& source, const phy::ResourceGrid& grid,
                 phy::ChannelEstimate& estimate) override;
  void equalised(const phy::PdschConfig& pdsch, const phy::Equaliser& equaliser, std::span<const phy::Re> res,
                 phy::EqualisedCodewords codewords) override;
  void decoded(const phy::PdschConfig& pdsch, int codeword, std::span<const Llr> soft_bits, float iterations) override;

 private:
  struct Codeword {
    std::vector<Sample> symbols;
    double sinr_sum = 0;
    std::optional<double> iterations;  // Absent until it is decoded.
    std::vector<float> soft_bits;
  };

  struct Pdsch {
    phy::PdschConfig config;
    std::array<Codeword, max_codewords> codewords;
    ComplexArray grid;
    ComplexArray channel;
  };

  [[nodiscard]] bool is_chosen(Subframe subframe) const;
  [[nodiscard]] Pdsch* find(Rnti rnti);
  [[nodiscard]] double evm_of(const Pdsch& pdsch, int codeword, std::span<const Byte> data);

  Cell cell_;
  const Inspection& inspection_;
  phy::CodewordMaker maker_;
  AlignedVector<Sample> errors_;
  std::vector<Pdsch> pdschs_;
  std::map<const phy::ChannelEstimate*, ComplexArray> own_channels_;  // By the estimate that each has replaced.
  PdschArrays arrays_;
};

}  // namespace lte_relay::decoding
