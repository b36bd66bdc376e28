#include "l1/ue/pss_search.hpp"

#include <algorithm>
#include <numbers>

#include "dsp/conjugate_product.hpp"
#include "dsp/fft.hpp"
#include "dsp/mixer.hpp"
#include "l1/phy/downlink/sync_signals.hpp"

namespace lte_relay::ue {
namespace {

constexpr int pss_samples = search_band.fft_size();
constexpr int block = 2048;               // The FFT size of the overlap-save correlation.
constexpr int hop = block - pss_samples;  // The correlations that one block gives.
static_assert(search_half_frame % hop == 0);

// Carriers half a subcarrier apart lose at most 0.9 dB.
constexpr int bins_per_carrier = block / pss_samples / 2;
constexpr double subcarrier_hz = 15e3;
constexpr double carrier_step_hz = subcarrier_hz / 2;

// The peaks that go on to the SSS search, for each N_ID(2). The limits bound its time.
constexpr int peaks_per_carrier = 2;
constexpr std::size_t most_peaks = 12;
constexpr int peak_width = 3;  // Samples to either side. The main lobe of the correlation has two.

constexpr int pss_below_dc = phy::sync_length / 2;  // The subcarriers of the PSS on each side of DC.

// The energy under the replica counts as no less than this share of its mean, so that silence gives no peak.
constexpr double least_energy_share = 1e-5;

// The PSS in time, followed by zeros up to a block.
AlignedVector<Sample> replica(int n_id_2) {
  AlignedVector<Sample> bins(pss_samples);
  const phy::PssSequence& pss = phy::pss_sequence(n_id_2);
  std::copy(pss.begin(), pss.begin() + pss_below_dc, bins.end() - pss_below_dc);
  std::copy(pss.begin() + pss_below_dc, pss.end(), bins.begin() + 1);
  AlignedVector<Sample> samples(block);
  dsp::Fft(pss_samples, dsp::Fft::Direction::inverse).transform(bins, samples);
  return samples;
}

// Dividing by the energy under the replica keeps a burst, such as a TDD uplink nearby, from giving a higher peak than
// the PSS. Dividing by the root of the number of half-frames makes positions that occur more and less often comparable.
std::vector<float> weights_of(ConstSignalView samples, int positions) {
  std::vector<double> energy(samples.length() + 1);
  for (int i = 0; i < samples.length(); ++i) {
    energy[i + 1] = energy[i];
    for (int channel = 0; channel < samples.channels(); ++channel) energy[i + 1] += std::norm(samples[channel][i]);
  }
  std::vector<float> weights((positions + hop - 1) / hop * hop);
  const double floor = least_energy_share * pss_samples * energy.back() / samples.length();
  for (int i = 0; i < positions && floor > 0; ++i) {
    const int half_frames = (positions - 1 - i % search_half_frame) / search_half_frame + 1;
    weights[i] = 1 / ((energy[i + pss_samples] - energy[i] + floor) * std::sqrt(half_frames));
  }
  return weights;
}

// The frequency error that is left, from the phase between the two halves of each PSS. Pi is one subcarrier.
double residual_hz(ConstSignalView samples, const PssPeak& peak, std::span<const Sample> pss) {
  std::complex<double> correlation;
  std::array<Sample, pss_samples> part;
  for (int at = peak.position; at + pss_samples <= samples.length(); at += search_half_frame) {
    for (int channel = 0; channel < samples.channels(); ++channel) {
      cut_out(samples[channel], at, peak.cfo_hz, part);
      std::array<std::complex<double>, 2> halves{};
      for (int i = 0; i < pss_samples; ++i) halves[2 * i / pss_samples] += part[i] * std::conj(pss[i]);
      correlation += halves[1] * std::conj(halves[0]);
    }
  }
  return std::arg(correlation) / std::numbers::pi * subcarrier_hz;
}

// Of peaks that are neighbours in time and carrier, only the highest stays.
std::vector<PssPeak> strongest(std::vector<PssPeak> peaks) {
  std::ranges::stable_sort(peaks, std::greater{}, &PssPeak::strength);
  std::vector<PssPeak> kept;
  for (const PssPeak& peak : peaks) {
    const auto is_near = [&](const PssPeak& other) {
      return std::abs(other.position - peak.position) <= peak_width &&
             std::abs(other.cfo_hz - peak.cfo_hz) < 1.5 * carrier_step_hz;
    };
    if (kept.size() < most_peaks && std::ranges::none_of(kept, is_near)) kept.push_back(peak);
  }
  return kept;
}

}  // namespace

void cut_out(std::span<const Sample> samples, int start, double cfo_hz, std::span<Sample> part) {
  std::ranges::fill(part, Sample{});
  const int begin = std::max(start, 0);
  const int end = std::min<int>(start + std::ssize(part), std::ssize(samples));
  if (begin >= end) return;
  const double step = -cfo_hz / search_band.sample_rate_hz();
  dsp::rotate(samples.subspan(begin, end - begin), 1, step * begin, step, part.subspan(begin - start));
}

PssSearch::PssSearch(ConstSignalView samples)
    : samples_(samples),
      positions_(std::max(samples.length() - pss_samples + 1, 0)),
      spectra_(samples.channels(), (positions_ + hop - 1) / hop * block),
      weights_(weights_of(samples, positions_)) {
  const dsp::Fft fft(block, dsp::Fft::Direction::forward);
  AlignedVector<Sample> part(block);
  for (int channel = 0; channel < samples.channels(); ++channel) {
    for (int index = 0; index * hop < positions_; ++index) {
      cut_out(samples[channel], index * hop, 0, part);
      fft.transform(part, spectra_[channel].subspan(index * block));
    }
  }
}

std::vector<PssPeak> PssSearch::peaks(int n_id_2, OffsetRange offsets) const {
  const AlignedVector<Sample> pss = replica(n_id_2);
  AlignedVector<Sample> matched(2 * block);  // Twice over, so that any rotation of it is contiguous.
  dsp::Fft(block, dsp::Fft::Direction::forward).transform(pss, matched);
  for (int k = 0; k < block; ++k) matched[k] = matched[block + k] = matched[k] / static_cast<float>(block);

  const dsp::Fft inverse(block, dsp::Fft::Direction::inverse);
  AlignedVector<Sample> product(block);
  AlignedVector<Sample> correlation(block);
  AlignedVector<float> folded(search_half_frame);
  std::vector<PssPeak> found;
  const int carriers = static_cast<int>(std::ceil(offsets.most_hz / carrier_step_hz - 0.5));
  for (int carrier = -carriers; carrier <= carriers; ++carrier) {
    if ((std::abs(carrier) + 1) * carrier_step_hz <= offsets.least_hz) continue;
    const auto shifted = std::span(matched).subspan(floor_mod(-carrier * bins_per_carrier, block), block);
    std::ranges::fill(folded, 0.0F);
    for (int channel = 0; channel < spectra_.channels(); ++channel) {
      for (int index = 0; index * hop < positions_; ++index) {
        dsp::multiply_conjugate(spectra_[channel].subspan(index * block, block), shifted, product);
        inverse.transform(product, correlation);
        float* const sums = &folded[index * hop % search_half_frame];
        const float* const weights = &weights_[index * hop];
        for (int i = 0; i < hop; ++i) sums[i] += weights[i] * std::norm(correlation[i]);
      }
    }
    for (int n = 0; n < peaks_per_carrier; ++n) {
      const int position = std::ranges::max_element(folded) - folded.begin();
      if (folded[position] > 0) found.push_back({n_id_2, position, carrier * carrier_step_hz, folded[position]});
      for (int i = -peak_width; i <= peak_width; ++i) folded[floor_mod(position + i, search_half_frame)] = 0;
    }
  }

  found = strongest(std::move(found));
  const int half_frames = (positions_ - 1) / search_half_frame + 1;
  for (PssPeak& peak : found) {
    peak.cfo_hz += residual_hz(samples_, peak, pss);
    peak.strength /= phy::sync_length * pss_samples * std::sqrt(half_frames);
  }
  std::erase_if(found, [](const PssPeak& peak) { return !std::isfinite(peak.cfo_hz); });
  return found;
}

}  // namespace lte_relay::ue
