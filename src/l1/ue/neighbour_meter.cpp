#include "l1/ue/neighbour_meter.hpp"

#include <algorithm>

namespace lte_relay::ue {
namespace {

constexpr int pilot_spacing = 6;
constexpr int long_symbols = 4;  // A transform of so many holds a symbol with both margins.
constexpr int readings_averaged = 4;
constexpr float profile_kept = 0.5F;

}  // namespace

NeighbourMeter::NeighbourMeter(const Cell& cell)
    : cell_(cell),
      crs_(cell),
      symbol_forward_(cell.fft_size(), dsp::Fft::Direction::forward),
      symbol_inverse_(cell.fft_size(), dsp::Fft::Direction::inverse),
      long_forward_(long_symbols * cell.fft_size(), dsp::Fft::Direction::forward),
      long_inverse_(long_symbols * cell.fft_size(), dsp::Fft::Direction::inverse),
      profile_(2 * margin()) {}

int NeighbourMeter::bin_of(int subcarrier) const {
  const int from_centre = subcarrier - cell_.subcarriers() / 2;
  return from_centre < 0 ? from_centre + cell_.fft_size() : from_centre + 1;
}

// A reading is taken at the timing that earlier subframes gave. At the peak of its own noise it would be too high.
void NeighbourMeter::measure(Subframe subframe, std::span<const Sample> samples) {
  assert(std::ssize(samples) == cell_.samples_per_subframe() + 2 * margin());
  if (++readings_ > 0) read(subframe, samples);
  find_timing(subframe, samples);
}

void NeighbourMeter::read(Subframe subframe, std::span<const Sample> samples) {
  const int size = cell_.fft_size();
  AlignedVector<Sample> spectrum(size);
  Sample product;
  int products = 0;
  float total = 0;
  int res = 0;
  for (int l = 0; l < cell_.symbols_per_subframe(); ++l) {
    const std::optional<int> offset = phy::crs_offset(cell_, 0, l);
    if (!offset) continue;
    const int body = margin() + late_ + cell_.symbol_start(l) + cell_.prefix_length(l);
    symbol_forward_.transform(samples.subspan(body - cell_.prefix_length(1) / 3, size), spectrum);
    const std::span<const Sample> pilots = crs_.sequence(subframe, l);
    const auto channel = [&](int m) { return spectrum[bin_of(*offset + pilot_spacing * m)] * std::conj(pilots[m]); };
    for (int m = 1; m < std::ssize(pilots); ++m, ++products) product += channel(m) * std::conj(channel(m - 1));
    for (int k = 0; k < cell_.subcarriers(); ++k, ++res) total += std::norm(spectrum[bin_of(k)]);
  }
  const double weight = 1.0 / std::min(readings_, readings_averaged);
  product_ += weight * (std::complex<double>(product) / (1.0 * products * size) - product_);
  total_ += weight * (total / (1.0 * res * size) - total_);
}

// Each symbol is correlated by itself, so that an error of the carrier does little harm.
void NeighbourMeter::find_timing(Subframe subframe, std::span<const Sample> samples) {
  const int size = cell_.fft_size();
  AlignedVector<Sample> padded(long_symbols * size);
  AlignedVector<Sample> expected(padded.size());
  AlignedVector<Sample> heard(padded.size());
  for (float& power : profile_) power *= profile_kept;
  for (int l = 0; l < cell_.symbols_per_subframe(); ++l) {
    const std::optional<int> offset = phy::crs_offset(cell_, 0, l);
    if (!offset) continue;
    std::ranges::fill(expected, Sample{});
    std::ranges::fill(padded, Sample{});
    const std::span<const Sample> pilots = crs_.sequence(subframe, l);
    for (int m = 0; m < std::ssize(pilots); ++m)
      expected[bin_of(*offset + pilot_spacing * m)] = pilots[m] / (1.F * size);
    symbol_inverse_.transform(expected, padded);
    long_forward_.transform(padded, expected);

    std::ranges::copy(samples.subspan(cell_.symbol_start(l) + cell_.prefix_length(l), size + 2 * margin()),
                      padded.begin());
    long_forward_.transform(padded, heard);
    for (std::size_t i = 0; i < heard.size(); ++i) heard[i] *= std::conj(expected[i]);
    long_inverse_.transform(heard, padded);
    for (std::size_t i = 0; i < profile_.size(); ++i) profile_[i] += std::norm(padded[i]);
  }
  late_ = static_cast<int>(std::ranges::max_element(profile_) - profile_.begin()) - margin();
}

void NeighbourMeter::shift(int samples) {
  std::ranges::rotate(profile_, profile_.begin() + floor_mod(samples, 2 * margin()));
  late_ = std::clamp(late_ - samples, -margin(), margin() - 1);
}

void NeighbourMeter::forget() {
  std::ranges::fill(profile_, 0);
  readings_ = -1;
  product_ = total_ = 0;
}

}  // namespace lte_relay::ue
