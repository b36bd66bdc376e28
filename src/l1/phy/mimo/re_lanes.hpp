// A list of REs, a vector at a time. Include it after highway.h: it is read once for each instruction set.
#if defined(LTE_RELAY_PHY_RE_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef LTE_RELAY_PHY_RE_LANES
#undef LTE_RELAY_PHY_RE_LANES
#else
#define LTE_RELAY_PHY_RE_LANES
#endif

#include <algorithm>
#include <bit>

#include "l1/phy/common/complex_lanes.hpp"
#include "l1/phy/mimo/precoding.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {

// Three ways to read a vector of REs. `read` takes rows that are `stride` apart, and `read_row` one for all symbols.

/// They lie side by side.
struct AdjacentRes {
  Re first;

  [[nodiscard]] HWY_INLINE Floats of_symbol(const float* table) const { return all(table[first.symbol]); }
  [[nodiscard]] HWY_INLINE Complex read_row(const Sample* row) const { return load(row + first.subcarrier); }
  [[nodiscard]] HWY_INLINE Complex read(const Sample* rows, int stride) const {
    return read_row(rows + first.symbol * stride);
  }
};

/// They lie within two vectors of one symbol.
struct NearRes {
  Re first;
  Ints distance;

  [[nodiscard]] HWY_INLINE Floats of_symbol(const float* table) const { return all(table[first.symbol]); }
  [[nodiscard]] HWY_INLINE Complex read_row(const Sample* row) const {
    static_assert(2 * lanes <= row_slack);
    const auto lane = hn::IndicesFromVec(FloatTag{}, hn::And(distance, all_ints(lanes - 1)));
    const Complex low = load(row + first.subcarrier);
    const Complex high = load(row + first.subcarrier + lanes);
    return select(hn::RebindMask(FloatTag{}, distance < all_ints(lanes)),
                  {hn::TableLookupLanes(low.re, lane), hn::TableLookupLanes(low.im, lane)},
                  {hn::TableLookupLanes(high.re, lane), hn::TableLookupLanes(high.im, lane)});
  }
  [[nodiscard]] HWY_INLINE Complex read(const Sample* rows, int stride) const {
    return read_row(rows + first.symbol * stride);
  }
};

/// They lie anywhere.
struct ScatteredRes {
  const Re* res;
  Ints symbol;

  [[nodiscard]] HWY_INLINE Floats of_symbol(const float* table) const {
    Floats values = all(table[0]);
    for (int l = 1; !hn::AllTrue(IntTag{}, symbol < all_ints(l)); ++l) {
      values = hn::IfThenElse(hn::RebindMask(FloatTag{}, symbol == all_ints(l)), all(table[l]), values);
    }
    return values;
  }
  [[nodiscard]] HWY_INLINE Complex read_row(const Sample* row) const { return read(row, 0); }
  [[nodiscard]] HWY_INLINE Complex read(const Sample* rows, std::size_t stride) const {
    return pick(FloatTag{}, rows, stride);
  }

 private:
  // Plain loads beat the gather instructions by far.
  template <typename Tag>
  [[nodiscard]] HWY_INLINE hn::Vec<Tag> pick_samples(Tag tag, const Sample* rows, std::size_t stride, int i) const {
    if constexpr (hn::MaxLanes(Tag()) == 2) {
      return hn::LoadU(tag, reinterpret_cast<const float*>(rows + res[i].symbol * stride + res[i].subcarrier));
    } else {
      const hn::Half<Tag> half;
      return Combine(tag, pick_samples(half, rows, stride, i + hn::MaxLanes(half) / 2),
                     pick_samples(half, rows, stride, i));
    }
  }

  template <typename Tag>
  [[nodiscard]] HWY_INLINE Complex pick(Tag tag, const Sample* rows, std::size_t stride) const {
    if constexpr (hn::MaxLanes(Tag()) == 1) {
      return all(rows[res->symbol * stride + res->subcarrier]);
    } else {
      const auto low = pick_samples(tag, rows, stride, 0);
      const auto high = pick_samples(tag, rows, stride, lanes / 2);
      return {ConcatEven(tag, high, low), ConcatOdd(tag, high, low)};
    }
  }
};

/// Calls `visit` with the cheapest reader of the next REs. Lanes beyond the end of `res` repeat its last RE.
template <typename Visit>
HWY_INLINE void with_reader(std::span<const Re> res, Visit visit) {
  static_assert(sizeof(Re) == sizeof(std::int32_t) && std::endian::native == std::endian::little);
  const Re* next = res.data();
  Re padded[lanes];
  if (res.size() < lanes) {
    for (std::size_t i = 0; i < lanes; ++i) padded[i] = res[std::min(i, res.size() - 1)];
    next = padded;
  }
  const Ints packed = hn::LoadU(IntTag{}, reinterpret_cast<const std::int32_t*>(next));
  const Ints distance = packed - all_ints(std::bit_cast<std::int32_t>(*next));
  if (hn::AllTrue(IntTag{}, distance == hn::Iota(IntTag{}, 0))) return visit(AdjacentRes{*next});
  if (hn::AllTrue(IntTag{}, hn::And(distance, all_ints(-2 * lanes)) == all_ints(0)))
    return visit(NearRes{*next, distance});
  visit(ScatteredRes{next, hn::ShiftRight<16>(packed)});
}

/// A cycle of precoders, unrolled so that a vector's worth can be loaded from any place in it.
class PrecoderLanes {
 public:
  explicit PrecoderLanes(const PrecoderCycle& cycle) : period_(cycle.size()) {
    for (int i = 0; i < period_ + lanes - 1; ++i) {
      const PrecodingMatrix& w = cycle[i % period_];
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

  /// Moves on by a vector of REs.
  HWY_INLINE void advance() {
    place_ += step_;
    if (place_ >= period_) place_ -= period_;
  }

 private:
  int period_;
  int step_ = lanes % period_;
  int place_ = 0;
  HWY_ALIGN float re_[max_ports][max_layers][PrecoderCycle::static_capacity + lanes];
  HWY_ALIGN float im_[max_ports][max_layers][PrecoderCycle::static_capacity + lanes];
};

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
