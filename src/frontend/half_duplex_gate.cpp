#include "frontend/half_duplex_gate.hpp"

#include <algorithm>

#include "dsp/reductions.hpp"
#include "frontend/tail_folder.hpp"

namespace lte_relay::frontend {
namespace {

struct IndexRange {
  int begin;
  int end;
};

// Of `length` samples from `at` on, those whose instants lie in the interval.
IndexRange indices_within(Interval interval, SampleCount at, double rate_hz, int length) {
  // Nearly all intervals are long past.
  if (to_seconds(interval.end) * rate_hz < static_cast<double>(at)) return {0, 0};
  const auto first_from = [&](Ticks time) {
    constexpr double rounding = 1e-3;
    const double offset = to_seconds(time) * rate_hz - static_cast<double>(at);
    return static_cast<int>(std::ceil(std::clamp<double>(offset - rounding, 0, length)));
  };
  const int begin = first_from(interval.begin);
  return {begin, std::max(first_from(interval.end), begin)};
}

template <typename T>
BasicSignalView<T> within(Interval interval, SampleCount at, double rate_hz, BasicSignalView<T> samples) {
  const auto [begin, end] = indices_within(interval, at, rate_hz, samples.length());
  return samples.slice(begin, end - begin);
}

bool is_silent(ConstSignalView samples) {
  for (int channel = 0; channel < samples.channels(); ++channel) {
    if (dsp::energy(samples[channel]) != 0) return false;
  }
  return true;
}

}  // namespace

bool HalfDuplexGate::count_violations(SampleCount at, double rate_hz, ConstSignalView to_send) {
  const auto violated = [&](Interval interval) { return !is_silent(within(interval, at, rate_hz, to_send)); };
  if (std::ranges::none_of(protected_.recent, violated)) return false;
  ++violations_;
  return true;
}

void HalfDuplexGate::fold_tails(SampleCount at, double rate_hz, const TailFolder& folder, SignalView to_send) const {
  if (!enabled_) return;
  for (const Interval& interval : protected_.recent) {
    const auto [begin, end] = indices_within(interval, at, rate_hz, to_send.length());
    if (begin == end) continue;
    for (int channel = 0; channel < to_send.channels(); ++channel) folder.silence(begin, end, to_send[channel]);
  }
}

void HalfDuplexGate::mute(SampleCount at, double rate_hz, SignalView to_send) const {
  if (!enabled_) return;
  for (const Interval& interval : protected_.recent) within(interval, at, rate_hz, to_send).clear();
}

HalfDuplexGate::Ranges HalfDuplexGate::audible(SampleRange received, double rate_hz) const {
  if (!enabled_) return {received};
  BoundedVector<IndexRange, remembered> drowned;
  for (const Interval& interval : drowned_.recent) {
    const IndexRange range = indices_within(interval, received.begin, rate_hz, received.end - received.begin);
    if (range.begin < range.end) drowned.push_back(range);
  }
  std::ranges::sort(drowned, {}, &IndexRange::begin);
  Ranges ranges;
  SampleCount next = received.begin;
  for (const auto [begin, end] : drowned) {
    if (next < received.begin + begin) ranges.push_back({next, received.begin + begin});
    next = std::max(next, received.begin + end);
  }
  if (next < received.end) ranges.push_back({next, received.end});
  return ranges;
}

}  // namespace lte_relay::frontend
