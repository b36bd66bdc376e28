#include "l1/ue/downlink_receiver.hpp"

#include <algorithm>
#include <bitset>
#include <cmath>

#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/downlink/pcfich_phich.hpp"
#include "l1/phy/downlink/pdsch_receiver.hpp"
#include "l1/phy/downlink/receiver_tap.hpp"
#include "l1/phy/estimation/beam_estimator.hpp"
#include "l1/phy/estimation/channel_memory.hpp"
#include "l1/phy/estimation/crs_estimator.hpp"
#include "l1/phy/estimation/dmrs_estimator.hpp"
#include "l1/phy/estimation/interference_rejector.hpp"
#include "l1/ue/dci_search.hpp"
#include "l1/un/rpdcch/map.hpp"

namespace lte_relay::ue {
namespace {

bool is_on_un_now(const procedures::Connection& connection, Subframe subframe) {
  return connection.un && connection.un->plan.is_downlink(subframe);
}

bool any_on_un_now(const DownlinkSearch& search) {
  return std::ranges::any_of(search.connections, [&](const auto* one) { return is_on_un_now(*one, search.subframe); });
}

bool is_mbsfn(const DownlinkSearch& search) {
  return search.mbsfn || std::ranges::any_of(search.connections, [&](const procedures::Connection* one) {
           return is_on_un_now(*one, search.subframe) && one->un->donor_mbsfn;
         });
}

bool is_in_band(const DownlinkSearch& search) {
  return std::ranges::any_of(search.connections, [](const auto* one) { return one->un.has_value(); });
}

bool reads_control_region(const Cell& cell, const DownlinkSearch& search) {
  if (is_in_band(search) && !search.hears_everything) return false;
  return cell.is_tdd() && !search.tdd_known ? search.subframe.index() % 5 == 0 : cell.has_downlink(search.subframe);
}

}  // namespace

struct DownlinkReceiver::Stages {
  Stages(const phy::CellConfig& cell_config, int antennas)
      : config(cell_config),
        region(config.cell),
        demodulator(config.cell),
        crs_estimator(config.cell, antennas),
        dmrs_estimator(config.cell, antennas),
        pdsch_receiver(config.cell, antennas),
        grid(config.cell, antennas),
        cell_estimate(config.cell, antennas),
        un_estimate(config.cell, antennas),
        port_7_estimate(config.cell, antennas),
        cell_memory(config.cell, antennas),
        un_memory(config.cell, antennas),
        cell_rejector(config.cell, antennas),
        un_rejector(config.cell, antennas) {
    phichs.reserve(32);
  }

  // Most subframes hold nothing for most UEs, so a symbol is transformed only when something needs it.
  void demodulate(SymbolRange symbols) {
    for (int l = symbols.begin; l < symbols.end; ++l) {
      const int begin = l;
      for (; l < symbols.end && !demodulated[l]; ++l) demodulated.set(l);
      if (l > begin) demodulator.demodulate(samples, {begin, l}, timing, grid);
    }
  }

  void estimate_from_crs(Subframe subframe, SymbolRange trusted, phy::ChannelEstimate& estimate,
                         phy::ChannelMemory& memory) {
    const phy::RePattern crs = phy::crs_pattern(config.cell, trusted);
    for (int l = trusted.begin; l < trusted.end; ++l) {
      if (crs.masks[l] != 0) demodulate({l, l + 1});
    }
    crs_estimator.estimate(grid, subframe, trusted, estimate, &memory);
    // The memory has these pilots already.
    if (move_window(estimate.sync)) crs_estimator.estimate(grid, subframe, trusted, estimate);
  }

  // Returns whether the tap has replaced the estimate.
  bool show_tap(const phy::EstimateSource& source, const phy::ResourceGrid& heard, phy::ChannelEstimate& estimate) {
    if (tap == nullptr || !tap->wants_estimates(source.subframe)) return false;
    demodulate({0, config.cell.symbols_per_subframe()});
    return tap->estimated(source, heard, estimate);
  }

  void measure_interference(Subframe subframe, SymbolRange trusted, phy::ChannelEstimate& estimate,
                            phy::InterferenceRejector& rejector) {
    if (show_tap({subframe, trusted}, grid, estimate)) return rejector.forget();
    rejector.measure({grid, estimate}, subframe, trusted);
  }

