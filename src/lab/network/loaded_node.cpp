#include "lab/network/loaded_node.hpp"

#include <deque>

#include "core/errors.hpp"
#include "l1/enb/uplink_schedule.hpp"
#include "lab/network/loop_radio.hpp"
#include "lab/network/simulation.hpp"

namespace lte_relay::sim {
namespace {

using Clock = LoopRadio::Clock;

// After this long the Un pattern, the HARQ processes and their new-data indicators are all where they began.
constexpr int loop_subframes = 160;
constexpr double settling_s = 0.1;  // For the rates to climb.
constexpr double longest_attach_s = 3;

void pass_every_block(enb::UplinkReport& report) {
  for (enb::UserReport& user : report.users) {
    user.pusch.present = user.pusch.crc = true;
    for (auto& codewords : user.feedback.results) codewords.fill(procedures::HarqAck::ack);
  }
}

EventSink count_blocks(SideTraffic& traffic, bool sends_uplink) {
  return [&traffic, sends_uplink](const Event& event) {
    if (const auto* pdsch = std::get_if<PdschEvent>(&event))
      ++(pdsch->crc ? traffic.decoded_blocks : traffic.failed_blocks);
    const auto* pdu = std::get_if<PduEvent>(&event);
    if (pdu == nullptr || pdu->kind != PduEvent::Kind::shared_channel) return;
    (pdu->uplink == sends_uplink ? traffic.sent_bytes : traffic.decoded_bytes) += std::ssize(pdu->data);
  };
}

// A report that comes on request would not be in the recording when it is next asked for.
void drop_aperiodic_reports(NetworkSettings& network) {
  RelaySettings& relay = network.relays.front();
  for (auto* link : {&network.donor.user_link, &relay.backhaul.connection.link, &relay.access.cell.user_link}) {
    link->csi.aperiodic.reset();
  }
}

}  // namespace

struct LoadedNode::Bench {
  Bench(const NetworkSettings& network, Kind kind, Workers* workers, double snr_db)
      : name(kind == Kind::relay   ? "relay"
             : kind == Kind::donor ? "donor"
                                   : "ue1"),
        simulation(
            network,
            {.ues = 1, .snr_db = snr_db, .baseline_snr_db = kind == Kind::relay ? std::nullopt : std::optional(snr_db)},
            {.workers = workers,
             .measures_delays = false,
             .wrap_radio = [this](std::string_view whose, radio::Radio& air) -> radio::Radio& {
               return whose == name ? radios.emplace_back(air, loop_subframes) : air;
             },
             .adjust = [this](node::Environment& environment, node::Faults& faults) { adjust(environment, faults); }}) {
  }

  void adjust(node::Environment& environment, node::Faults& faults) {
    faults.full_load = true;
    faults.looped = true;
    faults.after_receive = [this, counts = environment.name == name](enb::UplinkReport& report) {
      for (const enb::UserReport& user : report.users) {
        if (counts && user.pusch.present) ++(user.pusch.crc ? cell.decoded_blocks : cell.failed_blocks);
      }
      if (settled) pass_every_block(report);
    };
    if (environment.name != name) return;
    environment.events = count_blocks(cell, false);
    environment.link_events = count_blocks(link, true);
  }

  std::string_view name;
  std::deque<LoopRadio> radios;
  SideTraffic link;
  SideTraffic cell;
  bool settled = false;
  Simulation simulation;
  node::Node* node = nullptr;
};

LoadedNode::LoadedNode(NetworkSettings network, Kind kind, Workers* workers, double snr_db) {
  network.relays.resize(1);
  drop_aperiodic_reports(network);
  bench_ = std::make_unique<Bench>(network, kind, workers, snr_db);
  Simulation& simulation = bench_->simulation;
  double time_s = 0;
  const auto run_for = [&](double seconds) { simulation.run_until(time_s += seconds); };
  while (simulation.result().uplink.delivered_packets == 0) {
    if (time_s > longest_attach_s) throw JobError("the nodes do not attach to each other in a simulation");
    run_for(0.01);
  }
  bench_->settled = true;
  run_for(settling_s + 1e-3 * loop_subframes);

  bench_->node = &simulation.keep_only(bench_->name);
  for (LoopRadio& radio : bench_->radios) radio.replay();
  bench_->link = bench_->cell = {};
}

LoadedNode::~LoadedNode() = default;

void LoadedNode::start_clock() {
  const auto sample_0 = Clock::now() - std::chrono::round<Clock::duration>(bench_->node->next_wake());
  for (LoopRadio& radio : bench_->radios) radio.start_clock(sample_0, radio_latency);
}

void LoadedNode::step() {
  if (!bench_->node->step()) throw JobError("a recording has ended");
}

SideTraffic LoadedNode::link_traffic() const { return bench_->link; }
SideTraffic LoadedNode::cell_traffic() const { return bench_->cell; }
DeadlineReport LoadedNode::deadlines() const { return bench_->node->status().deadlines.value_or(DeadlineReport{}); }

std::int64_t LoadedNode::recording_bytes() const {
  std::int64_t bytes = 0;
  for (const LoopRadio& radio : bench_->radios) bytes += radio.bytes();
  return bytes;
}

}  // namespace lte_relay::sim
