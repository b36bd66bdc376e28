#include "l1/procedures/csi_report.hpp"

#include <algorithm>
#include <bit>

namespace lte_relay::procedures {
namespace {

using Kind = CsiOccasion::Kind;
using Selection = std::bitset<max_subbands>;

constexpr int ceil_log2(int count) { return static_cast<int>(std::bit_width(static_cast<unsigned>(count - 1))); }

/// The extended binomial coefficient of TS 36.213 7.2.1.
constexpr int binomial(int x, int y) {
  if (x < y) return 0;
  int value = 1;
  for (int i = 1; i <= y; ++i) value = value * (x - y + i) / i;
  return value;
}

/// r of TS 36.213 7.2.1, where subbands count from 1.
int combinatorial_index(const Selection& selected, int n, int m) {
  int r = 0;
  for (int s = 1; s <= n && m > 0; ++s) {
    if (selected[s - 1]) r += binomial(n - s, m--);
  }
  return r;
}

Selection selection_of(int r, int n, int m) {
  Selection selected;
  for (int s = 1; s <= n && m > 0; ++s) {
    if (binomial(n - s, m) > r) continue;
    r -= binomial(n - s, m--);
    selected.set(s - 1);
  }
  return selected;
}

/// Offset levels, of which a field holds `least` and those just above, as two's complement after taking away `zero`.
struct Differential {
  int bits;
  int least;
  int zero = 0;

  [[nodiscard]] int code(int offset) const {
    return floor_mod(std::clamp(offset, least, least + (1 << bits) - 1) - zero, 1 << bits);
  }
  [[nodiscard]] int offset(int code) const { return least + floor_mod(code + zero - least, 1 << bits); }
};
constexpr Differential subband_differential{2, -1};     // TS 36.213 Table 7.2.1-2.
constexpr Differential selected_differential{2, 1, 1};  // Table 7.2.1-4.
constexpr Differential spatial_differential{3, -4};     // 7.2.2.

/// Goes through a report's fields in their order. `Field` is called with a value and its width, and returns the value
/// that the report is to hold: the same when writing, and the received one when reading.
template <typename Field>
class Layout {
 public:
  Layout(const CsiSetup& setup, CsiReport& report, Field field)
      : setup_(setup), report_(report), field_(field), codewords_(setup.has_pmi && report.rank > 1 ? 2 : 1) {}

  /// False if a field names something that does not exist or is not allowed.
  bool walk(CsiOccasion occasion) {
    if (occasion.kind == Kind::wideband) {
      cqi_pair(report_.wideband_cqi);
      pmi(report_.wideband_pmi);
    } else if (occasion.kind == Kind::subband) {
      cqi_pair(report_.selected_cqi);
      label(occasion.bandwidth_part);
    } else if (occasion.kind == Kind::aperiodic && setup_.config.aperiodic) {
      aperiodic(*setup_.config.aperiodic);
    }
    if (codewords_ == 1) copy_first_codeword();
    return valid_;
  }

 private:
  void aperiodic(AperiodicCsiMode mode) {
    const bool selects = mode == AperiodicCsiMode::mode2_0 || mode == AperiodicCsiMode::mode2_2;
    const bool every_cqi = mode == AperiodicCsiMode::mode3_0 || mode == AperiodicCsiMode::mode3_1;
    const int subbands = configured_subbands(setup_.cell.prb).count();
    for (int q = 0; q < codewords_; ++q) {
      const int wideband = report_.wideband_cqi[q] = field_(report_.wideband_cqi[q], 4);
      if (selects) relative(report_.selected_cqi[q], wideband, selected_differential);
      for (int s = 0; s < subbands && every_cqi; ++s)
        relative(report_.subband_cqi[s][q], wideband, subband_differential);
    }
    if (selects) position();
    if (mode == AperiodicCsiMode::mode1_2) {
      for (int s = 0; s < subbands; ++s) pmi(report_.subband_pmi[s]);
      return;
    }
    pmi(report_.wideband_pmi);
    if (selects) pmi(report_.selected_pmi);
  }

  void relative(int& cqi, int base, Differential differential, int sign = 1) {
    const int code = field_(differential.code(sign * (cqi - base)), differential.bits);
    cqi = std::clamp(base + sign * differential.offset(code), 0, 15);
  }

