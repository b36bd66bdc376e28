#include "dsp/subcarrier_fft.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numbers>

#include "dsp/fft_plan.hpp"
#include "dsp/mixer.hpp"

namespace lte_relay::dsp {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;
constexpr int samples_per_line = 64 / sizeof(Sample);

// How far the subcarriers lie above their bins.
double shift_of(const SubcarrierLayout& layout) { return layout.centre == SubcarrierLayout::Centre::between ? 0.5 : 0; }

int bin_of(const SubcarrierLayout& layout, int subcarrier) {
  return static_cast<int>(layout.frequency(subcarrier) + layout.size) % layout.size;
}

FftBand band_of(const SubcarrierLayout& layout, int lanes) {
  constexpr int none = -1;
  std::vector<int> subcarrier_of(layout.size, none);
  for (int subcarrier = 0; subcarrier < layout.subcarriers; ++subcarrier) {
    subcarrier_of[bin_of(layout, subcarrier)] = subcarrier;
  }
  FftBand band;
  int spare = 0;
  for (int first = 0; first < layout.size; first += lanes) {
    const auto held = std::span(subcarrier_of).subspan(first, lanes);
    const auto gaps = std::ranges::count(held, none);
    if (gaps == 0 || gaps == lanes) {
      band.places.push_back(gaps == 0 ? held.front() : FftBand::unused);
      continue;
    }
    band.places.push_back(~++spare);
    const auto begin = std::ranges::find_if(held, [](int subcarrier) { return subcarrier != none; });
    assert(begin[lanes - gaps - 1] == *begin + lanes - gaps - 1);
    band.spare_runs.push_back(
        {spare * lanes + static_cast<int>(begin - held.begin()), *begin, lanes - static_cast<int>(gaps)});
  }
  assert(spare < FftBand::spare_vectors);
  const auto middle = std::span(subcarrier_of).subspan(5 * layout.size / 16, 6 * layout.size / 16);
  band.narrow = std::ranges::count(middle, none) == std::ssize(middle);
  return band;
}

// Output n is turned by `radians` (n + `shift`). With `centred`, the upper half of the outputs count from -N / 2.
FftRamp ramp_of(const FftPlan& plan, double radians, double shift, bool centred) {
  const int lanes = plan.kernel.lanes;
  const std::complex<double> step = std::polar(1.0, radians);
  const std::complex<double> group_step = std::polar(1.0, radians * plan.vectors);
  FftRamp ramp;
  std::complex<double> phasor = 1;
  std::array<Sample, most_fft_lanes> first;
  for (int i = 0; i < lanes; ++i, phasor *= step) first[i] = Sample(phasor);
  for (int lane = 0; lane < lanes; ++lane) {
    ramp.first[lane] = first[output_of_lane(lane, lanes)].real();
    ramp.first[lanes + lane] = first[output_of_lane(lane, lanes)].imag();
  }
  ramp.turn = Sample(phasor);
  const int lowest = centred ? -lanes / 2 : 0;
  phasor = std::polar(1.0, radians * (lowest * plan.vectors + shift));
  for (int j = lowest; j < lowest + lanes; ++j, phasor *= group_step)
    ramp.groups[j < 0 ? j + lanes : j] = Sample(phasor);
  if (plan.options.inverse) std::reverse(ramp.groups.begin() + 1, ramp.groups.begin() + lanes);
  return ramp;
}

}  // namespace

class SubcarrierFft::Vectors {
 public:
  Vectors(const SubcarrierLayout& layout, bool inverse, const FftKernel& kernel)
      : size_(layout.size),
        shift_(shift_of(layout)),
        plan_(size_, kernel, {.inverse = inverse, .half_bins = !inverse && shift_ != 0, .gain = 1 / std::sqrt(size_)}),
        band_(band_of(layout, kernel.lanes)),
        ramp_(inverse ? ramp_of(plan_, two_pi * shift_ / size_, 0, false) : ramp_of(plan_, 0, 0, true)) {
    assert(plan_.passes.front().radix == 16 && plan_.vectors % kernel.lanes == 0);
  }

