#include "app/monitor/channel_map.hpp"

#include "l1/phy/downlink/control_region.hpp"
#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/downlink/csi_rs.hpp"
#include "l1/phy/downlink/sync_signals.hpp"
#include "l1/un/rpdcch/map.hpp"

namespace lte_relay::monitor {
namespace {

class Painter {
 public:
  explicit Painter(const node::DownlinkLayout& layout)
      : layout_(layout), cell_(layout.config.cell), region_(cell_), room_(phy::max_pdsch_res) {
    for (int l = 0; l < cell_.symbols_per_subframe(); ++l) {
      rows_.emplace_back(cell_.subcarriers(),
                         static_cast<char>(layout.symbols.contains(l) ? Channel::empty : Channel::unheard));
    }
  }

  [[nodiscard]] const std::vector<std::string>& rows() const { return rows_; }

  void add_pdsch(const phy::PdschConfig& pdsch, Channel channel) {
    paint(phy::pdsch_res(layout_.config, pdsch, room_), channel);
    if (pdsch.precoding.scheme == phy::Scheme::dmrs) add_dmrs(phy::pdsch_dmrs(cell_, pdsch));
  }

  void add_dci(const node::DownlinkLayout::Dci& dci) {
    const procedures::Candidate& candidate = dci.candidate;
    if (!candidate.slot) {
      // A receiver that does not know the TDD configuration yet may have counted other CCEs.
      if (candidate.first + candidate.level > phy::cce_count(cell_, layout_.format)) return;
      paint(region_.cces(layout_.format, candidate.first, candidate.level), Channel::pdcch);
      return;
    }
    const un::RpdcchMap map(layout_.config, *dci.connection, layout_.format.subframe, *candidate.slot);
    paint(map.place(candidate, room_).res,
          candidate.slot == Slot::first ? Channel::rpdcch_assignment : Channel::rpdcch_grant);
    const un::UnConfig& un = *dci.connection->un;
    if (un.rpdcch.reference == un::RpdcchReference::dmrs) add_dmrs(un::rpdcch_dmrs(candidate.prbs, un.time_aligned));
  }

  void add_cell_signals() {
    const phy::SubframeFormat& format = layout_.format;
    const PrbSet all = ~PrbSet{};
    paint(region_.pcfich(), Channel::indicator);
    for (int unit = 0; layout_.symbols.begin == 0 && unit < phy::phich_units(cell_, format.subframe); ++unit) {
      paint(region_.phich(format, unit), Channel::indicator);
    }
    for (const phy::SyncPlace place : {phy::pss_place(cell_), phy::sss_place(cell_)}) {
      if (format.subframe.index() % 5 == place.subframe)
        paint_centre({place.symbol, place.symbol + 1}, phy::sync_length);
    }
    constexpr int pbch_symbols = 4;
    const int second_slot = cell_.symbols_per_slot();
    if (format.subframe.index() == 0) paint_centre({second_slot, second_slot + pbch_symbols}, 6 * subcarriers_per_prb);
    if (!format.mbsfn || !layout_.dcis.empty())
      paint(phy::csi_rs_pattern(layout_.config, format.subframe), all, Channel::other_rs);
    const int with_crs = format.mbsfn ? phy::control_symbols(cell_, format.cfi) : cell_.symbols_per_subframe();
    paint(phy::crs_pattern(cell_, {0, with_crs}), all, Channel::crs);
  }

 private:
  void paint(phy::Re re, Channel channel) {
    if (layout_.symbols.contains(re.symbol)) rows_[re.symbol][re.subcarrier] = static_cast<char>(channel);
  }

  void paint(std::span<const phy::Re> res, Channel channel) {
    for (const phy::Re re : res) paint(re, channel);
  }

  void paint(const phy::RePattern& pattern, const PrbSet& prbs, Channel channel) {
    for (int l = 0; l < cell_.symbols_per_subframe(); ++l) {
      for (int k = 0; k < cell_.subcarriers(); ++k) {
        if (prbs[k / subcarriers_per_prb] && pattern.contains(k, l)) paint(phy::Re::at(k, l), channel);
      }
    }
  }

  void paint_centre(SymbolRange symbols, int width) {
    for (int l = symbols.begin; l < symbols.end; ++l) {
      for (int k = 0; k < width; ++k) paint(phy::Re::at((cell_.subcarriers() - width) / 2 + k, l), Channel::sync);
    }
  }

  void add_dmrs(const phy::DmrsAllocation& dmrs) {
    paint(phy::dmrs_pattern(cell_, layout_.format.subframe, dmrs.config, dmrs.layers), dmrs.prbs[0] | dmrs.prbs[1],
          Channel::other_rs);
  }

  const node::DownlinkLayout& layout_;
  const Cell& cell_;
  phy::ControlRegion region_;
  std::vector<phy::Re> room_;
  std::vector<std::string> rows_;
};

}  // namespace

std::vector<std::string> channel_map(const node::DownlinkLayout& layout) {
  Painter painter(layout);
  int users = 0;
  for (const node::DownlinkLayout::Dci& dci : layout.dcis) {
    if (!dci.pdsch) continue;
    painter.add_pdsch(*dci.pdsch, !dci.connection    ? Channel::common_pdsch
                                  : users++ % 2 == 0 ? Channel::pdsch
                                                     : Channel::second_pdsch);
  }
  for (const node::DownlinkLayout::Dci& dci : layout.dcis) painter.add_dci(dci);
  painter.add_cell_signals();
  return painter.rows();
}

}  // namespace lte_relay::monitor
