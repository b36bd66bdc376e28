#include "lab/generate/sources.hpp"

#include <algorithm>
#include "l1/enb/downlink_transmitter.hpp"
#include "l1/phy/common/scrambling.hpp"
#include "l1/procedures/pdsch_for.hpp"
#include "l1/procedures/transport_block.hpp"
#include "l1/ue/uplink_transmitter.hpp"
#include "lab/link/link_content.hpp"
#include "lab/link/link_transmitter.hpp"

namespace lte_relay::generating {
namespace {

class DownlinkSource final : public Source {
 public:
  DownlinkSource(const Scene& scene, const Extent& extent)
      : config_(scene.plan.config()),
        extent_(extent),
        fills_(scene.schedule.fill),
        composer_(scene),
        transmitter_(config_),
        modulator_(config_.cell) {}

  void next(const EventSink& events, SignalView samples) override {
    const Subframe subframe = extent_.first + index_;
    const enb::DownlinkSchedule& schedule = composer_.compose(subframe, index_++, events);
    composer_.user().answer(subframe + processing_subframes, false, events);
    if (samples.channels() == 0) return;
    transmitter_.transmit(schedule, samples);
    if (fills_ && config_.cell.has_downlink(subframe)) add_filler(schedule.format, samples);
  }

 private:
  // Other users' data, as TS 36.101 A.5 has it: QPSK that differs between the ports, with P_A = 0.
  void add_filler(const phy::SubframeFormat& format, SignalView samples) {
    const Cell& cell = config_.cell;
    const PrbSet prbs = composer_.unused_prbs();
    const phy::PdschConfig pdsch{
        .subframe = format.subframe,
        .prbs = {prbs, prbs},
        .symbols = {phy::control_symbols(cell, format.cfi), cell.downlink_symbols(format.subframe)},
        .power_offset_db = -10 * std::log10(cell.ports),
        .mbsfn = format.mbsfn};
    if (prbs.none() || pdsch.symbols.size() == 0) return;
    std::vector<phy::Re> room(phy::max_pdsch_res);
    const auto res = phy::pdsch_res(config_, pdsch, room);
    const phy::Amplitudes amplitudes = phy::pdsch_amplitudes(config_, pdsch);
    std::seed_seq seeds{extent_.seed, extent_.seed >> 32, static_cast<std::uint64_t>(index_)};
    phy::GoldSequence random(std::minstd_rand{seeds}());
    std::vector<Sample> symbols(res.size());
    phy::ResourceGrid grid(cell, cell.ports);
    for (int port = 0; port < cell.ports; ++port) {
      random.generate_qpsk(symbols);
      for (std::size_t i = 0; i < res.size(); ++i)
        grid.at(port, res[i]) = amplitudes.of_symbol[res[i].symbol] * symbols[i];
    }
    Signal filler(cell.ports, samples.length());
    modulator_.modulate(grid, filler.view());
    for (int port = 0; port < cell.ports; ++port) {
      std::ranges::transform(samples[port], filler[port], samples[port].begin(), std::plus{});
    }
  }

  const phy::CellConfig& config_;
  Extent extent_;
  bool fills_;
  Composer composer_;
  enb::DownlinkTransmitter transmitter_;
  phy::OfdmModulator modulator_;
  int index_ = 0;
};

class UplinkSource final : public Source {
 public:
  UplinkSource(const Scene& scene, const Extent& extent)
      : extent_(extent), composer_(scene), transmitter_(scene.plan.config()) {
    const auto& un = scene.connection.un;
    if (!un || extent.subframes % un->plan.period() == 0) {
      composed_ = -extent.subframes;
    } else {
      checker_ = std::make_unique<Composer>(scene);
    }
  }

  void next(const EventSink& events, SignalView samples) override {
    const int index = index_++;
    if (checker_) {
      checker_->compose(extent_.first + index, index, {});
      checker_->user().answer(extent_.first + index + processing_subframes, false, {});
    }
    for (; composed_ + processing_subframes <= index; ++composed_) {
      composer_.compose(extent_.first + composed_, floor_mod(composed_, extent_.subframes), {});
      const int answered = composed_ + processing_subframes;
      if (answered < index) composer_.user().answer(extent_.first + answered, false, {});
    }
    if (index == 0) composer_.user().rewind();
    const ue::UplinkPlan& plan = composer_.user().answer(extent_.first + index, true, events);
    if (samples.channels() > 0 && !transmitter_.transmit(plan, samples)) samples.clear();
  }

 private:
  Extent extent_;
  Composer composer_;
  std::unique_ptr<Composer> checker_;  // Reaches the last entries, whose answers lie beyond a signal that cannot loop.
  ue::UplinkTransmitter transmitter_;
  int composed_ = 0;
  int index_ = 0;
};

class DownlinkPoint final : public Source {
 public:
  DownlinkPoint(const link_sim::LinkCase& point, const Extent& extent)
      : point_(link_sim::with_test_powers(point)),
        next_(extent.first),
        payload_{.seed = extent.seed},
        random_(extent.seed),
        transmitter_(point_, random_()),
        user_(point_.config, point_.connection) {}

