#include "l1/ue/csi_reporter.hpp"

#include <algorithm>
#include <cmath>

#include "core/stage_timer.hpp"
#include "l1/phy/common/mutual_information.hpp"
#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/downlink/pdsch_config.hpp"
#include "l1/procedures/cqi.hpp"
#include "l1/procedures/transmission.hpp"
#include "l1/ue/csi_search.hpp"
#include "l1/ue/downlink_receiver.hpp"

namespace lte_relay::ue {
namespace {

using procedures::CsiOccasion;
using procedures::CsiReport;
using procedures::CsiSetup;

/// The PDSCH's amplitude in the reference resource (7.2.3), as the geometric mean over its symbols. With the CSI-RS,
/// P_c gives the power on each of its ports (7.2.5), and the measurement offset does not apply.
float reference_amplitude(const phy::CellConfig& config, const procedures::LinkConfig& link, const CsiSetup& setup) {
  constexpr int control_symbols = 3;
  double p_a_db = link.p_a_db + (setup.on_csi_rs ? 0 : link.csi.measurement_offset_db);
  if (setup.on_csi_rs && link.csi.p_c_db) {
    p_a_db = *link.csi.p_c_db + 10 * std::log10(static_cast<double>(setup.ports) / config.cell.ports);
  }
  const phy::Amplitudes amplitudes = phy::pdsch_amplitudes(config, {.p_a_db = p_a_db});
  const int symbols = config.cell.symbols_per_subframe();
  float sum = 0;
  for (int l = control_symbols; l < symbols; ++l) sum += std::log(amplitudes.of_symbol[l]);
  return std::exp(sum / static_cast<float>(symbols - control_symbols));
}

int first_pmi(const CsiSetup& setup, int rank) {
  for (int pmi = 0; pmi < setup.pmi_count(rank); ++pmi) {
    if (setup.allows(rank, pmi)) return pmi;
  }
  return 0;
}

/// CQI 0, with a rank and precoders that are allowed.
CsiReport out_of_range(const CsiSetup& setup, int rank) {
  const int pmi = first_pmi(setup, rank);
  CsiReport report{.rank = rank, .wideband_pmi = pmi, .selected_pmi = pmi};
  report.subband_pmi.fill(pmi);
  return report;
}

void cap(CsiReport& report, int highest) {
  const auto cap_pair = [&](procedures::CqiPair& pair) {
    for (int& cqi : pair) cqi = std::min(cqi, highest);
  };
  cap_pair(report.wideband_cqi);
  cap_pair(report.selected_cqi);
  std::ranges::for_each(report.subband_cqi, cap_pair);
}

}  // namespace

struct CsiReporter::State {
  CsiSetup setup;
  float amplitude;
  phy::ChannelSnapshot snapshot;

  int highest_cqi = procedures::max_cqi;

  // What the periodic reports have said, which later ones assume.
  std::optional<int> last_rank;
  std::optional<int> last_pmi;  // For the rank at hand.

  // The last aperiodic reports. One is noted four subframes before it is sent, and counts from four after.
  BoundedVector<procedures::ChannelState, 2 * processing_subframes + 1> aperiodic_reports;

  [[nodiscard]] int periodic_rank() const {
    return last_rank && setup.allows(*last_rank) ? *last_rank : setup.lowest_rank();
  }

