#include "dsp/resampler.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <vector>

#include "core/stage_timer.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/resampler.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

#include "dsp/sample_lanes.hpp"

HWY_BEFORE_NAMESPACE();
namespace lte_relay::dsp::HWY_NAMESPACE {

constexpr int tap_group = 8;

// The next `Count` outputs side by side, each still as several partial sums unless they fill the vector. Adding up
// several outputs at once takes a third of the shuffles. `Groups` is 0 where it is not known when compiling.
template <int Count, int Groups, typename Tag>
HWY_INLINE Samples next_outputs(Tag tag, Resampler::Walk& walk, const Sample*& input) {
  if constexpr (Count > 1) {
    const Samples first = next_outputs<Count / 2, Groups>(tag, walk, input);
    const Samples second = next_outputs<Count / 2, Groups>(tag, walk, input);
    return even_samples(tag, first, second) + odd_samples(tag, first, second);
  } else {
    const float* taps = walk.row();
    Samples sum = hn::Load(tag, taps) * load_samples(input);
#pragma GCC unroll 8
    for (int i = samples_in<Tag>; i < (Groups > 0 ? Groups * tap_group : walk.taps); i += samples_in<Tag>) {
      sum = hn::MulAdd(hn::Load(tag, taps + 2 * i), load_samples(input + i), sum);
    }
    input += walk.advance();
    return sum;
  }
}

template <int Groups, typename Tag>
std::size_t filter_vectors(Tag tag, Resampler::Walk walk, const Sample* input, std::span<Sample> output) {
  constexpr int step = samples_in<Tag>;
  std::size_t i = 0;
  if constexpr (step > 0) {
    for (; i + step <= output.size(); i += step)
      store_samples(next_outputs<step, Groups>(tag, walk, input), &output[i]);
  }
  return i;
}

// Returns how many samples it made. Between the rates of radios and cells, most filters have 24 or 32 taps.
std::size_t filter(Resampler::Walk walk, const Sample* input, std::span<Sample> output) {
  if (walk.taps == 3 * tap_group) return filter_vectors<3>(SampleTag(), walk, input, output);
  if (walk.taps == 4 * tap_group) return filter_vectors<4>(SampleTag(), walk, input, output);
  return filter_vectors<0>(SampleTag(), walk, input, output);
}

}  // namespace lte_relay::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include <liquid/liquid.h>  // Must come after <complex>.

namespace lte_relay::dsp {
namespace {

constexpr float attenuation_db = 70;

// Where the ratio has more phases than this for each sample of the lower rate, the nearest one errs by under -63 dB.
constexpr int most_phases = 1024;

// a b / c, rounded down.
std::int64_t scale(std::int64_t a, std::int64_t b, std::int64_t c) {
  const __int128 product = static_cast<__int128>(a) * b;
  return static_cast<std::int64_t>(product / c - (product % c < 0 ? 1 : 0));
}

}  // namespace

Resampler::Resampler(double input_rate_hz, double output_rate_hz, double bandwidth_hz)
    : numerator_(std::llround(input_rate_hz * 1e3)), denominator_(std::llround(output_rate_hz * 1e3)) {
  assert(numerator_ > 0 && denominator_ > 0);
  const std::int64_t divisor = std::gcd(numerator_, denominator_);
  numerator_ /= divisor;
  denominator_ /= divisor;

  const double lower_rate_hz = std::min(input_rate_hz, output_rate_hz);
  const double transition = std::max(lower_rate_hz - bandwidth_hz, 0.1 * lower_rate_hz) / input_rate_hz;
  taps_ = static_cast<int>(estimate_req_filter_len(std::min(transition, 0.5), attenuation_db) + 8) / 8 * 8;
  phases_ = std::min<double>(denominator_, std::ceil(most_phases * lower_rate_hz / input_rate_hz));

  std::vector<float> prototype(taps_ * phases_ + 1);
  liquid_firdes_kaiser(prototype.size(), 0.5 * lower_rate_hz / input_rate_hz / phases_, attenuation_db, 0,
                       prototype.data());
  const double gain = phases_ / std::accumulate(prototype.begin(), prototype.end(), 0.0);
  for (int phase = 0; phase <= phases_; ++phase) {
    for (int tap = 1; tap <= taps_; ++tap) bank_.insert(bank_.end(), 2, gain * prototype[tap * phases_ - phase]);
  }
}

SampleCount Resampler::first_input(SampleCount output) const {
  return scale(output, numerator_, denominator_) - taps_ / 2 + 1;
}

SampleCount Resampler::first_output(SampleCount input) const {
  return -scale(-(input + taps_ / 2 - 1), denominator_, numerator_);
}

Resampler::Walk Resampler::walk_from(SampleCount output) const {
  const __int128 remainder = static_cast<__int128>(output) * numerator_ % denominator_;
  return {.bank = bank_.data(),
          .taps = taps_,
          .whole_step = numerator_ / denominator_,
          .fraction_step = numerator_ % denominator_,
          .denominator = denominator_,
          .fraction = static_cast<std::int64_t>(remainder < 0 ? remainder + denominator_ : remainder),
          .rows_per_fraction = (std::int64_t{phases_} << Walk::binary_places) / denominator_};
}

HWY_EXPORT(filter);
void Resampler::resample(std::span<const Sample> input, SampleCount at, std::span<Sample> output) const {
  assert(output.empty() || std::ssize(input) >= first_input(at + std::ssize(output) - 1) + taps_ - first_input(at));
  const StageTimer timer(Stage::resampler);
  const std::size_t done = HWY_DYNAMIC_DISPATCH(filter)(walk_from(at), input.data(), output);
  if (done == output.size()) return;
  resample_plain(input.subspan(first_input(at + done) - first_input(at)), at + done, output.subspan(done));
}

void Resampler::resample_plain(std::span<const Sample> input, SampleCount at, std::span<Sample> output) const {
  Walk walk = walk_from(at);
  std::int64_t first = 0;
  for (Sample& sample : output) {
    sample = 0;
    for (int i = 0; i < taps_; ++i) sample += walk.row()[2 * i] * input[first + i];
    first += walk.advance();
  }
}

}  // namespace lte_relay::dsp
#endif
