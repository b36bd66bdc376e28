#include "frontend/half_duplex_gate.hpp"

#include <algorithm>

#include "dsp/reductions.hpp"

namespace lte_relay::frontend {
namespace {

// The samples whose instants lie in the interval.
template <typename T>
BasicSignalView<T> within(Interval interval, SampleCount at, double rate_hz, BasicSignalView<T> samples) {
  const auto first_from = [&](Ticks time) {
    constexpr double rounding = 1e-3;
    const double offset = to_seconds(time) * rate_hz - static_cast<double>(at);
    return static_cast<int>(std::ceil(std::clamp<double>(offset - rounding, 0, samples.length())));
  };
  const int begin = first_from(interval.begin);
  return samples.slice(begin, std::max(first_from(interval.end) - begin, 0));
}

bool is_silent(ConstSignalView samples) {
  for (int channel = 0; channel < samples.channels(); ++channel) {
    if (dsp::energy(samples[channel]) != 0) return false;
  }
  return true;
}

}  // namespace

void HalfDuplexGate::Intervals::clear_within(SampleCount at, double rate_hz, SignalView samples) const {
  for (const Interval& interval : recent) within(interval, at, rate_hz, samples).clear();
}

void HalfDuplexGate::count_violations(SampleCount at, double rate_hz, ConstSignalView to_send) {
  const auto violated = [&](Interval interval) { return !is_silent(within(interval, at, rate_hz, to_send)); };
  if (std::ranges::any_of(protected_.recent, violated)) ++violations_;
}

void HalfDuplexGate::mute(SampleCount at, double rate_hz, SignalView to_send) const {
  if (enabled_) protected_.clear_within(at, rate_hz, to_send);
}

void HalfDuplexGate::blank(SampleCount at, double rate_hz, SignalView received) const {
  if (enabled_) drowned_.clear_within(at, rate_hz, received);
}

}  // namespace lte_relay::frontend