  CsiReport make(CsiOccasion occasion) {
    using enum CsiOccasion::Kind;
    const bool has_own_rank = occasion.kind == aperiodic || occasion.kind == rank;
    if (snapshot.empty()) return out_of_range(setup, has_own_rank ? setup.lowest_rank() : periodic_rank());
    CsiSearch search(setup, amplitude, snapshot);
    if (occasion.kind == aperiodic && setup.config.aperiodic) return search.aperiodic(*setup.config.aperiodic);
    if (has_own_rank) return search.wideband();
    if (occasion.kind == wideband) return search.wideband(periodic_rank());
    const bool has_pmi = last_pmi && setup.allows(periodic_rank(), *last_pmi);
    return search.subband(periodic_rank(), has_pmi ? *last_pmi : first_pmi(setup, periodic_rank()),
                          occasion.bandwidth_part);
  }
};

CsiReporter::CsiReporter(const phy::CellConfig& config, const procedures::Connection& connection, int antennas)
    : state_(std::make_unique<State>(State{{config, connection.link}, 1, phy::ChannelSnapshot(antennas)})) {
  reconfigure(config, connection);
  phy::prepare_mutual_information();
}
CsiReporter::CsiReporter(CsiReporter&&) noexcept = default;
CsiReporter& CsiReporter::operator=(CsiReporter&&) noexcept = default;
CsiReporter::~CsiReporter() = default;

void CsiReporter::reconfigure(const phy::CellConfig& config, const procedures::Connection& connection) {
  State& state = *state_;
  const CsiSetup setup(config, connection.link);
  if (setup.cell != state.setup.cell || setup.on_csi_rs != state.setup.on_csi_rs || setup.ports != state.setup.ports) {
    state.snapshot.clear();
  }
  if (setup.transmission_mode != state.setup.transmission_mode ||
      setup.config.periodic != state.setup.config.periodic) {
    state.last_rank.reset();
    state.last_pmi.reset();
  }
  if (setup.transmission_mode != state.setup.transmission_mode) state.aperiodic_reports.clear();
  state.setup = setup;
  state.amplitude = reference_amplitude(config, connection.link, setup);
}

void CsiReporter::observe(DownlinkReceiver& receiver) {
  if (!state_->setup.config.periodic && !state_->setup.config.aperiodic) return;
  if (const auto heard = receiver.heard()) observe(*heard);
}

void CsiReporter::observe(const HeardCell& heard) {
  const StageTimer timer(Stage::csi);
  const CsiSetup& setup = state_->setup;
  const phy::CellConfig& config = heard.config;
  if (config.cell != setup.cell || !procedures::may_carry_pdsch(config.cell, heard.subframe)) return;
  if (!setup.on_csi_rs) {
    if (heard.has_crs) state_->snapshot.take_crs(config.cell, heard.estimate);
  } else if (config.csi_rs && config.csi_rs->ports == setup.ports &&
             phy::has_csi_rs_within(config, heard.subframe, heard.symbols)) {
    state_->snapshot.take_csi_rs(config, heard.subframe, heard.grid, heard.estimate.noise_power);
  }
}

void CsiReporter::limit_cqi(int highest) { state_->highest_cqi = highest; }

procedures::CsiBits CsiReporter::report(CsiOccasion occasion) {
  const StageTimer timer(Stage::csi);
  State& state = *state_;
  CsiReport report = state.make(occasion);
  cap(report, state.highest_cqi);
  if (occasion.kind == CsiOccasion::Kind::rank) {
    if (report.rank != state.periodic_rank()) state.last_pmi.reset();
    state.last_rank = report.rank;
  }
  if (occasion.kind == CsiOccasion::Kind::wideband) state.last_pmi = report.wideband_pmi;
  return procedures::pack_csi(state.setup, occasion, report);
}

void CsiReporter::note_aperiodic(const procedures::CsiBits& report, Subframe pusch) {
  procedures::ChannelState reported;
  if (!reported.apply(state_->setup, procedures::aperiodic_csi, report, pusch)) return;
  auto& reports = state_->aperiodic_reports;
  if (reports.size() == reports.capacity()) reports.erase(reports.begin());
  reports.push_back(reported);
}

procedures::ChannelState CsiReporter::confirmable_report(Subframe subframe) const {
  const auto& reports = state_->aperiodic_reports;
  const auto latest = std::find_if(reports.rbegin(), reports.rend(), [&](const procedures::ChannelState& reported) {
    return *reported.updated() + processing_subframes <= subframe;
  });
  return latest == reports.rend() ? procedures::ChannelState{} : *latest;
}

}  // namespace lte_relay::ue
