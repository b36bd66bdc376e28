// What both ends must know of one PUSCH (TS 36.211 5.3, TS 36.212 5.2.2).
#pragma once

#include <array>
#include <optional>

#include "core/containers.hpp"
#include "core/types.hpp"

namespace lte_relay::phy {

/// HARQ-ACK bits from o_0 on; 1 is ACK. The last of format 3's 21 bits is a scheduling request.
using AckBits = BoundedVector<Bit, 21>;
using RankBits = BoundedVector<Bit, 2>;
using CqiBits = BoundedVector<Bit, 128>;

/// How much control information a PUSCH carries, and how it is coded (TS 36.212 5.2.2.6).
struct UciFormat {
  int ack_bits = 0;
  int bundled = 0;  ///< N_bundled, which picks the scrambling of bundled HARQ-ACK in TDD; otherwise 0.
  int rank_bits = 0;
  int cqi_bits = 0;
  int beta_offset_ack_index = 9;   ///< TS 36.213 Table 8.6.3-1.
  int beta_offset_rank_index = 6;  ///< Table 8.6.3-2.
  int beta_offset_cqi_index = 8;   ///< Table 8.6.3-3.

  /// In an aperiodic report the RI decides the size of the CQI. This is that size for ranks 1 to 4, or else all zero.
  /// The sender's `cqi_bits` is one of them, and the receiver's any.
  std::array<int, max_layers> cqi_bits_by_rank{};

  bool operator==(const UciFormat&) const = default;
};

/// The control information itself, in the sizes of a UciFormat.
struct Uci {
  AckBits ack;
  RankBits rank;
  CqiBits cqi;
};

struct PuschConfig {
  /// The extent of a block's first transmission, which sizes the control information of every later one.
  struct Initial {
    int prb_count = 1;
    bool shortened = false;
    bool operator==(const Initial&) const = default;
  };

  Rnti rnti;
  std::array<Prb, 2> first_prb{};  ///< In each slot.
  int prb_count = 1;               ///< See is_pusch_width().
  Modulation modulation = Modulation::qpsk;
  int size_bits = 0;  ///< Of the transport block; 0 when there is only control information.
  int redundancy_version = 0;
  int cyclic_shift_field = 0;      ///< The 3 bits of DCI 0 (TS 36.211 Table 5.5.2.1.1-1).
  bool shortened = false;          ///< The last symbol is left to SRS.
  std::optional<Initial> initial;  ///< Absent when it is the same as this one.
  UciFormat uci;
  bool operator==(const PuschConfig&) const = default;
};

/// A PUSCH is 2^a 3^b 5^c PRBs wide (TS 36.211 5.3.3).
constexpr bool is_pusch_width(int prb_count) {
  if (prb_count < 1) return false;
  for (const int factor : {2, 3, 5}) {
    while (prb_count % factor == 0) prb_count /= factor;
  }
  return prb_count == 1;
}

}  // namespace lte_relay::phy
