// The cases of a whole relay.
#include <deque>

#include "app/config/configuration.hpp"
#include "core/errors.hpp"
#include "core/peak_memory.hpp"
#include "lab/bench/cases.hpp"
#include "lab/network/loaded_node.hpp"
#include "lab/network/loop_radio.hpp"
#include "lab/network/simulation.hpp"

namespace lte_relay::bench {
namespace {

/// The Un pattern's period, in which every kind of subframe has its share.
constexpr int period = 40;

NetworkSettings loaded_network() {
  std::vector<std::string> keys(sim::full_load_keys.begin(), sim::full_load_keys.end());
  keys.emplace_back("backhaul.subframe_config_fdd=01010101");
  return config::Configuration::load(std::nullopt, keys).settings().network;
}

class RelayWorkload {
 public:
  RelayWorkload() { forget_peak_memory(); }

  void run(Meter& meter) {
    const std::array before = traffic();
    for (int i = 0; i < period; ++i) meter.time([&] { relay_.step(); });
    const std::array after = traffic();
    for (std::size_t side = 0; side < after.size(); ++side) {
      meter.count_blocks(after[side].decoded_blocks - before[side].decoded_blocks,
                         8 * (after[side].decoded_bytes - before[side].decoded_bytes),
                         after[side].failed_blocks - before[side].failed_blocks);
    }
    meter.note_memory(peak_resident_bytes() - relay_.recording_bytes());
  }

 private:
  [[nodiscard]] std::array<sim::SideTraffic, 2> traffic() const {
    return {relay_.link_traffic(), relay_.cell_traffic()};
  }

  sim::LoadedNode relay_{loaded_network(), sim::LoadedNode::Kind::relay};
};

/// A relay among live peers, with link adaptation, CSI, HARQ and payload at work. Only its own steps are timed.
class BusyRelayWorkload {
 public:
  BusyRelayWorkload() {
    constexpr double longest_attach_s = 3;
    constexpr double settling_s = 0.1;  // For the rates to climb.
    double time_s = 0;
    while (!simulation_.result().attached_s) {
      if (time_s > longest_attach_s) throw JobError("the nodes do not attach to each other in a simulation");
      simulation_.run_until(time_s += 0.01);
    }
    simulation_.run_until(time_s + settling_s);
  }

  void run(Meter& meter) {
    const Totals before = totals();
    for (int i = 0; i < period; ++i) {
      const Ticks wake = simulation_.node("relay").next_wake();
      simulation_.run_until(to_seconds(wake - Ticks{1}));
      for (sim::LoopRadio& radio : radios_) {
        if (!radio.exchange_until(wake)) throw JobError("a simulated radio has stopped");
      }
      meter.time([&] { simulation_.run_until(to_seconds(wake) + to_seconds(Ticks{1}) / 2); });
    }
    const Totals after = totals();
    const std::int64_t failures = after.first_failures - before.first_failures;
    meter.count_blocks(after.blocks - before.blocks - failures, 8 * (after.bytes - before.bytes), failures);
  }

 private:
  /// Of both hops, both ways.
  struct Totals {
    std::int64_t blocks = 0;
    std::int64_t first_failures = 0;
    std::int64_t bytes = 0;
  };

  [[nodiscard]] Totals totals() const {
    Totals sum;
    for (const sim::LinkResult& link : simulation_.result().links) {
      for (const mac::HarqCounters& way : {link.counters.downlink, link.counters.uplink}) {
        sum = {sum.blocks + way.blocks, sum.first_failures + way.first_failures, sum.bytes + way.bytes};
      }
    }
    return sum;
  }

  radio::Radio& wrap(std::string_view node, radio::Radio& air) {
    constexpr int ring_subframes = 50;  // As a USRP's.
    return node == "relay" ? radios_.emplace_back(air, ring_subframes) : air;
  }

  std::deque<sim::LoopRadio> radios_;
  sim::Simulation simulation_{
      loaded_network(),
      {.ues = 4, .snr_db = 20, .backhaul_snr_db = 25, .backhaul_fading = "epa5", .access_fading = "epa5"},
      {.measures_delays = false,
       .wrap_radio = [this](std::string_view node, radio::Radio& air) -> radio::Radio& { return wrap(node, air); }}};
};

}  // namespace

std::vector<Case> relay_cases() {
  return {{.name = "relay-100prb", .prepare = trials_of<RelayWorkload>(), .subframes_per_trial = period},
          {.name = "relay-4-ues-fading", .prepare = trials_of<BusyRelayWorkload>(), .subframes_per_trial = period}};
}

}  // namespace lte_relay::bench
