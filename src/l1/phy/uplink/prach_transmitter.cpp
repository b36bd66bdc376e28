#include "l1/phy/uplink/prach_transmitter.hpp"

#include <algorithm>

namespace lte_relay::phy {

PrachTransmitter::PrachTransmitter(const CellConfig& config)
    : preambles_(config),
      fft_(preambles_.samples(preambles_.format().period), dsp::Fft::Direction::inverse),
      gain_(std::sqrt(1.0 * prach_prb_count * subcarriers_per_prb / config.cell.fft_size() / preambles_.format().n_zc)),
      bins_(fft_.size()),
      period_(fft_.size()) {}

void PrachTransmitter::start(const PrachOccasion& occasion, int index, float amplitude) {
  const auto spectrum = std::span(period_).first(preambles_.format().n_zc);
  preambles_.spectrum(index, spectrum);
  std::ranges::fill(bins_, Sample{});
  for (int k = 0; k < std::ssize(spectrum); ++k)
    bins_[preambles_.bin(occasion.first_prb, k)] = amplitude * gain_ * spectrum[k];
  fft_.transform(bins_, period_);
  first_subframe_ = occasion.subframe;
}

bool PrachTransmitter::add(Subframe subframe, std::span<Sample> samples) const {
  if (!first_subframe_) return false;
  const PrachFormat& format = preambles_.format();
  const SampleCount length = std::ssize(samples);
  const SampleCount start = preambles_.samples(format.start) - (subframe - *first_subframe_) * length;
  const SampleCount sequence = start + preambles_.samples(format.prefix);
  const SampleCount begin = std::max<SampleCount>(start, 0);
  const SampleCount end = std::min(sequence + format.repetitions * fft_.size(), length);
  for (SampleCount n = begin, at = floor_mod(begin - sequence, fft_.size()); n < end; ++n) {
    samples[n] += period_[at];
    if (++at == fft_.size()) at = 0;
  }
  return begin < end;
}

}  // namespace lte_relay::phy
