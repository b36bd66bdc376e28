// A list of REs, a vector at a time. Include it after highway.h: it is read once for each instruction set.
#if defined(LTE_RELAY_PHY_RE_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef LTE_RELAY_PHY_RE_LANES
#undef LTE_RELAY_PHY_RE_LANES
#else
#define LTE_RELAY_PHY_RE_LANES
#endif

#include <algorithm>
#include <bit>
#include <cstring>

#include "l1/phy/common/complex_lanes.hpp"
#include "l1/phy/mimo/precoding.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {

/// A value for each symbol, with room for whole vectors.
using BySymbol = std::array<float, 16>;

// Two ways to read a vector of REs. `read` takes rows that are `stride` apart, and `read_row` one for all symbols.

/// They lie side by side.
struct AdjacentRes {
  Re first;

  [[nodiscard]] HWY_INLINE Floats of_symbol(const BySymbol& table) const { return all(table[first.symbol]); }
  [[nodiscard]] HWY_INLINE Complex read_row(const Sample* row) const { return load(row + first.subcarrier); }
  [[nodiscard]] HWY_INLINE Complex read(const Sample* rows, int stride) const {
    return read_row(rows + first.symbol * stride);
  }
};

/// They lie anywhere.
struct ScatteredRes {
  const Re* res;
  Ints packed;  ///< The same, as they lie in memory.
  Ints symbol = hn::ShiftRight<16>(packed);
  bool in_one_symbol = hn::AllTrue(IntTag{}, symbol == all_ints(res->symbol));

  [[nodiscard]] HWY_INLINE Floats of_symbol(const BySymbol& table) const {
    Floats values = all(table[res->symbol]);
    for (int first = 0; !in_one_symbol && first < max_symbols; first += lanes) {
      const auto places = hn::IndicesFromVec(FloatTag{}, symbol & all_ints(lanes - 1));
      values = hn::IfThenElse(hn::RebindMask(FloatTag{}, symbol < all_ints(first)), values,
                              hn::TableLookupLanes(hn::LoadU(FloatTag{}, &table[first]), places));
    }
    return values;
  }
  [[nodiscard]] HWY_INLINE Complex read_row(const Sample* row) const { return pick(FloatTag{}, row, 0); }
  [[nodiscard]] HWY_INLINE Complex read(const Sample* rows, std::size_t stride) const {
    return in_one_symbol ? read_row(rows + res->symbol * stride) : pick(FloatTag{}, rows, stride);
  }

 private:
  /// Every other RE from number `i` on, a sample to a 64-bit lane. Plain loads beat the gather instructions by far.
  template <typename Tag>
  [[nodiscard]] HWY_INLINE hn::Vec<Tag> pick_samples(Tag tag, const Sample* rows, std::size_t stride, int i) const {
    const auto one = [&](int n) HWY_ATTR {
      std::uint64_t sample = 0;
      std::memcpy(&sample, rows + res[n].symbol * stride + res[n].subcarrier, sizeof sample);
      return hn::Set(tag, sample);
    };
    if constexpr (hn::MaxLanes(Tag()) == 2) {
      return hn::OddEven(one(i + 2), one(i));
    } else if constexpr (hn::MaxLanes(Tag()) == 4) {
      return ConcatUpperLower(tag, hn::OddEven(one(i + 6), one(i + 4)), hn::OddEven(one(i + 2), one(i)));
    } else {
      const hn::Half<Tag> half;
      return Combine(tag, pick_samples(half, rows, stride, i + hn::MaxLanes(tag)), pick_samples(half, rows, stride, i));
    }
  }

  /// A REG lies within eight subcarriers, as do any four REs of a PDSCH between its reference signals. A vector of 16
  /// floats holds those, so one load serves four REs. `offsets` are from the first of each four.
  template <typename Tag, typename Offsets>
  [[nodiscard]] HWY_INLINE Complex pick_fours(Tag tag, const Sample* rows, std::size_t stride, Offsets offsets) const {
    const auto from = [&](int n) HWY_ATTR {
      return hn::LoadU(tag, reinterpret_cast<const float*>(rows + res[n].symbol * stride + res[n].subcarrier));
    };
    const std::array loaded = {from(0), from(4), from(8), from(12)};
    const auto part = [&](Offsets places) HWY_ATTR {
      return ConcatUpperLower(tag, dsp::HWY_NAMESPACE::pick_of_two(loaded[2], loaded[3], places),
                              dsp::HWY_NAMESPACE::pick_of_two(loaded[0], loaded[1], places));
    };
    const Offsets real_parts = offsets + offsets + hn::ShiftLeft<2>(hn::Iota(IntTag{}, 0) & all_ints(4));
    return {part(real_parts), part(real_parts + all_ints(1))};
  }