  // A small move waits for the next subframe. After a large one the symbols are transformed again.
  bool move_window(const phy::SyncError& error) {
    constexpr float large_move = 0.1F;
    if (!error.window_lead || std::abs(*error.window_lead - timing.window_lead) < large_move) return false;
    timing.window_lead = *error.window_lead;
    for (int l = 0; l < max_symbols; ++l) {
      if (demodulated[l]) demodulator.demodulate(samples, {l, l + 1}, timing, grid);
    }
    return true;
  }

  phy::Reception reception(SymbolRange symbols, bool on_un) {
    demodulate(symbols);
    return on_un ? un_rejector.clean({grid, un_estimate}, symbols)
                 : cell_rejector.clean({grid, cell_estimate}, symbols);
  }

  // Taken for an ordinary subframe, it would look like very fast fading, and mislead the estimator and the tracker.
  bool is_blank_after_control_region() {
    constexpr float blank_share = 0.2F;  // Of the first CRS's power. Fading seldom takes so much from all later ones.
    constexpr int crs_spacing = 6;
    const Cell& cell = config.cell;
    const auto crs_power = [&](int symbol) {
      const std::optional<int> offset = phy::crs_offset(cell, 0, symbol);
      if (!offset) return 0.0F;
      demodulate({symbol, symbol + 1});
      float sum = 0;
      for (int antenna = 0; antenna < grid.planes(); ++antenna) {
        const auto row = grid.symbol(antenna, symbol);
        for (int k = *offset; k < cell.subcarriers(); k += crs_spacing) sum += std::norm(row[k]);
      }
      return sum;
    };
    const float limit = blank_share * crs_power(0);
    for (int symbol = 1; symbol < cell.symbols_per_subframe(); ++symbol) {
      if (crs_power(symbol) >= limit) return false;
    }
    return true;
  }

  int read_control_region(const DownlinkSearch& search, bool mbsfn) {
    const Cell& cell = config.cell;
    const int with_crs = mbsfn ? phy::control_symbols(cell, phy::allowed_cfi(cell, search.subframe, true).least)
                               : cell.downlink_symbols(search.subframe);
    estimate_from_crs(search.subframe, {0, with_crs}, cell_estimate, cell_memory);
    measure_interference(search.subframe, {0, with_crs}, cell_estimate, cell_rejector);
    sync = cell_estimate.sync;
    if (!mbsfn && !is_in_band(search)) measurable = {search.subframe, {0, with_crs}, &cell_estimate};
    const phy::Reception first = reception({0, 1}, false);
    const int cfi = phy::receive_pcfich(region, search.subframe, mbsfn, first.grid, first.estimate);
    const phy::Reception control = reception({0, phy::control_symbols(cell, cfi)}, false);

    const DciSearch::Heard heard{config, control.grid, control.estimate, {search.subframe, cfi, mbsfn}};
    for (int i = 0; i < std::ssize(search.phichs); ++i) {
      phichs[i] = phy::receive_phich(region, heard.format, search.phichs[i], heard.grid, heard.estimate) ? 1 : 0;
    }
    if (cell.is_tdd() && !search.tdd_known) {
      search_with_each_phich_factor(heard, search);
    } else {
      dci_search.search_pdcch(heard, region, search);
    }
    return cfi;
  }

  void search_with_each_phich_factor(const DciSearch::Heard& heard, const DownlinkSearch& search) {
    // In subframes 0 and 5 these configurations have m_i = 0, 1 and 2 (TS 36.211 Table 6.9-1).
    for (const int uplink_downlink : {1, 6, 0}) {
      region.set_tdd({.uplink_downlink = uplink_downlink});
      dci_search.search_pdcch(heard, region, search);
      if (!dci_search.found().empty()) break;
    }
    region.set_tdd(config.cell.tdd);
  }

