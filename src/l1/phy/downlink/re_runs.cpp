#include "l1/phy/downlink/re_runs.hpp"

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "l1/phy/downlink/re_runs.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/sample_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::phy::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
namespace simd = dsp::HWY_NAMESPACE;

/// How to spread symbols over the REs of a mask, for the fewest PRBs that fill whole vectors of `Step` REs.
template <int Step>
struct Spreading {
  static constexpr int res = std::lcm(Step, subcarriers_per_prb);
  static constexpr int vectors = res / Step;

  void prepare(unsigned wanted) {
    if (wanted == mask) return;
    mask = wanted;
#pragma GCC unroll 24
    for (int k = 0, count = 0; k < res; ++k) {
      const int used = static_cast<int>(mask >> k % subcarriers_per_prb & 1);
      for (const int axis : {0, 1}) {
        lanes[2 * k + axis] = 2 * (count - before[k / Step]) + axis;
        kept[2 * k + axis] = -used;
      }
      before[k / Step + 1] = count += used;
    }
  }

  unsigned mask = whole_prb;              ///< Which needs no spreading.
  std::array<int, vectors + 1> before{};  ///< The symbols that go before each vector, and in all.
  alignas(64)
      std::array<std::int32_t, 2 * res> lanes{};  ///< Where each value lies in the vector that is loaded from there.
  std::array<std::int32_t, 2 * res> kept{};       ///< All ones, or zero for an RE that is not the channel's.
};

/// Adds a vector to a row from RE `k` on, but only zeros beyond its end.
template <typename Tag>
HWY_INLINE void add_at(Tag tag, simd::Samples y, float amplitude, std::span<Sample> row, std::size_t k) {
  if (k + simd::samples_in<Tag> > row.size()) [[unlikely]]
    y = hn::IfThenElseZero(hn::FirstN(tag, 2 * (row.size() - k)), y);
  simd::store_samples(hn::MulAdd(y, hn::Set(tag, amplitude), simd::load_samples(&row[k])), &row[k]);
}

template <typename Tag, int Step>
HWY_INLINE void add_spread(Tag tag, const Spreading<Step>& spreading, const Sample* from, float amplitude,
                           std::span<Sample> row) {
  const hn::RebindToSigned<Tag> ints;
  for (std::size_t k = 0; k < row.size(); from += spreading.before.back()) {
#pragma GCC unroll 6
    for (int v = 0; v < spreading.vectors; ++v, k += Step) {
      if (k >= row.size()) return;
      const auto lanes = hn::IndicesFromVec(tag, hn::LoadU(ints, &spreading.lanes[2 * Step * v]));
      const auto kept = hn::BitCast(tag, hn::LoadU(ints, &spreading.kept[2 * Step * v]));
      add_at(tag, hn::And(hn::TableLookupLanes(simd::load_samples(from + spreading.before[v]), lanes), kept), amplitude,
             row, k);
    }
  }
}

template <typename Tag>
void add_vectors(Tag tag, std::span<const ReRun> runs, const PortSymbols& symbols, const Amplitudes& amplitudes,
                 ResourceGrid& grid) {
  if constexpr (constexpr int step = simd::samples_in<Tag>; step == 0) {
    plain::add_along(runs, symbols, amplitudes, grid);
  } else {
    Spreading<step> spreading;
    int done = 0;
    for (const ReRun& run : runs) {
      const float amplitude = amplitudes.of_symbol[run.symbol];
      for (std::size_t port = 0; port < symbols.size(); ++port) {
        const Sample* from = symbols[port] + done;
        const auto row =
            grid.symbol(port, run.symbol).subspan(subcarriers_per_prb * run.first_prb, subcarriers_per_prb * run.prbs);
        if (run.mask == whole_prb) {
          for (std::size_t k = 0; k < row.size(); k += step)
            add_at(tag, simd::load_samples(from + k), amplitude, row, k);
        } else {
          spreading.prepare(run.mask);
          add_spread(tag, spreading, from, amplitude, row);
        }
      }
      done += run.size();
    }
  }
}

void add_along(std::span<const ReRun> runs, const PortSymbols& symbols, const Amplitudes& amplitudes,
               ResourceGrid& grid) {
  add_vectors(simd::SampleTag(), runs, symbols, amplitudes, grid);
}

}  // namespace lte_relay::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lte_relay::phy {

HWY_EXPORT(add_along);

void add_runs_of(int symbol, const PrbSet& prbs, unsigned mask, ReRuns& runs) {
  if (mask == 0) return;
  // A bit is set where a run begins or has just ended.
  const PrbSet edges = prbs ^ prbs << 1;
  const std::array words = {(edges & PrbSet(~0ULL)).to_ullong(), (edges >> 64).to_ullong()};
  std::optional<int> begin;
  const auto end_at = [&](int end) {
    for (int first = *begin; first < end; first += longest_run_prbs) {
      runs.push_back({symbol, first, std::min(end - first, longest_run_prbs), mask});
    }
    begin.reset();
  };
  for (int word = 0; word < 2; ++word) {
    for (auto bits = words[word]; bits != 0; bits &= bits - 1) {
      const int prb = 64 * word + std::countr_zero(bits);
      if (begin) {
        end_at(prb);
      } else {
        begin = prb;
      }
    }
  }
  if (begin) end_at(max_prb);
}

void add_along(std::span<const ReRun> runs, const PortSymbols& symbols, const Amplitudes& amplitudes,
               ResourceGrid& grid) {
  HWY_DYNAMIC_DISPATCH(add_along)(runs, symbols, amplitudes, grid);
}

void plain::add_along(std::span<const ReRun> runs, const PortSymbols& symbols, const Amplitudes& amplitudes,
                      ResourceGrid& grid) {
  for (std::size_t port = 0; port < symbols.size(); ++port) {
    const Sample* next = symbols[port];
    for (const auto [symbol, first_prb, prbs, mask] : runs) {
      for (int k = subcarriers_per_prb * first_prb; k < subcarriers_per_prb * (first_prb + prbs); ++k) {
        if ((mask >> k % subcarriers_per_prb & 1) != 0)
          grid.at(port, Re::at(k, symbol)) += amplitudes.of_symbol[symbol] * *next++;
      }
    }
  }
}

}  // namespace lte_relay::phy
#endif
