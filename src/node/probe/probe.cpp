#include "node/probe/probe.hpp"

#include <algorithm>

#include "l1/procedures/pdsch_for.hpp"
#include "l1/ue/downlink_receiver.hpp"
#include "l1/ue/pss_search.hpp"

namespace lte_relay::node {
namespace {

constexpr int most_ends = 2;  // Of the ports, and of the antennas, whose paths are shown.

void begin_snapshot(const Cell& cell, std::span<const Sample> samples, const phy::Constellation* constellation,
                    ReceiverSnapshot& snapshot) {
  snapshot.cell = cell;
  samples = samples.first(std::min(samples.size(), snapshot.samples.capacity()));
  snapshot.samples.assign(samples.data(), samples.data() + samples.size());
  snapshot.constellation.points.clear();
  if (constellation != nullptr) snapshot.constellation = *constellation;
  snapshot.paths.clear();
  snapshot.first_subcarrier = 0;
  snapshot.subcarrier_step = (cell.subcarriers() - 1) / decltype(ReceiverSnapshot::Path::gains)::static_capacity + 1;
}

void add_path(int port, int antenna, std::span<const Sample> gains, ReceiverSnapshot& snapshot) {
  ReceiverSnapshot::Path& path = snapshot.paths.emplace_back(ReceiverSnapshot::Path{port, antenna});
  for (std::size_t k = 0; k < gains.size(); k += snapshot.subcarrier_step) path.gains.push_back(gains[k]);
}

void add_layers(const ue::DownlinkContents::DmrsChannel& channel, ReceiverSnapshot& snapshot) {
  for (int layer = 0; layer < channel.layers; ++layer) {
    ReceiverSnapshot::Path& path = snapshot.paths.emplace_back(ReceiverSnapshot::Path{layer});
    for (int k = 0; k < snapshot.cell.subcarriers(); k += snapshot.subcarrier_step) {
      float power = 0;
      for (int antenna = 0; channel.prbs[k / subcarriers_per_prb] && antenna < channel.estimate->antennas();
           ++antenna) {
        power += std::norm(channel.estimate->centre(layer, antenna)[k]);
      }
      path.gains.emplace_back(std::sqrt(power));
    }
  }
}

void add_dci(const procedures::Connection* connection, const procedures::Candidate& candidate,
             const std::optional<phy::PdschConfig>& pdsch, DownlinkLayout& layout) {
  if (layout.dcis.size() == layout.dcis.capacity()) return;
  layout.dcis.push_back({connection != nullptr ? std::optional(*connection) : std::nullopt, candidate, pdsch});
}

}  // namespace

bool Probe::Patience::settles_for(bool best, bool good) {
  constexpr int period = Timeline::length;
  if (!best && ++passed_over_ < (good ? period : 3 * period)) return false;
  passed_over_ = 0;
  return true;
}

void Probe::show(const Node& node, Ticks now) {
  now_ = now;
  overview.post([&](Overview& out) { out = {now, node.status(), timeline.window(), own_cell_}; });
}

// Several subframes make one picture, since a single one may be blank, or the uplink's.
void Probe::show_search(std::span<const Sample> samples) {
  if (!search.is_empty()) return;
  searched_.insert(searched_.end(), samples.data(), samples.data() + samples.size());
  if (searched_.size() + samples.size() <= searched_.capacity()) return;
  search.post([&](ReceiverSnapshot& snapshot) {
    begin_snapshot(ue::search_band, as_span(searched_), nullptr, snapshot);
    snapshot.time = now_;
  });
  searched_.clear();
}

void Probe::show_link(ue::Ue& entity, ConstSignalView samples) {
  if (!link.is_empty()) return;
  const std::optional<ue::HeardCell> heard = entity.receiver().heard();
  if (!heard) return;
  const ue::DownlinkContents contents = entity.receiver().contents();
  const bool has_data = contents.constellation != nullptr;
  const bool has_own_data =
      has_data && std::ranges::any_of(contents.dcis, [](const auto& dci) { return dci.connection >= 0 && dci.pdsch; });
  if (!link_patience_.settles_for(entity.oldest_connection() != nullptr ? has_own_data : has_data, has_data)) return;

  link.post([&](LinkView& view) {
    const Cell& cell = heard->config.cell;
    DownlinkLayout& layout = view.layout;
    layout.time = view.received.time = now_;
    layout.config = heard->config;
    layout.format = contents.format;
    layout.symbols =
        contents.has_control_region ? SymbolRange{0, cell.downlink_symbols(heard->subframe)} : heard->symbols;
    layout.dcis.clear();
    for (const ue::ReceivedDci& dci : contents.dcis)
      add_dci(entity.connection(dci.rnti), dci.candidate, dci.pdsch, layout);

    const int begin = cell.symbol_start(heard->symbols.begin);
    begin_snapshot(cell, samples[0].subspan(begin, cell.symbol_start(heard->symbols.end) - begin),
                   contents.constellation, view.received);
    if (contents.dmrs_channel) return add_layers(*contents.dmrs_channel, view.received);
    for (int port = 0; heard->has_crs && port < std::min(heard->estimate.ports, most_ends); ++port) {
      for (int antenna = 0; antenna < std::min(heard->estimate.antennas(), most_ends); ++antenna) {
        add_path(port, antenna, heard->estimate.centre(port, antenna).first(cell.subcarriers()), view.received);
      }
    }
  });
}

void Probe::show_cell(const mac::CellPlan& plan, const enb::DownlinkSchedule& schedule) {
  own_cell_ = plan.cell().pci;
  timeline.note_cell(plan, schedule);
  if (!cell_downlink.is_empty()) return;
  const auto has_data = [](const enb::ScheduledDci& entry) { return entry.dci.is_assignment(); };
  const auto is_for_user = [&](const enb::ScheduledDci& entry) {
    return has_data(entry) && entry.connection != nullptr;
  };
  if (!downlink_patience_.settles_for(std::ranges::any_of(schedule.dcis, is_for_user),
                                      std::ranges::any_of(schedule.dcis, has_data))) {
    return;
  }
  cell_downlink.post([&](DownlinkLayout& layout) {
    layout.time = now_;
    layout.config = plan.config();
    layout.format = schedule.format;
    layout.symbols = {0, plan.cell().downlink_symbols(schedule.format.subframe)};
    layout.dcis.clear();
    for (const auto& [rnti, connection, dci, candidate, blocks] : schedule.dcis) {
      add_dci(connection, candidate,
              procedures::pdsch_for(plan.config(), schedule.format, rnti, connection, dci, candidate), layout);
    }
  });
}

void Probe::show_cell(const Cell& cell, const enb::UplinkReceiver& receiver, ConstSignalView samples) {
  if (!cell_uplink.is_empty()) return;
  const std::optional<enb::HeardPusch> pusch = receiver.last_pusch();
  if (!uplink_patience_.settles_for(pusch.has_value(), false)) return;
  cell_uplink.post([&](ReceiverSnapshot& snapshot) {
    // Our own transmitter may have spoilt the first symbol and the last.
    const int begin = cell.symbol_start(1);
    begin_snapshot(cell, samples[0].subspan(begin, cell.symbol_start(cell.symbols_per_subframe() - 1) - begin),
                   pusch ? pusch->constellation : nullptr, snapshot);
    snapshot.time = now_;
    if (!pusch) return;
    snapshot.first_subcarrier = subcarriers_per_prb * pusch->first_prb.value;
    for (int antenna = 0; antenna < pusch->channel.channels(); ++antenna)
      add_path(0, antenna, pusch->channel[antenna], snapshot);
  });
}

}  // namespace lte_relay::node