  template <typename Tag>
  [[nodiscard]] HWY_INLINE Complex pick(Tag tag, const Sample* rows, std::size_t stride) const {
    if constexpr (hn::MaxLanes(Tag()) == 16) {
      const auto own = hn::BitCast(hn::RebindToSigned<Tag>(), packed);
      const auto offsets = own - hn::Broadcast<0>(own);
      if (HWY_LIKELY(hn::AllTrue(IntTag{}, (offsets & all_ints(7)) == offsets)))
        return pick_fours(tag, rows, stride, offsets);
    }
    if constexpr (hn::MaxLanes(Tag()) == 1) {
      return all(rows[res->symbol * stride + res->subcarrier]);
    } else {
      const hn::Repartition<std::uint64_t, Tag> samples;
      const auto even = hn::BitCast(tag, pick_samples(samples, rows, stride, 0));
      const auto odd = hn::BitCast(tag, pick_samples(samples, rows, stride, 1));
      return {hn::OddEven(DupEven(odd), even), hn::OddEven(odd, DupOdd(even))};
    }
  }
};

/// Calls `visit` with the cheapest reader of the next REs. Lanes beyond the end of `res` repeat its last RE.
template <typename Visit>
HWY_INLINE void with_reader(std::span<const Re> res, Visit visit) {
  static_assert(sizeof(Re) == sizeof(std::int32_t) && std::endian::native == std::endian::little);
  const Re* next = res.data();
  alignas(Re) std::array<std::byte, lanes * sizeof(Re)> padded;  // As REs they would be zeroed for every vector.
  if (HWY_UNLIKELY(res.size() < lanes)) {
    for (std::size_t i = 0; i < lanes; ++i) new (&padded[i * sizeof(Re)]) Re(res[std::min(i, res.size() - 1)]);
    next = reinterpret_cast<const Re*>(padded.data());
  }
  const Ints packed = hn::LoadU(IntTag{}, reinterpret_cast<const std::int32_t*>(next));
  const Ints first = all_ints(std::bit_cast<std::int32_t>(*next));
  if (hn::AllTrue(IntTag{}, packed - first == hn::Iota(IntTag{}, 0))) return visit(AdjacentRes{*next});
  visit(ScatteredRes{next, packed});
}

/// A cycle of precoders, unrolled so that a vector's worth can be loaded from any place in it.
class PrecoderLanes {
 public:
  explicit PrecoderLanes(const PrecoderCycle& cycle, int place = 0) : period_(cycle.size()), place_(place) {
    for (int i = 0; i < period_ + lanes - 1; ++i) {
      const PrecodingMatrix& w = cycle[i % period_];
      sum_and_difference_ = sum_and_difference_ && is_sum_and_difference(w);
      for (int port = 0; port < w.ports; ++port) {
        for (int layer = 0; layer < w.layers; ++layer) {
          re_[port][layer][i] = w.weights[port][layer].real();
          im_[port][layer][i] = w.weights[port][layer].imag();
        }
      }
    }
  }

  [[nodiscard]] HWY_INLINE Complex weight(int port, int layer) const {
    return {hn::LoadU(FloatTag{}, &re_[port][layer][place_]), hn::LoadU(FloatTag{}, &im_[port][layer][place_])};
  }

  /// Whether there are two ports, of which the first has a real weight, and a second layer differs from the first
  /// only by the sign of the second port. So it is with every precoder of two ports that a DCI can name.
  [[nodiscard]] bool is_sum_and_difference() const { return sum_and_difference_; }

  /// Moves on by a vector of REs.
  HWY_INLINE void advance() {
    place_ += step_;
    if (place_ >= period_) place_ -= period_;
  }

 private:
  static bool is_sum_and_difference(const PrecodingMatrix& w) {
    constexpr float rounding = 1e-12F;
    if (w.ports != 2 || w.weights[0][0].imag() != 0) return false;
    return w.layers == 1 ||
           std::norm(w.weights[0][0] - w.weights[0][1]) + std::norm(w.weights[1][0] + w.weights[1][1]) < rounding;
  }

  bool sum_and_difference_ = true;
  int period_;
  int step_ = lanes % period_;
  int place_;
  HWY_ALIGN float re_[max_ports][max_layers][PrecoderCycle::static_capacity + lanes];
  HWY_ALIGN float im_[max_ports][max_layers][PrecoderCycle::static_capacity + lanes];
};

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
