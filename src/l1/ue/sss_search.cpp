#include "l1/ue/sss_search.hpp"

#include <algorithm>
#include <numbers>

#include "dsp/reductions.hpp"

namespace lte_relay::ue {
namespace {

constexpr int sss_samples = search_band.fft_size();
constexpr int window_advance = 3;  // Samples by which the FFT window begins within the cyclic prefix.
constexpr int smoothing = 4;       // Subcarriers to each side: flat enough for echoes 2 us from the main path.

// On noise the score is exponential with mean 1. So of the 50 000 hypotheses in a search, one passes the first
// threshold in one search of 25. A search for one PCI has 100 hypotheses, and the second threshold gives about the same
// rate.
constexpr double least_score = 14;
constexpr double least_score_for_one_pci = 8;

// The extended prefix does not have the default special subframe.
constexpr std::array<Cell, 4> layouts = {{
    {.duplex = Duplex::fdd, .cyclic_prefix = CyclicPrefix::normal, .prb = 6},
    {.duplex = Duplex::fdd, .cyclic_prefix = CyclicPrefix::extended, .prb = 6},
    {.duplex = Duplex::tdd, .cyclic_prefix = CyclicPrefix::normal, .prb = 6},
    {.duplex = Duplex::tdd, .cyclic_prefix = CyclicPrefix::extended, .prb = 6, .tdd = {.special_subframe = 0}},
}};

// From the start of a half-frame to the end of the signal's cyclic prefix.
int offset_of(const Cell& cell, phy::SyncPlace place) {
  return place.subframe * cell.samples_per_subframe() + cell.symbol_start(place.symbol + 1) - sss_samples;
}

int sss_to_pss(const Cell& cell) {
  return offset_of(cell, phy::pss_place(cell)) - offset_of(cell, phy::sss_place(cell));
}

// Counted from DC, which the signals leave out.
int subcarrier_of(int n) {
  constexpr int below_dc = phy::sync_length / 2;
  return n < below_dc ? n - below_dc : n - below_dc + 1;
}

}  // namespace

SyncSubcarriers smoothed(const SyncSubcarriers& raw) {
  SyncSubcarriers smooth{};
  for (int n = 0; n < phy::sync_length; ++n) {
    const int begin = std::max(n - smoothing, 0);
    const int end = std::min(n + smoothing + 1, phy::sync_length);
    for (int i = begin; i < end; ++i) smooth[n] += raw[i];
    smooth[n] /= static_cast<float>(end - begin);
  }
  return smooth;
}

SssSearch::SssSearch(int n_id_2, bool for_one_pci)
    : n_id_2_(n_id_2),
      least_score_(for_one_pci ? least_score_for_one_pci : least_score),
      fft_(sss_samples, dsp::Fft::Direction::forward),
      sequences_(phy::sync_length) {
  for (int n = 0; n < phy::sync_length; ++n) {
    window_phase_[n] =
        std::polar(1 / std::sqrt(sss_samples), 2 * std::numbers::pi * subcarrier_of(n) * window_advance / sss_samples);
  }
  for (int i = 0; i < 2 * phy::cell_groups; ++i) {
    const auto sss =
        phy::sss_sequence(Pci{phy::cells_per_group * (i % phy::cell_groups) + n_id_2}, i / phy::cell_groups);
    for (int n = 0; n < phy::sync_length; ++n) sequences_[n][i] = sss[n];
  }
}

SyncSubcarriers SssSearch::demodulate(std::span<const Sample> samples, int position, double cfo_hz) const {
  alignas(64) std::array<Sample, sss_samples> part;
  alignas(64) std::array<Sample, sss_samples> bins;
  cut_out(samples, position - window_advance, cfo_hz, part);
  fft_.transform(part, bins);
  SyncSubcarriers result;
  for (int n = 0; n < phy::sync_length; ++n)
    result[n] = bins[(subcarrier_of(n) + sss_samples) % sss_samples] * window_phase_[n];
  return result;
}

SyncSubcarriers SssSearch::channel_at(std::span<const Sample> samples, int position, double cfo_hz) const {
  SyncSubcarriers raw = demodulate(samples, position, cfo_hz);
  const phy::PssSequence& pss = phy::pss_sequence(n_id_2_);
  for (int n = 0; n < phy::sync_length; ++n) raw[n] *= std::conj(pss[n]);
  return smoothed(raw);
}

std::vector<SssMatch> SssSearch::matches(ConstSignalView samples, const PssPeak& peak) const {
  std::array<Evidence, layouts.size()> evidence;
  for (int at = peak.position; at + sss_samples <= samples.length(); at += search_half_frame) {
    for (int antenna = 0; antenna < samples.channels(); ++antenna) {
      const SyncSubcarriers channel = channel_at(samples[antenna], at, peak.cfo_hz);
      for (std::size_t i = 0; i < layouts.size(); ++i) {
        const int position = at - sss_to_pss(layouts[i]);
        if (position < 0) continue;
        const SyncSubcarriers sss = demodulate(samples[antenna], position, peak.cfo_hz);
        SyncSubcarriers& sums = evidence[i].sums[at / search_half_frame % 2];
        for (int n = 0; n < phy::sync_length; ++n) sums[n] += sss[n] * std::conj(channel[n]);
        evidence[i].channel_energy += dsp::energy(channel);
        ++evidence[i].symbols;
      }
    }
  }
  std::vector<SssMatch> found;
  for (std::size_t i = 0; i < layouts.size(); ++i) match(layouts[i], peak, evidence[i], found);
  return found;
}

void SssSearch::match(const Cell& layout, const PssPeak& peak, const Evidence& evidence,
                      std::vector<SssMatch>& found) const {
  constexpr int hypotheses = 2 * phy::cell_groups;
  std::array<std::array<float, hypotheses>, 2> real{};
  std::array<std::array<float, hypotheses>, 2> imaginary{};
  double energy = 0;
  for (int parity = 0; parity < 2; ++parity) {
    for (int n = 0; n < phy::sync_length; ++n) {
      const Sample value = evidence.sums[parity][n];
      energy += std::norm(std::complex<double>(value));
      for (int i = 0; i < hypotheses; ++i) {
        real[parity][i] += value.real() * sequences_[n][i];
        imaginary[parity][i] += value.imag() * sequences_[n][i];
      }
    }
  }

  for (int i = 0; i < hypotheses; ++i) {
    const int other_half = (i + phy::cell_groups) % hypotheses;
    const std::complex<double> sum(real[0][i] + real[1][other_half], imaginary[0][i] + imaginary[1][other_half]);
    if (!(std::norm(sum) > least_score_ * energy)) continue;
    SssMatch result{.cell = layout};
    result.cell.pci = {phy::cells_per_group * (i % phy::cell_groups) + n_id_2_};
    result.frame_start =
        peak.position - offset_of(layout, phy::pss_place(layout)) - i / phy::cell_groups * search_half_frame;
    result.cfo_hz = peak.cfo_hz - std::arg(sum) / (2 * std::numbers::pi) * layout.sample_rate_hz() / sss_to_pss(layout);
    result.score = std::norm(sum) / energy;
    result.power = std::norm(sum) / (evidence.channel_energy * evidence.symbols * phy::sync_length);
    found.push_back(result);
  }
}

}  // namespace lte_relay::ue
