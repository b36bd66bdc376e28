// Downlink control information (TS 36.212 5.3.3.1), without carrier indicator.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string_view>

#include "core/cell.hpp"
#include "core/containers.hpp"
#include "l1/procedures/allocation.hpp"
#include "l1/procedures/link_config.hpp"

namespace lte_relay::procedures {

/// Formats 3 and 3A have no fields in a Dci, and are not packed here: see power_commands.hpp.
enum class DciFormat { f0, f1, f1a, f1b, f1c, f1d, f2, f2a, f2b, f2c, f3, f3a };

/// "0", "1A", "2C" and so on.
[[nodiscard]] std::string_view name(DciFormat format);

/// Whether the format describes two transport blocks.
[[nodiscard]] constexpr bool has_two_blocks(DciFormat format) {
  return format >= DciFormat::f2 && format <= DciFormat::f2c;
}

/// The format that a transmission mode is searched for beside 0 and 1A (TS 36.213 Table 7.1-5).
[[nodiscard]] DciFormat format_of_mode(int transmission_mode);

/// SI-RNTI, P-RNTI and the RA-RNTIs, 1 to 60, which we never give out as C-RNTIs.
[[nodiscard]] constexpr bool is_common(Rnti rnti) { return rnti.is_ra_rnti || rnti >= p_rnti; }

struct DciBlock {
  int mcs = 0;  ///< I_MCS; in format 1C, and in 1A for a common RNTI, I_TBS.
  bool ndi = false;
  int redundancy_version = 0;  ///< Not in formats 0 and 1C.

  /// How the formats with two blocks switch one off (TS 36.213 7.1.7.2).
  static constexpr DciBlock disabled() { return {.mcs = 0, .redundancy_version = 1}; }
  [[nodiscard]] constexpr bool is_disabled() const { return mcs == 0 && redundancy_version == 1; }
  bool operator==(const DciBlock&) const = default;
};

/// Format 1A as an order to start random access.
struct PdcchOrder {
  int preamble = 0;
  int prach_mask = 0;
  bool operator==(const PdcchOrder&) const = default;
};

/// The fields of every format, with their values as sent. A format ignores those that it lacks.
struct Dci {
  DciFormat format = DciFormat::f1a;
  Allocation allocation;
  std::array<DciBlock, max_codewords> blocks;
  int harq_process = 0;
  int tpc = 1;  ///< 1 is 0 dB. Also picks the format 3 resource; for a common RNTI its low bit makes N_PRB^1A 3, not 2.
  int dai = 0;  ///< TDD: the count of assignments less one, modulo 4.
  bool srs_request = false;

  bool swap = false;              ///< 2, 2A: block 0 goes on codeword 1.
  int precoding = 0;              ///< 1B, 1D: the TPMI. 2, 2A: precoding information. 2C: ports, n_SCID and layers.
  bool pmi_confirmation = false;  ///< 1B.
  bool full_power = true;         ///< 1D: false lowers the PDSCH by 3 dB.
  int scrambling_identity = 0;    ///< 2B.

  bool hopping = false;        ///< 0.
  int hopping_bits = 0;        ///< 0: TS 36.213 Table 8.4-2.
  int cyclic_shift = 0;        ///< 0: the field, not n_DMRS^(2).
  int uplink_index = 0;        ///< 0, in TDD configuration 0, in place of the DAI.
  int csi_request = 0;         ///< 0.
  bool multi_cluster = false;  ///< 0: allocation type 1, which we lack. `allocation` then means nothing.

  std::optional<PdcchOrder> order;  ///< 1A. With it no other field counts.

  [[nodiscard]] bool is_grant() const { return format == DciFormat::f0; }
  [[nodiscard]] bool is_group_command() const { return format >= DciFormat::f3; }
  [[nodiscard]] bool is_assignment() const { return !is_grant() && !is_group_command() && !order; }

  /// Whether an assignment carries transport block 0 or 1.
  [[nodiscard]] bool has_block(int block) const {
    return has_two_blocks(format) ? !blocks[block].is_disabled() : block == 0;
  }
  [[nodiscard]] int block_count() const { return (has_block(0) ? 1 : 0) + (has_block(1) ? 1 : 0); }

  /// The block that a codeword below block_count() carries (Tables 5.3.3.1.5-1 and -2).
  [[nodiscard]] int block_of(int codeword) const {
    if (block_count() < 2) return has_block(0) ? 0 : 1;
    return swap ? 1 - codeword : codeword;
  }
  bool operator==(const Dci&) const = default;
};

inline constexpr int max_dci_size = 64;
using DciBits = BoundedVector<Bit, max_dci_size>;

/// The payload's size with padding, without CRC. In the common search space `options` is always the default.
[[nodiscard]] int dci_size(const Cell& cell, DciFormat format, DciOptions options = {});

/// Whether the format's fields can hold the allocation, which must be valid.
[[nodiscard]] bool can_signal(const Cell& cell, const Dci& dci, Rnti rnti);

[[nodiscard]] DciBits pack_dci(const Cell& cell, const Dci& dci, Rnti rnti, DciOptions options = {});

/// Formats 0 and 1A have one size, so either of them as `format` means both. Empty if the payload makes no sense.
[[nodiscard]] std::optional<Dci> unpack_dci(const Cell& cell, DciFormat format, std::span<const Bit> bits, Rnti rnti,
                                            DciOptions options = {});

}  // namespace lte_relay::procedures