  void cqi_pair(CqiPair& cqi) {
    cqi[0] = field_(cqi[0], 4);
    if (codewords_ == 2) relative(cqi[1], cqi[0], spatial_differential, -1);
  }

  void pmi(int& value) {
    if (!setup_.has_pmi) return;
    value = field_(value, ceil_log2(setup_.pmi_count(report_.rank)));
    valid_ &= setup_.allows(report_.rank, value);
  }

  void position() {
    const int n = selectable_subbands(setup_.cell.prb).count();
    const int m = selected_subband_count(setup_.cell.prb);
    const int r = field_(combinatorial_index(report_.selected, n, m), ceil_log2(binomial(n, m)));
    valid_ &= r < binomial(n, m);
    report_.selected = selection_of(r, n, m);
  }

  void label(int j) {
    const BandRange part = bandwidth_part(setup_.cell.prb, j);
    int value = 0;
    while (value + 1 < part.size() && !report_.selected[part.begin + value]) ++value;
    value = field_(value, ceil_log2(bandwidth_part(setup_.cell.prb, 0).size()));
    valid_ &= value < part.size();
    report_.selected.reset().set(part.begin + value);
  }

  void copy_first_codeword() {
    report_.wideband_cqi[1] = report_.wideband_cqi[0];
    report_.selected_cqi[1] = report_.selected_cqi[0];
    for (CqiPair& cqi : report_.subband_cqi) cqi[1] = cqi[0];
  }

  const CsiSetup& setup_;
  CsiReport& report_;
  Field field_;
  int codewords_;
  bool valid_ = true;
};

template <typename Bits>
void append(int value, int width, Bits& bits) {
  for (int i = width - 1; i >= 0; --i) bits.push_back(value >> i & 1);
}

int number_of(std::span<const Bit> bits) {
  int value = 0;
  for (const Bit bit : bits) value = 2 * value + (bit & 1);
  return value;
}

}  // namespace

int rank_bit_count(const CsiSetup& setup, CsiOccasion occasion) {
  const bool included = occasion.kind == Kind::rank || (occasion.kind == Kind::aperiodic && setup.config.aperiodic);
  return !included || !setup.has_rank ? 0 : setup.max_rank > 2 ? 2 : 1;
}

int cqi_bit_count(const CsiSetup& setup, CsiOccasion occasion, int rank) {
  CsiReport report{.rank = rank};
  int count = 0;
  Layout(setup, report, [&](int value, int width) {
    count += width;
    return value;
  }).walk(occasion);
  return count;
}

// TS 36.212 Tables 5.2.2.6-6 and -7.
int rank_of(std::span<const Bit> rank_bits) { return number_of(rank_bits) + 1; }

CsiBits pack_csi(const CsiSetup& setup, CsiOccasion occasion, const CsiReport& report) {
  CsiBits bits;
  append(report.rank - 1, rank_bit_count(setup, occasion), bits.rank);
  CsiReport copy = report;
  Layout(setup, copy, [&](int value, int width) {
    append(value, width, bits.cqi);
    return value;
  }).walk(occasion);
  return bits;
}

std::optional<CsiReport> unpack_csi(const CsiSetup& setup, CsiOccasion occasion, int periodic_rank,
                                    const CsiBits& bits) {
  if (std::ssize(bits.rank) != rank_bit_count(setup, occasion)) return std::nullopt;
  const bool has_own_rank = occasion.kind == Kind::aperiodic || occasion.kind == Kind::rank;
  CsiReport report{.rank = has_own_rank ? rank_of(as_span(bits.rank)) : periodic_rank};
  if (!setup.allows(report.rank) || (bits.rank.empty() && bits.cqi.empty())) return std::nullopt;
  if (std::ssize(bits.cqi) != cqi_bit_count(setup, occasion, report.rank)) return std::nullopt;
  std::span<const Bit> rest = as_span(bits.cqi);
  Layout layout(setup, report, [&](int /*value*/, int width) {
    const int value = number_of(rest.first(width));
    rest = rest.subspan(width);
    return value;
  });
  if (!layout.walk(occasion)) return std::nullopt;
  return report;
}

}  // namespace lte_relay::procedures
