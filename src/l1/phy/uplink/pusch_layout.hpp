// How data and control information share the modulation symbols of a PUSCH (TS 36.212 5.2.2.6 to 5.2.2.8, 5.2.4).
#pragma once

#include <span>

#include "core/cell.hpp"
#include "l1/phy/uplink/pusch_config.hpp"

namespace lte_relay::coding {
class PackedBits;
}

namespace lte_relay::phy {

inline constexpr int max_pusch_symbols = 12;  ///< SC-FDMA symbols without a reference signal.

/// Whether the PUSCH has a possible width, lies in the band and carries something.
[[nodiscard]] bool fits(const Cell& cell, const PuschConfig& pusch);

/// The REs of the block's first PUSCH, or of this one if it carries no block.
[[nodiscard]] int initial_res(const Cell& cell, const PuschConfig& pusch);

/// TS 36.213 Table 8.6.3-3.
[[nodiscard]] double beta_offset_cqi(const UciFormat& uci);

/// 36.211 5.3.1.
[[nodiscard]] std::uint32_t pusch_c_init(const Cell& cell, Rnti rnti, Subframe subframe);

/// The channel interleaver's matrix has a column for each SC-FDMA symbol. A position counts modulation symbols in the
/// order in which they are sent: down each column in turn.
class PuschLayout {
 public:
  enum class Field { ack, rank };

  PuschLayout(const Cell& cell, const PuschConfig& pusch);

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int columns() const { return columns_; }
  [[nodiscard]] int positions() const { return rows_ * columns_; }

  /// The symbol of the subframe that carries a column.
  [[nodiscard]] int symbol_of(int column) const;

  /// Q', in modulation symbols.
  [[nodiscard]] int count(Field field) const { return field == Field::ack ? ack_ : rank_; }
  [[nodiscard]] int position(Field field, int i) const;

  /// Q_CQI and G. They are multiplexed in this order.
  [[nodiscard]] int cqi_bits() const { return cqi_ * q_m_; }
  [[nodiscard]] int data_bits() const { return (positions() - rank_ - cqi_) * q_m_; }

  /// Between the multiplexed bits and their positions, around the rank indicator. HARQ-ACK overwrites some of them.
  void interleave(const coding::PackedBits& multiplexed, coding::PackedBits& sent) const;
  void deinterleave(std::span<const Llr> sent, std::span<Llr> multiplexed) const;

  /// Scrambles the coded bits of a field in place, and resolves their placeholders. `sequence` is c(i) of the PUSCH.
  void scramble(Field field, std::span<const Bit> sequence, std::span<Bit> coded) const;

 private:
  [[nodiscard]] std::array<int, max_pusch_symbols> rows_free_of_rank() const;

  Cell cell_;
  int q_m_;
  int rows_;
  int columns_;
  int ack_ = 0;
  int rank_ = 0;
  int cqi_ = 0;
};

}  // namespace lte_relay::phy
