#include "lab/link/link_receiver.hpp"

#include "dsp/mixer.hpp"
#include "l1/phy/downlink/pcfich_phich.hpp"
#include "l1/phy/downlink/pdsch_receiver.hpp"
#include "l1/phy/estimation/beam_estimator.hpp"
#include "l1/phy/estimation/crs_estimator.hpp"
#include "l1/phy/estimation/dmrs_estimator.hpp"
#include "l1/ue/csi_reporter.hpp"
#include "l1/ue/dci_search.hpp"
#include "l1/ue/tracker.hpp"
#include "l1/un/rpdcch/map.hpp"

namespace lte_relay::link_sim {
namespace {

using Buffers = std::array<coding::SoftBuffer*, max_codewords>;

/// Wideband PMI reports in mode 3-1, kept to the case's rank (TS 36.101 8.2.1.4).
class PmiReports {
 public:
  explicit PmiReports(const LinkCase& link)
      : connection_(reporting(link)),
        setup_(link.config, connection_.link),
        reporter_(link.config, connection_, link.antennas) {}

  [[nodiscard]] std::optional<int> report(const std::optional<ue::HeardCell>& heard) {
    if (heard) reporter_.observe(*heard);
    const auto report = unpack_csi(setup_, procedures::aperiodic_csi, 1, reporter_.report(procedures::aperiodic_csi));
    if (!report) return std::nullopt;
    return setup_.codebook_index(report->rank, report->wideband_pmi);
  }

 private:
  static procedures::Connection reporting(const LinkCase& link) {
    procedures::Connection connection = link.connection;
    const std::uint64_t of_two_ports = link.layers == 1 ? 0b001111 : 0b110000;
    connection.link.csi.codebook_restriction =
        link.config.cell.ports == 2 ? of_two_ports : std::uint64_t{0xffff} << 16 * (link.layers - 1);
    connection.link.csi.aperiodic = procedures::AperiodicCsiMode::mode3_1;
    return connection;
  }

  procedures::Connection connection_;
  procedures::CsiSetup setup_;
  ue::CsiReporter reporter_;
};

// A receiver that has been following the cell for a while is about this far off.
ue::Acquisition locked_to(const Cell& cell, Subframe first, std::uint64_t seed) {
  constexpr double arrival_us = 0.2;
  constexpr double cfo_hz = 20;
  return {.cell = cell,
          .subframe = first,
          .arrival = first.count * subframe_duration + to_ticks((seed % 2 == 0 ? 1e-6 : -1e-6) * arrival_us),
          .cfo_hz = seed % 4 < 2 ? cfo_hz : -cfo_hz,
          .arrival_deviation_us = arrival_us,
          .cfo_deviation_hz = cfo_hz,
          .clock_deviation_ppm = 0.5};
}

class RealReceiver final : public LinkReceiver {
 public:
  RealReceiver(const LinkCase& link, double snr_db, std::uint64_t seed, Subframe first)
      : cell_(link.config.cell),
        channel_(link, snr_db, seed),
        tracker_(locked_to(cell_, first, seed)),
        mixer_(cell_.sample_rate_hz()),
        receiver_(link.config, link.antennas),
        reports_(link) {}

  ue::ReceivedControl receive_control(ue::DownlinkSearch search, ConstSignalView sent) override {
    if (const auto error = receiver_.sync_error()) tracker_.update(last_, *error);
    last_ = search.subframe;
    const double late = to_seconds(tracker_.arrival(last_) - last_.count * subframe_duration) * cell_.sample_rate_hz();
    const int whole = static_cast<int>(std::lround(late));
    const SignalView samples = channel_.cross(last_, sent, whole);
    mixer_.set_shift(-tracker_.cfo_hz(last_));
    for (int antenna = 0; antenna < samples.channels(); ++antenna) {
      mixer_.mix(last_.count * samples.length() + whole, samples[antenna], 1, samples[antenna]);
    }
    search.timing = {late - whole, tracker_.clock_ppm()};
    return receiver_.receive_control(search, samples);
  }

  void receive_pdsch(const phy::PdschConfig& pdsch, Buffers buffers) override {
    receiver_.receive_pdsch(pdsch, buffers);
  }

  std::optional<int> wanted_precoder() override { return reports_.report(receiver_.heard()); }

 private:
  Cell cell_;
  LinkChannel channel_;
  ue::Tracker tracker_;
  dsp::Mixer mixer_;
  ue::DownlinkReceiver receiver_;
  PmiReports reports_;
  Subframe last_;
};

/// The channel of the DM-RS, beams and all: what the estimators find in the same signal without its noise.
class TrueBeams {
 public:
  TrueBeams(const LinkCase& link, double snr_db, std::uint64_t seed)
      : cell_(link.config.cell),
        noise_power_(static_cast<float>(std::pow(10, -snr_db / 10))),
        channel_(link, noiseless_db, seed),
        demodulator_(cell_),
        grid_(cell_, link.antennas),
        crs_estimator_(cell_, link.antennas),
        dmrs_estimator_(cell_, link.antennas),
        crs_estimate_(cell_, link.antennas),
        estimate_(cell_, link.antennas) {}