  // Even one who hears everything keeps to the Un symbols here, so that a recording shows what a relay would get.
  void read_un(const DownlinkSearch& search, bool mbsfn) {
    SymbolRange heard_by_all;
    for (const procedures::Connection* connection : search.connections) {
      if (!is_on_un_now(*connection, search.subframe)) continue;
      const SymbolRange symbols = connection->un->symbols();
      demodulate(symbols);
      heard_by_all = {std::max(heard_by_all.begin, symbols.begin), std::min(heard_by_all.end, symbols.end)};
    }
    if (!mbsfn) {
      estimate_from_crs(search.subframe, heard_by_all, un_estimate, un_memory);
      measure_interference(search.subframe, heard_by_all, un_estimate, un_rejector);
      sync = un_estimate.sync;
    }
    for (int i = 0; i < std::ssize(search.connections); ++i) {
      if (is_on_un_now(*search.connections[i], search.subframe)) read_rpdcch(search, i, mbsfn);
    }
    if (!mbsfn || sync_is_from_dmrs)
      measurable = {search.subframe, heard_by_all, mbsfn ? &port_7_estimate : &un_estimate};
  }

  void read_rpdcch(const DownlinkSearch& search, int index, bool mbsfn) {
    const un::UnConfig& un = *search.connections[index]->un;
    const bool on_dmrs = un.rpdcch.reference == un::RpdcchReference::dmrs;
    if (mbsfn && !on_dmrs) return;
    const phy::Reception heard = reception(un.symbols(), true);
    if (on_dmrs) {
      const PrbSet set = un::rpdcch_prbs(config.cell, un.rpdcch, Slot::first);
      const phy::DmrsAllocation dmrs = un::rpdcch_dmrs(set, un.time_aligned);
      if (mbsfn) {
        dmrs_estimator.estimate(grid, search.subframe, dmrs, port_7_estimate);
        if (move_window(port_7_estimate.sync)) dmrs_estimator.estimate(grid, search.subframe, dmrs, port_7_estimate);
        track_by_dmrs(port_7_estimate.sync);
      } else if (heard.estimate.scattering) {
        dmrs_estimator.estimate(heard.grid, search.subframe, dmrs, port_7_estimate, {}, &heard.estimate);
        port_7_estimate.noise_power = heard.estimate.noise_power;  // Most of the set may hold no DM-RS.
      } else {
        phy::estimate_beam(config.cell, search.subframe, dmrs, heard.grid, heard.estimate, port_7_estimate);
      }
      show_tap({search.subframe, un.symbols(), &dmrs}, heard.grid, port_7_estimate);
    }
    const phy::SubframeFormat format{.subframe = search.subframe, .mbsfn = mbsfn};
    dci_search.search_rpdcch({config, heard.grid, on_dmrs ? port_7_estimate : heard.estimate, format}, search, index);
  }

  void track_by_dmrs(const phy::SyncError& error) {
    if (!sync_is_from_dmrs || error.timing_deviation_samples < sync->timing_deviation_samples) sync = error;
    sync_is_from_dmrs = true;
  }

  [[nodiscard]] bool came_on_un(const phy::PdschConfig& pdsch) const {
    return std::ranges::any_of(dci_search.found(),
                               [&](const ReceivedDci& dci) { return dci.rnti == pdsch.rnti && dci.candidate.slot; });
  }

  phy::CellConfig config;
  phy::ControlRegion region;
  phy::OfdmDemodulator demodulator;
  phy::CrsEstimator crs_estimator;
  phy::DmrsEstimator dmrs_estimator;
  phy::PdschReceiver pdsch_receiver;
  DciSearch dci_search;
  phy::ReceiverTap* tap = nullptr;

