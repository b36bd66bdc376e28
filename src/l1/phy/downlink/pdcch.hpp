// One DCI on a list of REs: the coding, scrambling and precoding of the PDCCH (TS 36.211 6.8, TS 36.212 5.3.3), which
// both forms of the R-PDCCH share.
#pragma once

#include <array>
#include <bitset>
#include <optional>
#include <span>

#include "l1/phy/downlink/control_region.hpp"
#include "l1/phy/estimation/channel_estimate.hpp"
#include "l1/phy/mimo/precoding.hpp"

namespace lte_relay::phy {

inline constexpr int max_dci_res = 8 * subcarriers_per_prb * 7;  ///< A slot of eight PRBs.

/// Where a DCI goes. Multiplexing (6.8.2) comes down to its place in the scrambling sequence, as <NIL> is silence.
struct DciPlace {
  Pci pci;
  Subframe subframe;
  int first_bit = 0;
  std::span<const Re> res;
};

/// The place of `level` CCEs of the PDCCH.
inline DciPlace pdcch_place(const ControlRegion& region, const SubframeFormat& format, int first, int level) {
  return {region.cell().pci, format.subframe, first * bits_per_cce, region.cces(format, first, level)};
}

/// Codes, scrambles and modulates. Returns the part of `room` that it filled: a symbol for each RE.
std::span<const Sample> dci_symbols(const DciPlace& place, std::span<const Bit> payload, Rnti rnti,
                                    std::span<Sample> room);

/// Adds a DCI on the CRS ports.
void add_dci(const Cell& cell, const DciPlace& place, std::span<const Bit> payload, Rnti rnti, ResourceGrid& grid);

/// How well a decoded DCI, coded again, explains what was heard in a place.
struct DciFit {
  /// The log-likelihood ratio against noise alone, with amplitude and noise power both unknown. Of the places where
  /// a CRC passes, the true one has the most: a part of it has fewer symbols, and a larger one adds unexplained ones.
  float evidence = 0;
  /// False if noise, or another's signal, would fit some word of this size as well.
  bool credible = false;
};

/// Examines one place after another. Owns scratch: one per thread.
class DciReceiver {
 public:
  /// Equalises the place, whose REs must hold until the next call.
  void listen(const DciPlace& place, const ResourceGrid& grid, const ChannelEstimate& estimate,
              const Precoding& precoding);

  /// The same for a place of whole CCEs. Candidates overlap, so each CCE is equalised only once until forget_cces().
  void listen_to_cces(const DciPlace& place, const ResourceGrid& grid, const ChannelEstimate& estimate,
                      const Precoding& precoding);
  void forget_cces() { equalised_.reset(); }

  /// Whether the place is too quiet, against the reference signals, to be worth decoding. Never so in strong noise.
  [[nodiscard]] bool is_silent() const;

  /// Fills `payload`, whose size selects the format, and returns the RNTI for which its CRC holds.
  std::optional<Rnti> decode(std::span<Bit> payload);

  [[nodiscard]] DciFit fit(std::span<const Bit> payload, Rnti rnti) const;

 private:
  static constexpr int kept_cces = 96;                  // More than a PDCCH has.
  static constexpr int most_res = max_subcarriers * 7;  // Of an R-PDCCH set: a slot of the whole band.

  /// Turns to a place whose symbols begin at `first`.
  void turn_to(const DciPlace& place, int first);
  [[nodiscard]] std::span<const std::uint64_t> sequence();

  DciPlace place_;
  int first_ = 0;
  std::bitset<kept_cces> equalised_;
  float pilot_energy_ = 0;  // Both are sums over the REs, in units of the noise.
  float energy_ = 0;
  bool has_soft_bits_ = false;
  std::array<Sample, kept_cces * res_per_cce> symbols_;
  std::array<float, kept_cces * res_per_cce> sinr_{};
  std::array<Llr, 2 * max_dci_res> soft_bits_{};
  std::uint32_t c_init_ = 0;
  BoundedVector<std::uint64_t, 2 * most_res / 64 + 2> sequence_;  // The first of the scrambling sequence for that.
};

}  // namespace lte_relay::phy
