#include "l1/ue/cell_cancellation.hpp"

#include <algorithm>

#include "dsp/conjugate_product.hpp"
#include "dsp/mixer.hpp"
#include "dsp/reductions.hpp"
#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/common/rows.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/pbch.hpp"
#include "l1/phy/estimation/crs_estimator.hpp"
#include "l1/ue/sss_search.hpp"
#include "l1/ue/tracker.hpp"

namespace lte_relay::ue {
namespace {

constexpr int subframe_length = search_band.samples_per_subframe();

Cell centre_of(Cell cell) {
  cell.prb = search_band.prb;
  return cell;
}

// Rebuilds one antenna's copy of the signals, a half-frame at a time.
class Canceller {
 public:
  explicit Canceller(const Cell& cell)
      : cell_(cell),
        centre_(centre_of(cell)),
        crs_(cell),
        demodulator_(centre_),
        modulator_(centre_),
        estimator_(centre_, 1),
        estimate_(centre_, 1),
        sent_(cell, cell.ports),
        heard_(centre_, 1),
        part_(centre_, 1),
        replica_(centre_, 1),
        waveform_(1, subframe_length) {}

  /// `subframe` is a subframe 0 or 5, which begins at `start`.
  void cancel(Subframe subframe, int start, double cfo_hz, std::span<Sample> samples) {
    cut_out(samples, start, cfo_hz, waveform_[0]);
    demodulator_.demodulate(waveform_.view(), all_symbols(), {}, heard_);
    estimator_.estimate_trial(heard_, subframe, all_symbols(), estimate_);
    replica_.clear();
    sent_.clear();
    crs_.put(subframe, all_symbols(), sent_);
    add_through_crs_ports();
    if (subframe.index() == 0) {
      sent_.clear();
      phy::add_pbch(cell_, subframe.sfn(), sent_);
      add_through_crs_ports();
    }

    // The two synchronization signals share an unknown beam. The weaker cell may have the same PSS, but not the SSS.
    const phy::SssSequence sss = phy::sss_sequence(cell_.pci, subframe.index() / 5);
    const phy::PssSequence& pss = phy::pss_sequence(cell_.pci.value % phy::cells_per_group);
    SyncSubcarriers channel;
    const auto heard_sss = sync_part(heard_, phy::sss_place(cell_));
    for (int n = 0; n < phy::sync_length; ++n) channel[n] = heard_sss[n] * sss[n];
    channel = smoothed(channel);
    for (int n = 0; n < phy::sync_length; ++n) sync_part(replica_, phy::sss_place(cell_))[n] = channel[n] * sss[n];
    if (cell_.is_tdd()) {
      subtract(start, cfo_hz, samples);
      replica_.clear();
      start += subframe_length;
    }
    phy::multiply_rows(channel, pss, sync_part(replica_, phy::pss_place(cell_)));
    subtract(start, cfo_hz, samples);
  }

 private:
  [[nodiscard]] SymbolRange all_symbols() const { return {0, cell_.symbols_per_subframe()}; }

  static std::span<Sample> sync_part(phy::ResourceGrid& grid, phy::SyncPlace place) {
    return grid.symbol(0, place.symbol).subspan((grid.subcarriers() - phy::sync_length) / 2, phy::sync_length);
  }

  // Adds `sent_` as it arrives. Its power against the CRS is the cell's choice, so that is fitted.
  void add_through_crs_ports() {
    const int lowest = (cell_.subcarriers() - centre_.subcarriers()) / 2;
    part_.clear();
    float match = 0;
    float energy = 0;
    for (int l = 0; l < part_.symbols(); ++l) {
      const auto row = part_.symbol(0, l);
      for (int port = 0; port < cell_.ports; ++port) {
        const auto sent = sent_.symbol(port, l).subspan(lowest);
        for (int k = 0; k < std::ssize(row); ++k) row[k] += sent[k] * estimate_.at(port, 0, phy::Re::at(k, l));
      }
      match += dsp::inner_product(heard_.symbol(0, l), row).real();
      energy += dsp::energy(row);
    }
    if (!std::isnormal(match / energy)) return;
    for (int l = 0; l < part_.symbols(); ++l)
      phy::add_scaled_row(part_.symbol(0, l), match / energy, replica_.symbol(0, l));
  }

  void subtract(int start, double cfo_hz, std::span<Sample> samples) {
    modulator_.modulate(replica_, waveform_.view());
    const double step = cfo_hz / centre_.sample_rate_hz();
    dsp::rotate(waveform_[0], 1, step * start, step, waveform_[0]);
    const int end = std::min<int>(start + subframe_length, std::ssize(samples));
    for (int i = std::max(start, 0); i < end; ++i) samples[i] -= waveform_[0][i - start];
  }

  Cell cell_;
  Cell centre_;
  phy::Crs crs_;
  phy::OfdmDemodulator demodulator_;
  phy::OfdmModulator modulator_;
  phy::CrsEstimator estimator_;
  phy::ChannelEstimate estimate_;
  phy::ResourceGrid sent_;  // As wide as the cell, since the MIB names its width.
  phy::ResourceGrid heard_;
  phy::ResourceGrid part_;
  phy::ResourceGrid replica_;
  Signal waveform_;
};

}  // namespace

void cancel_cell(const Acquisition& found, SignalView samples) {
  const Tracker tracker(found);
  Canceller canceller(found.cell);
  Subframe subframe = found.subframe - (found.arrival / subframe_duration + 2);
  for (; tracker.arrival(subframe) < samples.length() * search_band.sample_period(); ++subframe) {
    const int start =
        static_cast<int>(std::lround(to_seconds(tracker.arrival(subframe)) * search_band.sample_rate_hz()));
    if (subframe.index() % 5 != 0 || start <= -subframe_length) continue;
    for (int antenna = 0; antenna < samples.channels(); ++antenna) {
      canceller.cancel(subframe, start, found.cfo_hz, samples[antenna]);
    }
  }
}

}  // namespace lte_relay::ue
