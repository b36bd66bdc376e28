#include "l1/ue/cell_search.hpp"

#include <algorithm>
#include <array>

#include "dsp/reductions.hpp"
#include "dsp/tone_canceller.hpp"
#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/downlink/pbch.hpp"
#include "l1/phy/estimation/crs_estimator.hpp"
#include "l1/ue/cell_cancellation.hpp"
#include "l1/ue/sss_search.hpp"
#include "l1/ue/tracker.hpp"

namespace lte_relay::ue {
namespace {

constexpr Ticks sample_period = search_band.sample_period();
constexpr int most_attempts =
    10;  // Of the SSS matches, only the best are tried on the CRS and PBCH, to bound the time.
constexpr double least_crs_snr_db = -10;  // What noise alone gives.
constexpr int most_cancelled = 2;         // Stronger cells that are subtracted to uncover the wanted one.

// The carriers that are tried about that of the SSS. The CRS pull in from 1.7 kHz, so their ranges overlap.
constexpr std::array<double, 3> trial_shifts_hz = {0, -1500, 1500};

// The least PssPeak::strength that may be a cell. Without such a peak there is nothing to uncover by cancelling.
constexpr float pss_above_noise = 0.07F;

// An antenna with 3 dB more power than another may hold only noise or interference, so each is then searched alone.
constexpr float unequal_levels = 2;

// The last stage of search for one match. It uses subframes 0 and 5, which are never uplink or MBSFN subframes.
class Confirmation {
 public:
  Confirmation(ConstSignalView samples, const Cell& cell)
      : samples_(samples),
        cell_(cell),
        subframe_(samples.channels(), cell.samples_per_subframe()),
        demodulator_(cell),
        grid_(cell, samples.channels()),
        estimator_(cell, samples.channels()),
        estimate_(cell, samples.channels()) {}

  // A second cell under the same PSS biases the carrier that the SSS gives, by more than the CRS can pull in.
  std::optional<Acquisition> confirm(const SssMatch& match) {
    Acquisition best{.snr_db = least_crs_snr_db};
    for (const double shift_hz : trial_shifts_hz) {
      const Acquisition tried =
          track({.cell = cell_, .arrival = match.frame_start * sample_period, .cfo_hz = match.cfo_hz + shift_hz});
      if (tried.snr_db > best.snr_db) best = tried;
    }
    if (best.snr_db <= least_crs_snr_db) return std::nullopt;
    return read_mib(track({.cell = cell_,
                           .subframe = best.subframe,
                           .arrival = best.arrival,
                           .cfo_hz = best.cfo_hz,
                           .power_db = 10 * std::log10(match.power / cell_.fft_size())}));
  }

 private:
  // Returns the fraction of a sample by which the subframe begins late, or nothing if it is not all there.
  std::optional<double> cut(const Tracker& tracker, Subframe subframe) {
    constexpr int slack = 8;  // Samples that may be missing at either end: less than a prefix.
    const double exact = static_cast<double>(tracker.arrival(subframe).count()) / sample_period.count();
    const int start = static_cast<int>(std::lround(exact));
    if (start < -slack || start + subframe_.length() > samples_.length() + slack) return std::nullopt;
    for (int antenna = 0; antenna < samples_.channels(); ++antenna) {
      cut_out(samples_[antenna], start, tracker.cfo_hz(subframe), subframe_[antenna]);
    }
    return exact - start;
  }

  [[nodiscard]] Subframe end() const { return {samples_.length() / subframe_.length() + 10}; }

  // The result refers to the middle of the subframes that were used, where its error is least.
  Acquisition track(const Acquisition& guess) {
    Tracker tracker(guess);
    double snr = 0;
    std::int64_t counts = 0;
    int used = 0;
    for (Subframe subframe; subframe < end(); subframe = subframe + 5) {
      const auto offset = cut(tracker, subframe);
      if (!offset) continue;
      demodulator_.demodulate(subframe_.view(), {0, cell_.symbols_per_subframe()}, {*offset, tracker.clock_ppm()},
                              grid_);
      estimator_.estimate_trial(grid_, subframe, {0, cell_.symbols_per_subframe()}, estimate_);
      tracker.update(subframe, estimate_.sync);
      snr += std::pow(10, estimate_.sync.snr_db / 10);
      counts += subframe.count;
      ++used;
    }
    Acquisition result = tracker.acquisition({counts / std::max(used, 1)});
    result.snr_db = used > 0 ? 10 * std::log10(snr / used) : least_crs_snr_db;
    return result;
  }

  std::optional<Acquisition> read_mib(Acquisition acquisition) {
    const Tracker tracker(acquisition);
    phy::PbchReceiver receiver(cell_.pci, cell_.cyclic_prefix, samples_.channels());
    for (Subframe subframe; subframe < end(); subframe = subframe + 10) {
      if (!cut(tracker, subframe)) continue;
      const auto result = receiver.receive(subframe_.view());
      if (!result) continue;
      acquisition.cell.prb = result->mib.prb;
      acquisition.cell.phich = result->mib.phich;
      acquisition.cell.ports = result->ports;
      // One round of SFNs is added, so that the subframes before this one have positive counts too.
      acquisition.subframe = Subframe::at(1024 + result->mib.sfn, 0) + (acquisition.subframe - subframe);
      return acquisition;
    }
    return std::nullopt;
  }

