// A list of REs, a vector at a time. Include it after highway.h: it is read once for each instruction set.
#if defined(LTE_RELAY_PHY_RE_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef LTE_RELAY_PHY_RE_LANES
#undef LTE_RELAY_PHY_RE_LANES
#else
#define LTE_RELAY_PHY_RE_LANES
#endif

#include <algorithm>
#include <bit>

#include "phy/complex_lanes.hpp"
#include "phy/precoding.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {

/// The next REs of a list, one a lane. Gathers are slow, so it notes when they lie side by side, or nearly so.
class ReLanes {
 public:
  /// Lanes beyond the end of `res` repeat its last RE.
  HWY_INLINE explicit ReLanes(std::span<const Re> res) : first_(res[0]), count_(std::min<int>(lanes, std::ssize(res))) {
    static_assert(sizeof(Re) == sizeof(std::int32_t) && std::endian::native == std::endian::little);
    if (count_ == lanes) {
      packed_ = hn::LoadU(IntTag{}, reinterpret_cast<const std::int32_t*>(res.data()));
    } else {
      std::int32_t padded[lanes];
      for (int i = 0; i < lanes; ++i) padded[i] = std::bit_cast<std::int32_t>(res[std::min(i, count_ - 1)]);
      packed_ = hn::LoadU(IntTag{}, padded);
    }
    distance_ = packed_ - all_ints(std::bit_cast<std::int32_t>(first_));
    adjacent_ = hn::AllTrue(IntTag{}, distance_ == hn::Iota(IntTag{}, 0));
    near_ = adjacent_ || hn::AllTrue(IntTag{}, hn::And(distance_, all_ints(-2 * lanes)) == all_ints(0));
  }

  [[nodiscard]] HWY_INLINE int count() const { return count_; }
  [[nodiscard]] HWY_INLINE bool adjacent() const { return adjacent_; }

  /// Each lane's entry in a table by symbol.
  [[nodiscard]] HWY_INLINE Floats of_symbol(const std::array<float, max_symbols>& table) const {
    if (near_) return all(table[first_.symbol]);
    return hn::GatherIndex(FloatTag{}, table.data(), hn::ShiftRight<16>(packed_));
  }

  /// Each lane's sample in rows that are `stride` apart; 0 is one row for all symbols.
  [[nodiscard]] HWY_INLINE Complex read(const Sample* rows, int stride) const {
    const Sample* first = rows + first_.symbol * stride + first_.subcarrier;
    if (adjacent_) return load(first);
    if (!near_) return gather(rows, stride);
    static_assert(2 * lanes <= row_slack);
    const auto lane = hn::IndicesFromVec(FloatTag{}, hn::And(distance_, all_ints(lanes - 1)));
    const Complex low = load(first);
    const Complex high = load(first + lanes);
    return select(hn::RebindMask(FloatTag{}, distance_ < all_ints(lanes)),
                  {hn::TableLookupLanes(low.re, lane), hn::TableLookupLanes(low.im, lane)},
                  {hn::TableLookupLanes(high.re, lane), hn::TableLookupLanes(high.im, lane)});
  }

 private:
  [[nodiscard]] HWY_INLINE Complex gather(const Sample* rows, int stride) const {
    const Ints index = hn::ShiftRight<16>(packed_) * all_ints(stride) + hn::And(packed_, all_ints(0xffff));
    const auto* floats = reinterpret_cast<const float*>(rows);
    return {hn::GatherIndex(FloatTag{}, floats, index + index), hn::GatherIndex(FloatTag{}, floats + 1, index + index)};
  }

  Ints packed_;
  Ints distance_;
  Re first_;
  int count_;
  bool adjacent_;
  bool near_;
};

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
