#include "l1/ue/pilot_search.hpp"

#include <algorithm>
#include <cmath>

#include "dsp/mixer.hpp"
#include "l1/ue/prefix_correlation.hpp"

namespace lte_relay::ue {
namespace {

constexpr int farthest_subcarrier = 7;  // A step of the carrier is looked for up to 105 kHz.

// The pilots' own estimate of the error refines a step only if its standard deviation is below these.
constexpr double useful_deviation_us = 0.7;
constexpr double useful_deviation_hz = 150;

// The prefixes give the timing modulo a symbol, and the carrier modulo a subcarrier. From these sizes of step on, the
// alias on the other side is tried too. At the alias of a smaller one the cell is lost, which far_from() handles.
constexpr double mirrored_from_us = 4;
constexpr double mirrored_from_hz = 1000;

Cell with_main_ports(Cell cell) {
  cell.ports = std::min(cell.ports, 2);
  return cell;
}

// The coherence of adjacent pilots, which is high for the right sequence as the channel changes little between them.
class PilotCoherence {
 public:
  /// `row` begins with the first pilot.
  void add(std::span<const Sample> row, int spacing, std::span<const Sample> sent) {
    for (std::size_t m = 1; m < sent.size(); ++m) {
      const std::complex<double> low = row[(m - 1) * spacing] * std::conj(sent[m - 1]);
      const std::complex<double> high = row[m * spacing] * std::conj(sent[m]);
      const double energy = (std::norm(low) + std::norm(high)) / 2;
      product_ += high * std::conj(low);
      energy_ += energy;
      squared_energy_ += energy * energy;
    }
  }

  // Noise has a squared coherence above c with probability (1 - c)^(pairs - 1). The pairs are counted by their energy.
  [[nodiscard]] double evidence() const {
    constexpr double most_coherence = 0.9999;  // Keeps the logarithm finite.
    if (!std::isnormal(squared_energy_)) return 0;
    const double pairs = energy_ * energy_ / squared_energy_;
    return -(pairs - 1) * std::log1p(-std::min(std::norm(product_ / energy_), most_coherence));
  }

