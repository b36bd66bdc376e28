#include "l1/phy/uplink/pusch_layout.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <type_traits>

#include "l1/coding/packed_bits.hpp"
#include "l1/coding/segmentation.hpp"
#include "l1/coding/uci.hpp"
#include "l1/phy/common/rows.hpp"
#include "l1/phy/uplink/uplink_sequences.hpp"

namespace lte_relay::phy {
namespace {

// TS 36.213 Tables 8.6.3-1 to 8.6.3-3, in eighths. The first two CQI offsets are reserved.
constexpr std::array<int, 16> beta_ack = {16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160, 248, 400, 640, 1008, 8};
constexpr std::array<int, 13> beta_rank = {10, 13, 16, 20, 25, 32, 40, 50, 64, 80, 101, 127, 160};
constexpr std::array<int, 16> beta_cqi = {0, 0, 9, 10, 11, 13, 14, 16, 18, 20, 23, 25, 28, 32, 40, 50};

// Tables 5.2.2.8-1 and 5.2.2.8-2, for the normal and the extended cyclic prefix.
constexpr std::array<std::array<int, 4>, 2> rank_columns = {{{1, 4, 7, 10}, {0, 3, 5, 8}}};
constexpr std::array<std::array<int, 4>, 2> ack_columns = {{{2, 3, 8, 9}, {1, 2, 6, 7}}};

int data_symbols(const Cell& cell, bool shortened) { return cell.symbols_per_subframe() - (shortened ? 3 : 2); }

}  // namespace

bool fits(const Cell& cell, const PuschConfig& pusch) {
  const auto in_band = [&](Prb first) { return first.value >= 0 && first.value + pusch.prb_count <= cell.prb; };
  return is_pusch_width(pusch.prb_count) && std::ranges::all_of(pusch.first_prb, in_band) &&
         (pusch.size_bits > 0 || pusch.uci.cqi_bits > 0);
}

int initial_res(const Cell& cell, const PuschConfig& pusch) {
  const PuschConfig::Initial own{pusch.prb_count, pusch.shortened};
  const PuschConfig::Initial initial = pusch.size_bits > 0 ? pusch.initial.value_or(own) : own;
  return subcarriers_per_prb * initial.prb_count * data_symbols(cell, initial.shortened);
}

double beta_offset_cqi(const UciFormat& uci) { return beta_cqi[uci.beta_offset_cqi_index] / 8.0; }

std::uint32_t pusch_c_init(const Cell& cell, Rnti rnti, Subframe subframe) {
  return (rnti.value << 14) + (subframe.index() << 9) + cell.pci.value;
}

PuschLayout::PuschLayout(const Cell& cell, const PuschConfig& pusch)
    : cell_(cell),
      q_m_(bits_per_symbol(pusch.modulation)),
      rows_(subcarriers_per_prb * pusch.prb_count),
      columns_(data_symbols(cell, pusch.shortened)) {
  const UciFormat& uci = pusch.uci;
  const int cqi_size = coding::cqi_bits_with_crc(uci.cqi_bits);
  const int rank1_cqi_bits = uci.cqi_bits_by_rank[0] > 0 ? uci.cqi_bits_by_rank[0] : uci.cqi_bits;
  const int cqi_beta = beta_cqi[uci.beta_offset_cqi_index];

  // A control bit gets beta times the symbols of a data bit, or of a CQI bit if there is no data. The report is then
  // taken to be as long as that of rank 1.
  const std::int64_t symbols = initial_res(cell, pusch);
  const std::int64_t eighths = pusch.size_bits > 0 ? 8 * coding::segment(pusch.size_bits).total_bits()
                                                   : coding::cqi_bits_with_crc(rank1_cqi_bits) * cqi_beta;
  assert(eighths > 0);
  const auto q_prime = [&](int bits, int beta, int limit) {
    return static_cast<int>(std::min<std::int64_t>((bits * symbols * beta + eighths - 1) / eighths, limit));
  };
  ack_ = q_prime(uci.ack_bits, beta_ack[uci.beta_offset_ack_index], 4 * rows_);
  rank_ = q_prime(uci.rank_bits, beta_rank[uci.beta_offset_rank_index], 4 * rows_);
  cqi_ = q_prime(cqi_size, cqi_beta, positions() - rank_);
}

int PuschLayout::symbol_of(int column) const {
  const int per_slot = cell_.symbols_per_slot() - 1;
  const int l = column % per_slot;
  return column / per_slot * cell_.symbols_per_slot() + (l < pusch_reference_symbol(cell_) ? l : l + 1);
}

int PuschLayout::position(Field field, int i) const {
  const auto& columns = field == Field::ack ? ack_columns : rank_columns;
  return columns[cell_.cyclic_prefix == CyclicPrefix::normal ? 0 : 1][3 * i % 4] * rows_ + rows_ - 1 - i / 4;
}

std::array<int, max_pusch_symbols> PuschLayout::rows_free_of_rank() const {
  std::array<int, max_pusch_symbols> free_rows{};
  free_rows.fill(rows_);
  for (int i = 0; i < rank_; ++i) --free_rows[position(Field::rank, i) / rows_];
  return free_rows;
}

void PuschLayout::interleave(const coding::PackedBits& multiplexed, coding::PackedBits& sent) const {
  using coding::PackedBits;
  // The rank indicator fills its four columns from the bottom, so only one row has some of them free.
  const int whole_rows = rows_ - (rank_ + 3) / 4;
  const auto free_rows = rows_free_of_rank();
  const auto free_before = [&](int row, int column) {
    return static_cast<int>(
        std::count_if(free_rows.begin(), free_rows.begin() + column, [&](int free) { return row < free; }));
  };

  sent.clear();
  const Byte* const bytes = multiplexed.bytes();
  const unsigned q_m = q_m_;
  const unsigned row_bits = q_m * columns_;
  PackedBits::Appender appender(sent);
  for (int column = 0; column < columns_; ++column) {
    int row = 0;
    // Four rows take whole bytes, so each of them keeps its place within a byte.
    for (const Byte* from = bytes; row + 4 <= whole_rows; row += 4, from += row_bits / 2) {
      std::uint64_t four = 0;
#pragma GCC unroll 4
      for (unsigned i = 0; i < 4; ++i) {
        four |= (PackedBits::read(from, i * row_bits + column * q_m) & PackedBits::lowest(q_m)) << i * q_m;
      }
      appender.put(four, 4 * q_m);
    }
    for (int first = row * columns_; row < rows_; first += free_before(row++, columns_)) {
      appender.put(PackedBits::read(bytes, (first + free_before(row, column)) * q_m), q_m);
    }
  }
}

void PuschLayout::deinterleave(std::span<const Llr> sent, std::span<Llr> multiplexed) const {
  const auto free_rows = rows_free_of_rank();
  const std::ptrdiff_t rows = rows_;
  const std::ptrdiff_t columns = columns_;
  const std::ptrdiff_t early_rows = std::max(std::ranges::min(free_rows) - 1, 0);
  auto walk = [&, from = sent.data(),
               to = multiplexed.data()]<std::size_t Bits>(std::integral_constant<std::size_t, Bits>) mutable {
    std::ptrdiff_t row = Bits * sizeof(Llr) == 8 ? transpose_words(from, rows, early_rows, columns, to) : 0;
    to += Bits * columns * row;
    // While more is to follow, a symbol takes one move of a power of two, whose excess the next one overwrites.
    for (; row < early_rows; ++row) {
      const Llr* next = from + Bits * row;
#pragma GCC unroll 12
      for (std::ptrdiff_t column = 0; column < columns; ++column, next += Bits * rows, to += Bits) {
        std::memcpy(to, next, std::bit_ceil(Bits) * sizeof(Llr));
      }
    }
    for (; row < rows; ++row) {
      for (std::ptrdiff_t column = 0; column < columns; ++column) {
        if (row >= free_rows[column]) continue;
        std::memcpy(to, from + Bits * (column * rows + row), Bits * sizeof(Llr));
        to += Bits;
      }
    }
  };
  if (q_m_ == 2) walk(std::integral_constant<std::size_t, 2>{});
  if (q_m_ == 4) walk(std::integral_constant<std::size_t, 4>{});
  if (q_m_ == 6) walk(std::integral_constant<std::size_t, 6>{});
}

void PuschLayout::scramble(Field field, std::span<const Bit> sequence, std::span<Bit> coded) const {
  for (int i = 0; i < count(field); ++i) {
    const auto bits = coded.subspan(i * q_m_, q_m_);
    const auto c = sequence.subspan(position(field, i) * q_m_, q_m_);
    for (int b = 0; b < q_m_; ++b) {
      bits[b] = bits[b] == coding::placeholder_x ? 1 : bits[b] == coding::placeholder_y ? bits[b - 1] : bits[b] ^ c[b];
    }
  }
}

}  // namespace lte_relay::phy