  ConstSignalView samples_;
  Cell cell_;
  Signal subframe_;
  phy::OfdmDemodulator demodulator_;
  phy::ResourceGrid grid_;
  phy::CrsEstimator estimator_;
  phy::ChannelEstimate estimate_;
};

bool is_wanted(Pci pci, const SearchOptions& options) {
  return pci == options.pci.value_or(pci) && std::ranges::find(options.avoid, pci) == options.avoid.end();
}

struct Findings {
  std::vector<Acquisition> cells;
  float highest_pss = 0;
};

Findings search_once(ConstSignalView samples, const SearchOptions& options, OffsetRange offsets) {
  Findings found;
  const PssSearch pss_search(samples);
  std::vector<SssMatch> matches;
  for (int n_id_2 = 0; n_id_2 < phy::cells_per_group; ++n_id_2) {
    if (options.pci && options.pci->value % phy::cells_per_group != n_id_2) continue;
    const SssSearch sss_search(n_id_2, options.pci.has_value());
    for (const PssPeak& peak : pss_search.peaks(n_id_2, offsets)) {
      found.highest_pss = std::max(found.highest_pss, peak.strength);
      for (const SssMatch& match : sss_search.matches(samples, peak)) {
        if (is_wanted(match.cell.pci, options)) matches.push_back(match);
      }
    }
  }
  std::ranges::stable_sort(matches, std::greater{}, &SssMatch::score);

  int attempts = 0;
  for (const SssMatch& match : matches) {
    const auto is_same = [&](const Acquisition& known) { return known.cell.pci == match.cell.pci; };
    if (std::ranges::any_of(found.cells, is_same)) continue;
    if (++attempts > most_attempts) break;
    if (const auto cell = Confirmation(samples, match.cell).confirm(match)) found.cells.push_back(*cell);
  }
  std::ranges::stable_sort(found.cells, std::greater{}, &Acquisition::power_db);
  return found;
}

Signal copy_of(ConstSignalView samples) {
  Signal copy(samples.channels(), samples.length());
  for (int antenna = 0; antenna < samples.channels(); ++antenna)
    std::ranges::copy(samples[antenna], copy[antenna].begin());
  return copy;
}

std::vector<Acquisition> search_under_others(ConstSignalView samples, const SearchOptions& options,
                                             OffsetRange offsets) {
  const Findings first = search_once(samples, options, offsets);
  const bool any_is_wanted = !options.pci && options.avoid.empty();
  if (!first.cells.empty() || any_is_wanted || first.highest_pss < pss_above_noise) return first.cells;

  Signal rest = copy_of(samples);
  SearchOptions others;
  for (int round = 0; round < most_cancelled; ++round) {
    const std::vector<Acquisition> strong = search_once(rest.view(), others, offsets).cells;
    if (strong.empty()) break;
    if (is_wanted(strong.front().cell.pci, options)) return {strong.front()};
    cancel_cell(strong.front(), rest.view());
    others.avoid.push_back(strong.front().cell.pci);
    const Findings under = search_once(rest.view(), options, offsets);
    if (!under.cells.empty() || under.highest_pss < pss_above_noise) return under.cells;
  }
  return {};
}

bool has_unequal_levels(ConstSignalView samples) {
  std::vector<float> energies(samples.channels());
  for (int antenna = 0; antenna < samples.channels(); ++antenna) energies[antenna] = dsp::energy(samples[antenna]);
  return std::ranges::max(energies) > unequal_levels * std::ranges::min(energies);
}

std::vector<Acquisition> search_antennas(ConstSignalView samples, const SearchOptions& options, OffsetRange offsets) {
  std::vector<Acquisition> cells = search_under_others(samples, options, offsets);
  if (!cells.empty() || !has_unequal_levels(samples)) return cells;
  for (int antenna = 0; antenna < samples.channels() && cells.empty(); ++antenna) {
    cells = search_under_others(ConstSignalView(samples[antenna]), options, offsets);
  }
  return cells;
}

Signal without_tones(ConstSignalView samples) {
  constexpr int run = search_band.samples_per_subframe();
  Signal clean = copy_of(samples);
  for (int antenna = 0; antenna < clean.channels(); ++antenna) {
    dsp::ToneCanceller canceller(search_band.fft_size());
    for (int at = 0; at < clean.length(); at += run) {
      canceller.cancel(clean[antenna].subspan(at, std::min(run, clean.length() - at)));
    }
  }
  return clean;
}

}  // namespace

std::vector<Acquisition> search_cells(ConstSignalView samples, const SearchOptions& options) {
  const Signal clean = without_tones(samples);
  std::vector<Acquisition> cells = search_antennas(clean.view(), options, {0, options.max_offset_hz});
  if (!cells.empty() || options.fallback_offset_hz <= options.max_offset_hz) return cells;
  return search_antennas(clean.view(), options, {options.max_offset_hz, options.fallback_offset_hz});
}

}  // namespace lte_relay::ue
