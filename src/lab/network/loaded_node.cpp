#include "lab/network/loaded_node.hpp"

#include <deque>

#include "core/errors.hpp"
#include "l1/enb/uplink_schedule.hpp"
#include "l2/mac/pdu.hpp"
#include "lab/network/loop_radio.hpp"
#include "lab/network/simulation.hpp"
#include "upper/direct/channels.hpp"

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

// The RLC PDUs of a block that carry packets.
template <typename Visit>
void for_each_packet_pdu(std::span<const Byte> block, mac::Direction direction, Visit visit) {
  for (const mac::Element& element : mac::read_pdu(block, direction).value_or(mac::Elements{})) {
    if (element.lcid == direct::Channels::packet_lcid && element.data.size() > 2) visit(element.data);
  }
}

// Makes the RLC PDUs of a loop follow on from each other, turn after turn. Their sequence number has 10 bits, at the
// end of the first two bytes (TS 36.322 6.2.1.3).
class Renumbering {
 public:
  explicit Renumbering(mac::Direction direction) : direction_(direction) {}

  void follow(std::span<const Byte> block) {
    for_each_packet_pdu(block, direction_,
                        [&](std::span<const Byte> pdu) { last_ = (pdu[0] << 8 | pdu[1]) & sn_mask; });
  }

  // The result holds until the next call.
  std::span<const Byte> renumber(std::span<const Byte> block) {
    copy_.assign(block.begin(), block.end());
    for_each_packet_pdu(block, direction_, [&](std::span<const Byte> pdu) {
      last_ = (last_ + 1) & sn_mask;
      const auto header = copy_.begin() + (pdu.data() - block.data());
      header[0] = (pdu[0] & ~(sn_mask >> 8)) | last_ >> 8;
      header[1] = last_ & 0xff;
    });
    return copy_;
  }

 private:
  static constexpr int sn_mask = 0x3ff;

  mac::Direction direction_;
  int last_ = 0;
  std::vector<Byte> copy_;
};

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
    faults.after_receive = [this, is_ours = environment.name == name](enb::UplinkReport& report) {
      for (enb::UserReport& user : report.users) {
        if (!is_ours || !user.pusch.present) continue;
        ++(user.pusch.crc ? cell.decoded_blocks : cell.failed_blocks);
        user.pusch.data = passed_on(uplink_numbers, user.pusch.data);
      }
      if (settled) pass_every_block(report);
    };
    if (environment.name != name) return;
    environment.events = count_blocks(cell, false);
    environment.link_events = count_blocks(link, true);
    faults.replace_block = [this](std::span<const Byte> block) { return passed_on(downlink_numbers, block); };
  }

  [[nodiscard]] std::span<const Byte> passed_on(Renumbering& numbers, std::span<const Byte> block) const {
    if (node == nullptr) numbers.follow(block);
    return passes_packets ? numbers.renumber(block) : block;
  }

  [[nodiscard]] EventSink count_blocks(SideTraffic& traffic, bool sends_uplink) {
    return [this, &traffic, sends_uplink](const Event& event) {
      if (const auto* pdsch = std::get_if<PdschEvent>(&event))
        ++(pdsch->crc ? traffic.decoded_blocks : traffic.failed_blocks);
      const auto* pdu = std::get_if<PduEvent>(&event);
      if (pdu == nullptr || pdu->kind != PduEvent::Kind::shared_channel) return;
      const bool is_sent = pdu->uplink == sends_uplink;
      (is_sent ? traffic.sent_bytes : traffic.decoded_bytes) += std::ssize(pdu->data);
      if (!passes_packets) return;
      const mac::Direction direction = pdu->uplink ? mac::Direction::uplink : mac::Direction::downlink;
      for_each_packet_pdu(pdu->data, direction, [&](std::span<const Byte> packets) {
        if (is_sent) traffic.sent_packet_bytes += std::ssize(packets);
        if (cipher) traffic.ciphered_bytes += cipher_copy(packets);
      });
    };
  }

  // In pieces of the test packets' mean size, since each packet costs a start of the key stream.
  std::int64_t cipher_copy(std::span<const Byte> packets) {
    std::array<Byte, traffic::usual_largest_packet_bytes / 2> piece;
    for (std::size_t at = 0; at < packets.size(); at += piece.size()) {
      const std::size_t size = std::min(piece.size(), packets.size() - at);
      std::copy_n(&packets[at], size, piece.begin());
      cipher->apply({++packets_ciphered}, std::span(piece).first(size));
    }
    return std::ssize(packets);
  }

  std::string_view name;
  std::deque<LoopRadio> radios;
  radio::Radios devices;  // They play the radios' loops, and outlive the node.
  Renumbering downlink_numbers{mac::Direction::downlink};
  Renumbering uplink_numbers{mac::Direction::uplink};
  bool passes_packets = false;
  std::optional<security::Cipher> cipher;
  std::uint32_t packets_ciphered = 0;
  SideTraffic link;
  SideTraffic cell;
  bool settled = false;
  node::Node* node = nullptr;  // Once it is alone.
  Simulation simulation;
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

void LoadedNode::pass_packets() { bench_->passes_packets = true; }

void LoadedNode::cipher_packets(security::CipheringAlgorithm algorithm) {
  bench_->cipher.emplace(algorithm, security::Key128{});
}

void LoadedNode::start_clock() {
  const auto sample_0 = Clock::now() - std::chrono::round<Clock::duration>(bench_->node->next_wake());
  for (LoopRadio& radio : bench_->radios) radio.start_clock(sample_0, radio_latency);
}

void LoadedNode::start_clock(const OpenRadios& open) {
  std::vector<radio::Playback> playbacks;
  const Ticks before_next_read = bench_->node->next_wake() - 2 * subframe_duration;
  for (const LoopRadio& radio : bench_->radios) playbacks.push_back(radio.playback_from(before_next_read));
  bench_->devices = open(playbacks);
  for (std::size_t i = 0; i < playbacks.size(); ++i) {
    bench_->radios[i].go_through(dynamic_cast<radio::PackedRadio&>(*bench_->devices.at(i)), playbacks[i]);
  }
}

void LoadedNode::step() {
  if (!bench_->node->step()) throw JobError("a recording has ended");
}

SideTraffic LoadedNode::link_traffic() const { return bench_->link; }
SideTraffic LoadedNode::cell_traffic() const { return bench_->cell; }
DeadlineReport LoadedNode::deadlines() const { return bench_->node->status().deadlines.value_or(DeadlineReport{}); }

radio::StreamHealth LoadedNode::health() const {
  radio::StreamHealth sum;
  for (const LoopRadio& radio : bench_->radios) {
    const radio::StreamHealth health = radio.health();
    sum.overflows += health.overflows;
    sum.restarts += health.restarts;
    sum.late_writes += health.late_writes;
    sum.underflows += health.underflows;
  }
  return sum;
}

std::int64_t LoadedNode::recording_bytes() const {
  std::int64_t bytes = 0;
  for (const LoopRadio& radio : bench_->radios) bytes += radio.bytes();
  return bytes;
}

}  // namespace lte_relay::sim