  void hear(Subframe subframe, ConstSignalView sent) {
    demodulator_.demodulate(channel_.cross(subframe, sent), {0, grid_.symbols()}, {}, grid_);
  }

  const phy::ChannelEstimate& of_rpdcch(Subframe subframe, const un::UnConfig& un) {
    const auto dmrs = un::rpdcch_dmrs(un::rpdcch_prbs(cell_, un.rpdcch, Slot::first), un.time_aligned);
    crs_estimator_.estimate(grid_, subframe, un.symbols(), crs_estimate_);
    phy::estimate_beam(cell_, subframe, dmrs, grid_, crs_estimate_, estimate_);
    estimate_.noise_power.fill(noise_power_);
    return estimate_;
  }

  const phy::ChannelEstimate& of_pdsch(const phy::PdschConfig& pdsch) {
    dmrs_estimator_.estimate(grid_, pdsch.subframe, phy::pdsch_dmrs(cell_, pdsch), estimate_);
    estimate_.noise_power.fill(noise_power_);
    return estimate_;
  }

 private:
  static constexpr double noiseless_db = 100;

  const Cell& cell_;
  float noise_power_;
  LinkChannel channel_;
  phy::OfdmDemodulator demodulator_;
  phy::ResourceGrid grid_;
  phy::CrsEstimator crs_estimator_;
  phy::DmrsEstimator dmrs_estimator_;
  phy::ChannelEstimate crs_estimate_;
  phy::ChannelEstimate estimate_;
};

class KnowingReceiver final : public LinkReceiver {
 public:
  KnowingReceiver(const LinkCase& link, double snr_db, std::uint64_t seed)
      : link_(link),
        channel_(link, snr_db, seed),
        region_(link.config.cell),
        demodulator_(link.config.cell),
        grid_(link.config.cell, link.antennas),
        estimate_(link.config.cell, link.antennas),
        pdsch_receiver_(link.config.cell, link.antennas),
        reports_(link) {
    if (link.connection.link.transmission_mode >= 7) beams_.emplace(link, snr_db, seed);
  }

  ue::ReceivedControl receive_control(ue::DownlinkSearch search, ConstSignalView sent) override {
    subframe_ = search.subframe;
    demodulator_.demodulate(channel_.cross(subframe_, sent), {0, grid_.symbols()}, {}, grid_);
    if (beams_) beams_->hear(subframe_, sent);
    channel_.true_estimate(subframe_, estimate_);
    dci_search_.begin_subframe();
    if (const auto& un = link_.connection.un) {
      const bool on_dmrs = beams_ && un->rpdcch.reference == un::RpdcchReference::dmrs;
      dci_search_.search_rpdcch(
          {link_.config, grid_, on_dmrs ? beams_->of_rpdcch(subframe_, *un) : estimate_, {subframe_}}, search, 0);
      return {.dcis = dci_search_.found()};
    }
    const int cfi = phy::receive_pcfich(region_, subframe_, false, grid_, estimate_);
    dci_search_.search_pdcch({link_.config, grid_, estimate_, {subframe_, cfi}}, region_, search);
    return {.cfi = cfi, .dcis = dci_search_.found()};
  }

  void receive_pdsch(const phy::PdschConfig& pdsch, Buffers buffers) override {
    const bool on_dmrs = beams_ && pdsch.precoding.scheme == phy::Scheme::dmrs;
    pdsch_receiver_.receive(link_.config, pdsch, grid_, estimate_, buffers,
                            on_dmrs ? &beams_->of_pdsch(pdsch) : nullptr);
  }

  std::optional<int> wanted_precoder() override {
    return reports_.report(ue::HeardCell{link_.config, subframe_, {}, grid_, estimate_});
  }

 private:
  const LinkCase& link_;
  LinkChannel channel_;
  phy::ControlRegion region_;
  phy::OfdmDemodulator demodulator_;
  phy::ResourceGrid grid_;
  phy::ChannelEstimate estimate_;
  ue::DciSearch dci_search_;
  phy::PdschReceiver pdsch_receiver_;
  PmiReports reports_;
  std::optional<TrueBeams> beams_;
  Subframe subframe_;
};

}  // namespace

std::unique_ptr<LinkReceiver> make_link_receiver(const LinkCase& link, double snr_db, std::uint64_t seed,
                                                 Subframe first) {
  if (link.true_channel) return std::make_unique<KnowingReceiver>(link, snr_db, seed);
  return std::make_unique<RealReceiver>(link, snr_db, seed, first);
}

}  // namespace lte_relay::link_sim
