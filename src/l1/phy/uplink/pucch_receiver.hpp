#pragma once

#include <optional>

#include "l1/phy/uplink/pucch_signal.hpp"
#include "l1/phy/uplink/uplink_quality.hpp"

namespace lte_relay::phy {

/// A PUCCH that may have been sent.
struct PucchQuery {
  Rnti rnti;
  PucchResource resource;
  int ack_bits = 0;  ///< In formats 2 and 3. The others have theirs by definition.
  int cqi_bits = 0;

  /// It is almost always sent, so a miss is the likelier harm: noise may then pass for it 4 times in 1000, which is
  /// within the 1% of TS 36.104 8.3.1.
  bool expected = false;
};

struct PucchDetection {
  Pucch pucch;
  float energy = 0;  ///< For choosing among resources of which only one was used.
  UplinkQuality quality;
};

/// Detects and decodes every PUCCH format, on one or two ports. Noise passes for a PUCCH about once in 100000 queries.
/// A user may be about 12 dB below one on the next cyclic shift, and 25 dB below the rest of its PRB.
class PucchReceiver {
 public:
  explicit PucchReceiver(const CellConfig& config);

  /// Turns to a subframe. The grid has a plane for each antenna, and must hold through the calls of receive().
  void start(const ResourceGrid& grid, Subframe subframe, SymbolRange usable);

  /// Empty if nothing was sent there.
  [[nodiscard]] std::optional<PucchDetection> receive(const PucchQuery& query);

 private:
  // What one antenna heard of one port in one slot.
  struct Branch {
    int slot = 0;
    PucchSlot symbols;  // Those that can be used.
    PucchSymbols despread;
  };

  // The noise of a region serves all its users.
  struct Survey {
    int region = 0;
    bool format1 = false;
    float noise = 0;  // Per RE.
    int noise_bins = 0;
    float energy = 0;
  };

  void despread(const PucchResource& resource, int index);
  [[nodiscard]] PucchSlot usable_symbols(const PucchResource& resource, int index, int slot) const;
  [[nodiscard]] Survey survey(const PucchResource& resource, int index);
  [[nodiscard]] Pucch decode(const PucchQuery& query) const;
  void decode_format2(const PucchQuery& query, Pucch& pucch) const;
  void decode_format3(const PucchQuery& query, Pucch& pucch) const;
  [[nodiscard]] std::optional<PucchDetection> judge(const Pucch& pucch, const Survey& survey, double false_alarm) const;

  CellConfig config_;
  UplinkSequences sequences_;
  const ResourceGrid* grid_ = nullptr;
  Subframe subframe_;
  SymbolRange usable_;
  float noise_floor_ = 0;
  BoundedVector<Branch, 2 * 2 * max_antennas> branches_;
  BoundedVector<Survey, 16> surveys_;
};

}  // namespace lte_relay::phy