 private:
  std::complex<double> product_;
  double energy_ = 0;
  double squared_energy_ = 0;
};

}  // namespace

PilotSearch::PilotSearch(const Cell& cell)
    : cell_(with_main_ports(cell)),
      crs_(cell_),
      demodulator_(cell_),
      crs_estimator_(cell_, 1),
      dmrs_estimator_(cell_, 1),
      mixed_(cell.samples_per_subframe()),
      grid_(cell_, 1),
      estimate_(cell_, 1) {}

void PilotSearch::demodulate(const PredictedSubframe& heard, int symbol, double late_samples, double high_hz) {
  const double offset = heard.timing.offset_samples + late_samples;
  const int margin = cell_.prefix_length(0);
  const int begin = std::max<int>(cell_.symbol_start(symbol) + offset - margin, 0);
  const int end = std::min<int>(cell_.symbol_start(symbol + 1) + offset + margin, std::ssize(mixed_));
  const double step = -high_hz / cell_.sample_rate_hz();
  dsp::rotate(heard.samples.subspan(begin, end - begin), 1, step * begin, step, std::span(mixed_).subspan(begin));
  demodulator_.demodulate(SignalView(std::span(mixed_)), {symbol, symbol + 1}, {offset, heard.timing.clock_ppm}, grid_);
}

double PilotSearch::crs_evidence(Subframe subframe, SymbolRange symbols) const {
  constexpr int crs_spacing = 6;
  PilotCoherence coherence;
  for (int l = symbols.begin; l < symbols.end; ++l) {
    for (int port = 0; port < cell_.ports; ++port) {
      if (const auto offset = phy::crs_offset(cell_, port, l)) {
        coherence.add(grid_.symbol(0, l).subspan(*offset), crs_spacing, crs_.sequence(subframe, l));
      }
    }
  }
  return coherence.evidence();
}

// Each PRB may have a beam of its own.
double PilotSearch::dmrs_evidence(Subframe subframe, const phy::DmrsAllocation& dmrs) const {
  const phy::DmrsPort port(cell_, subframe, dmrs.config, dmrs.config.first_port);
  std::array<Sample, phy::DmrsPort::max_values> sent;
  PilotCoherence coherence;
  for (const phy::DmrsPort::Symbol& symbol : port.symbols()) {
    port.generate(dmrs, symbol, sent);
    const PrbSet prbs = port.prbs(dmrs, symbol.half);
    for (int prb = 0; prb < cell_.prb; ++prb) {
      if (!prbs[prb]) continue;
      coherence.add(grid_.symbol(0, symbol.symbol).subspan(subcarriers_per_prb * prb + symbol.first_subcarrier),
                    port.spacing(), std::span(sent).subspan(port.per_prb() * prb, port.per_prb()));
    }
  }
  return coherence.evidence();
}

PilotMatch PilotSearch::at(const PredictedSubframe& heard, SyncStep step) {
  ++trials_;
  const double sample_us = 1e6 / cell_.sample_rate_hz();
  const double late = step.late_us / sample_us;
  const int spare = cell_.prefix_length(1) / 2;
  SymbolRange inside = heard.pilots.symbols;
  while (inside.size() > 0 && cell_.symbol_start(inside.begin) + late < -spare) ++inside.begin;
  while (inside.size() > 0 && cell_.symbol_start(inside.end) + late > std::ssize(mixed_) + spare) --inside.end;

  std::optional<phy::DmrsAllocation> dmrs = heard.pilots.dmrs;
  const Subframe subframe = heard.pilots.subframe;
  if (dmrs && inside.end < cell_.symbols_per_subframe()) dmrs->config.first_slot_only = true;
  const phy::RePattern pattern =
      dmrs ? phy::dmrs_pattern(cell_, subframe, dmrs->config, 1) : phy::crs_pattern(cell_, inside);
  if (pattern == phy::RePattern{}) return {step};
  for (int l = 0; l < cell_.symbols_per_subframe(); ++l) {
    if (pattern.masks[l] == 0) continue;
    if (!inside.contains(l)) return {step};
    demodulate(heard, l, late, step.high_hz);
  }
  if (dmrs) {
    dmrs_estimator_.estimate(grid_, subframe, *dmrs, estimate_);
  } else {
    crs_estimator_.estimate_trial(grid_, subframe, inside, estimate_);
  }

  const phy::SyncError& error = estimate_.sync;
  if (error.timing_deviation_samples * sample_us < useful_deviation_us)
    step.late_us += error.timing_samples * sample_us;
  if (error.frequency_hz && error.frequency_deviation_hz < useful_deviation_hz) step.high_hz += *error.frequency_hz;
  if (!std::isfinite(step.late_us + step.high_hz + error.snr_db)) return {};
  return {step, error.snr_db, estimate_.noise_power[0] * std::pow(10, error.snr_db / 10),
          dmrs ? dmrs_evidence(subframe, *dmrs) : crs_evidence(subframe, inside)};
}

PilotMatch PilotSearch::around(const PredictedSubframe& heard, SyncStep peak) {
  PilotMatch best = at(heard, peak);
  const double other_us = peak.late_us - std::copysign(symbol_us(), peak.late_us);
  const double other_hz = peak.high_hz - std::copysign(subcarrier_spacing_hz, peak.high_hz);
  const auto keep_stronger = [&](const PilotMatch& match) {
    if (match.power > best.power) best = match;
  };
  if (std::abs(peak.late_us) > mirrored_from_us) keep_stronger(at(heard, {other_us, peak.high_hz}));
  if (std::abs(peak.high_hz) > mirrored_from_hz) keep_stronger(at(heard, {peak.late_us, other_hz}));
  return best;
}

PilotMatch PilotSearch::far_from(const PredictedSubframe& heard, SyncStep peak) {
  const std::int64_t trials_before = trials_;
  PilotMatch best;
  const auto keep_likelier = [&](const PilotMatch& match) {
    if (match.evidence > best.evidence) best = match;
  };
  for (int symbols = -cell_.symbols_per_slot(); symbols <= cell_.symbols_per_slot(); ++symbols) {
    keep_likelier(at(heard, {peak.late_us + symbols * symbol_us(), peak.high_hz}));
  }
  for (int subcarriers = -farthest_subcarrier; subcarriers <= farthest_subcarrier; ++subcarriers) {
    if (subcarriers != 0) keep_likelier(at(heard, {peak.late_us, peak.high_hz + subcarriers * subcarrier_spacing_hz}));
  }
  best.evidence -= std::log(trials_ - trials_before);  // Each trial gives noise another chance.
  return best;
}

}  // namespace lte_relay::ue