  // Loads that cross cache lines would cost a fifth more. So the window's first samples, up to the next line, are taken
  // as its last. A transform is periodic, so that only shortens the delay; half a bin also turns them by half a turn.
  void analyse(const Sample* samples, int first, double delay, Sample* subcarriers) {
    const int lanes = plan_.kernel.lanes;
    const int moved = -first & (std::min(lanes, samples_per_line) - 1);
    const Sample* const window = samples + first;
    alignas(64) std::array<Sample, most_fft_lanes> last;
    if (moved > 0) {
      std::copy_n(window + size_ + moved - lanes, lanes - moved, last.begin());
      for (int i = 0; i < moved; ++i) last[lanes - moved + i] = shift_ != 0 ? -window[i] : window[i];
    }
    if (delay - moved != delay_) ramp_ = ramp_of(plan_, two_pi * (delay - moved) / size_, shift_, true);
    delay_ = delay - moved;
    plan_.run({.input = window + moved,
               .output = subcarriers,
               .output_band = &band_,
               .ramp = &ramp_,
               .last_input = moved > 0 ? last.data() : nullptr});
  }

  void synthesise(const Sample* subcarriers, Sample* body) const {
    plan_.run({.input = subcarriers, .output = body, .input_band = &band_, .ramp = shift_ != 0 ? &ramp_ : nullptr});
  }

 private:
  int size_;
  double shift_;
  FftPlan plan_;
  FftBand band_;
  FftRamp ramp_;
  double delay_ = 0;  // That of `ramp_`.
};

// The specification, and what a processor without vectors runs.
class SubcarrierFft::Plain {
 public:
  Plain(const SubcarrierLayout& layout, Fft::Direction direction)
      : layout_(layout), fft_(layout.size, direction), bins_(layout.size), shifted_(layout.size) {}

  void analyse(std::span<const Sample> window, double delay, std::span<Sample> subcarriers) {
    rotate(window.first(layout_.size), gain(), 0, -shift_of(layout_) / layout_.size, shifted_);
    fft_.transform(shifted_, bins_);
    for (int k = 0; k < layout_.subcarriers; ++k) {
      const Sample turn(std::polar(1.0, two_pi * delay * layout_.frequency(k) / layout_.size));
      subcarriers[k] = bins_[bin_of(layout_, k)] * turn;
    }
  }

  void synthesise(std::span<const Sample> subcarriers, std::span<Sample> body) {
    for (int k = 0; k < layout_.subcarriers; ++k) bins_[bin_of(layout_, k)] = subcarriers[k];
    fft_.transform(bins_, shifted_);
    rotate(shifted_, gain(), 0, shift_of(layout_) / layout_.size, body);
  }

 private:
  [[nodiscard]] float gain() const { return 1 / std::sqrt(static_cast<float>(layout_.size)); }

  SubcarrierLayout layout_;
  Fft fft_;
  AlignedVector<Sample> bins_;
  AlignedVector<Sample> shifted_;
};

SubcarrierFft::SubcarrierFft(const SubcarrierLayout& layout, Fft::Direction direction) {
  // The first pass must be of 16 vectors.
  if (const FftKernel kernel = fft_kernel(layout.size / 16); FftPlan::can_do(layout.size, kernel)) {
    vectors_ = std::make_unique<Vectors>(layout, direction == Fft::Direction::inverse, kernel);
  } else {
    plain_ = std::make_unique<Plain>(layout, direction);
  }
}
SubcarrierFft::SubcarrierFft(SubcarrierFft&&) noexcept = default;
SubcarrierFft& SubcarrierFft::operator=(SubcarrierFft&&) noexcept = default;
SubcarrierFft::~SubcarrierFft() = default;

void SubcarrierFft::analyse(std::span<const Sample> samples, int first, double delay, std::span<Sample> subcarriers) {
  if (vectors_) return vectors_->analyse(samples.data(), first, delay, subcarriers.data());
  plain_->analyse(samples.subspan(first), delay, subcarriers);
}

void SubcarrierFft::synthesise(std::span<const Sample> subcarriers, std::span<Sample> body) {
  if (vectors_) return vectors_->synthesise(subcarriers.data(), body.data());
  plain_->synthesise(subcarriers, body);
}

}  // namespace lte_relay::dsp