  // The transmitter draws its beams and its filler in turn, so it makes even the subframes that nobody wants.
  void next(const EventSink& events, SignalView samples) override {
    const Subframe subframe = std::exchange(next_, next_ + 1);
    if (!point_.config.cell.has_downlink(subframe)) return samples.clear();
    link_sim::LinkTransmitter::Content content{.format = link_sim::test_format(point_, subframe), .whole_cell = true};
    const auto& un = point_.connection.un;
    if (point_.has_dci() && (!un || un->plan.is_downlink(subframe))) add_assignment(events, content);
    if (point_.kind == link_sim::LinkKind::phich && events) events(PhichEvent{.subframe = subframe, .ack = true});
    const ConstSignalView sent = transmitter_.transmit(content);
    for (int channel = 0; channel < samples.channels(); ++channel)
      std::ranges::copy(sent[channel], samples[channel].begin());
  }

 private:
  void add_assignment(const EventSink& events, link_sim::LinkTransmitter::Content& content) {
    const Cell& cell = point_.config.cell;
    const procedures::Connection& connection = point_.connection;
    const Subframe subframe = content.format.subframe;
    const std::optional<int> mcs = point_.carries_blocks() ? link_sim::test_mcs(point_, subframe)
                                                           : static_cast<int>(random_() % (procedures::max_mcs + 1));
    if (!mcs) return;
    content.candidate = link_sim::test_candidate(point_, content.format);
    enb::ScheduledDci sent{connection.rnti, &connection,
                           link_sim::test_assignment(point_, subframe, content.candidate, *mcs), content.candidate};
    const int processes = procedures::downlink_processes(cell);
    sent.dci.harq_process = assignments_ % processes;
    for (int block = 0; block < sent.dci.block_count(); ++block)
      sent.dci.blocks[block].ndi = assignments_ / processes % 2 == 0;
    ++assignments_;
    if (const auto due = procedures::HarqTiming(cell, connection).ack_subframe(subframe); due && cell.is_tdd()) {
      sent.dci.dai = procedures::downlink_dai(user_.assignments_for(*due));
    }
    content.dci = procedures::pack_dci(cell, sent.dci, connection.rnti, connection.link.dci);
    if (point_.carries_blocks()) {
      content.pdsch =
          procedures::pdsch_for(point_.config, content.format, sent.rnti, &connection, sent.dci, sent.candidate);
      for (int q = 0; q < sent.dci.block_count(); ++q) {
        blocks_[q].resize(content.pdsch->codewords[q].size_bits / 8);
        payloads_.fill(payload_, blocks_[q]);
        content.blocks[q] = sent.blocks[q] = blocks_[q];
      }
    }
    user_.take_assignment(content.format, sent, {}, events);
  }

  link_sim::LinkCase point_;
  Subframe next_;
  Payload payload_;
  std::mt19937_64 random_;
  link_sim::LinkTransmitter transmitter_;
  IdealUe user_;
  PayloadReader payloads_;
  std::array<std::vector<Byte>, max_codewords> blocks_;
  int assignments_ = 0;
};

class UplinkPoint final : public Source {
 public:
  UplinkPoint(const link_sim::LinkCase& point, const Extent& extent)
      : point_(point), next_(extent.first), random_(extent.seed), transmitter_(point.config) {}

  void next(const EventSink& events, SignalView samples) override {
    ue::UplinkPlan plan{.subframe = std::exchange(next_, next_ + 1)};
    if (!point_.absent) fill(events ? events : [](const Event&) {}, plan);
    if (samples.channels() > 0 && !transmitter_.transmit(plan, samples)) samples.clear();
  }

 private:
  void fill(const EventSink& events, ue::UplinkPlan& plan) {
    if (point_.kind == link_sim::LinkKind::pusch) {
      const phy::PuschConfig pusch = link_sim::test_pusch(point_);
      block_.resize(pusch.size_bits / 8);
      for (Byte& byte : block_) byte = static_cast<Byte>(random_());
      plan.puschs.push_back({pusch, block_});
      const PuschDetails details{procedures::prbs_of(pusch), pusch.modulation, block_};
      events(
          PuschEvent{.subframe = plan.subframe, .size_bits = pusch.size_bits, .new_data = true, .details = &details});
    } else if (point_.kind != link_sim::LinkKind::prach) {
      phy::Pucch pucch = link_sim::test_pucch(point_);
      for (Bit& bit : pucch.cqi) bit = random_() % 2;
      plan.pucchs.push_back({pucch});
      events(PucchEvent{plan.subframe, name(pucch.resource.format), pucch.resource.index, as_span(pucch.ack),
                        as_span(pucch.cqi)});
    } else if (!phy::prach_occasions(point_.config, plan.subframe).empty()) {
      plan.preamble = phy::Preamble{.index = point_.preamble};
      events(PrachEvent{plan.subframe, point_.preamble});
    }
  }

  const link_sim::LinkCase& point_;
  Subframe next_;
  std::mt19937_64 random_;
  ue::UplinkTransmitter transmitter_;
  std::vector<Byte> block_;
};

}  // namespace

std::unique_ptr<Source> downlink_source(const Scene& scene, const Extent& extent) {
  return std::make_unique<DownlinkSource>(scene, extent);
}

std::unique_ptr<Source> uplink_source(const Scene& scene, const Extent& extent) {
  return std::make_unique<UplinkSource>(scene, extent);
}

std::unique_ptr<Source> point_source(const link_sim::LinkCase& point, const Extent& extent) {
  if (point.is_uplink()) return std::make_unique<UplinkPoint>(point, extent);
  return std::make_unique<DownlinkPoint>(point, extent);
}

}  // namespace lte_relay::generating