  // Of the subframe at hand.
  ConstSignalView samples;
  phy::SampleTiming timing;
  std::bitset<max_symbols> demodulated;
  phy::ResourceGrid grid;
  phy::ChannelEstimate cell_estimate;
  phy::ChannelEstimate un_estimate;
  phy::ChannelEstimate port_7_estimate;
  phy::ChannelMemory cell_memory;
  phy::ChannelMemory un_memory;
  phy::InterferenceRejector cell_rejector;
  phy::InterferenceRejector un_rejector;
  std::vector<Bit> phichs;
  DownlinkContents contents;
  std::optional<phy::SyncError> sync;
  bool sync_is_from_dmrs = false;
  struct Measurable {
    Subframe subframe;
    SymbolRange symbols;
    const phy::ChannelEstimate* estimate = nullptr;
  } measurable;
};

DownlinkReceiver::DownlinkReceiver(const phy::CellConfig& config, int antennas)
    : stages_(std::make_unique<Stages>(config, antennas)) {}
DownlinkReceiver::DownlinkReceiver(DownlinkReceiver&&) noexcept = default;
DownlinkReceiver& DownlinkReceiver::operator=(DownlinkReceiver&&) noexcept = default;
DownlinkReceiver::~DownlinkReceiver() = default;

void DownlinkReceiver::reconfigure(const phy::CellConfig& config) {
  if (config.cell != stages_->config.cell) {
    phy::ReceiverTap* const tap = stages_->tap;
    stages_ = std::make_unique<Stages>(config, stages_->grid.planes());
    set_tap(tap);
  }
  stages_->config = config;
}

void DownlinkReceiver::set_effort(DecodingEffort effort) { stages_->pdsch_receiver.set_effort(effort); }

void DownlinkReceiver::set_tap(phy::ReceiverTap* tap) {
  stages_->tap = tap;
  stages_->pdsch_receiver.set_tap(tap);
}

bool DownlinkReceiver::listens(const DownlinkSearch& search) const {
  return reads_control_region(stages_->config.cell, search) || any_on_un_now(search);
}

ReceivedControl DownlinkReceiver::receive_control(const DownlinkSearch& search, ConstSignalView samples) {
  Stages& stages = *stages_;
  stages.samples = samples;
  const float window_lead =
      stages.sync ? stages.sync->window_lead.value_or(phy::usual_window_lead) : stages.timing.window_lead;
  stages.timing = {search.timing.offset_samples, search.timing.clock_ppm, window_lead};
  stages.demodulated.reset();
  stages.phichs.assign(search.phichs.size(), 0);
  stages.sync.reset();
  stages.un_rejector.forget();
  stages.measurable = {};
  stages.sync_is_from_dmrs = false;
  stages.dci_search.begin_subframe();

  const bool in_doubt = !search.mbsfn_known && !is_in_band(search) &&
                        stages.config.cell.may_be_mbsfn(search.subframe) &&
                        reads_control_region(stages.config.cell, search);
  const bool mbsfn = is_mbsfn(search) || (in_doubt && stages.is_blank_after_control_region());
  std::optional<int> cfi;
  if (reads_control_region(stages.config.cell, search)) cfi = stages.read_control_region(search, mbsfn);
  if (any_on_un_now(search)) stages.read_un(search, mbsfn);
  stages.contents = {{search.subframe, cfi.value_or(1), mbsfn}, cfi.has_value(), stages.dci_search.found()};
  return {cfi, stages.dci_search.found(), stages.phichs, stages.dci_search.senseless()};
}

std::array<bool, max_codewords> DownlinkReceiver::receive_pdsch(
    const phy::PdschConfig& pdsch, std::array<coding::SoftBuffer*, max_codewords> buffers) {
  Stages& stages = *stages_;
  const auto [grid, estimate] = stages.reception(pdsch.symbols, stages.came_on_un(pdsch));
  const phy::PdschResult result = stages.pdsch_receiver.receive(stages.config, pdsch, grid, estimate, buffers);
  if (stages.sync_is_from_dmrs && result.dmrs_sync) stages.track_by_dmrs(*result.dmrs_sync);
  stages.contents.constellation = &stages.pdsch_receiver.constellation();
  stages.contents.dmrs_channel.reset();
  if (pdsch.precoding.scheme == phy::Scheme::dmrs) {
    stages.contents.dmrs_channel = {&stages.pdsch_receiver.dmrs_channel(), pdsch.precoding.layers,
                                    phy::pdsch_dmrs(stages.config.cell, pdsch).prbs[1]};
  }
  return result.crc;
}

DownlinkContents DownlinkReceiver::contents() const { return stages_->contents; }

std::optional<phy::SyncError> DownlinkReceiver::sync_error() const { return stages_->sync; }

std::optional<HeardCell> DownlinkReceiver::heard() {
  Stages& stages = *stages_;
  const auto [subframe, symbols, estimate] = stages.measurable;
  if (estimate == nullptr) return std::nullopt;
  const phy::RePattern csi_rs = phy::csi_rs_pattern(stages.config, subframe);
  for (int l = symbols.begin; l < symbols.end; ++l) {
    if (csi_rs.masks[l] != 0) stages.demodulate({l, l + 1});
  }
  return HeardCell{.config = stages.config,
                   .subframe = subframe,
                   .symbols = symbols,
                   .grid = stages.grid,
                   .estimate = *estimate,
                   .has_crs = estimate != &stages.port_7_estimate,
                   .on_un = estimate != &stages.cell_estimate};
}

}  // namespace lte_relay::ue
