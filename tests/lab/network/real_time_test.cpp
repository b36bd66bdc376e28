// Workers and deadlines. The clock is the test's own, so nothing here depends on the speed of the host.
#include <deque>
#include <map>

#include "core/workers.hpp"
#include "l1/enb/downlink_schedule.hpp"
#include "l1/enb/uplink_schedule.hpp"
#include "lab/network/loaded_node.hpp"
#include "lab/network/radio_wrapper.hpp"
#include "node/deadlines.hpp"
#include "radio/air.hpp"
#include "support/scenario.hpp"

namespace lte_relay::test {
namespace {

using namespace std::chrono_literals;

Ticks ticks(std::chrono::microseconds time) { return std::chrono::round<Ticks>(time); }

// A node's wall clock. It moves when the node waits for samples, and when the test says that work was done.
struct HostClock {
  static constexpr auto radio_latency = 500us;
  Ticks now{};
};

class ClockedRadio final : public sim::RadioWrapper {
 public:
  ClockedRadio(radio::Radio& air, HostClock& clock) : RadioWrapper(air), clock_(clock) {}

  [[nodiscard]] bool receive(SampleCount at, SignalView samples) override {
    clock_.now = std::max(clock_.now, to_ticks(static_cast<double>(at + samples.length()) / sample_rate_hz()));
    return RadioWrapper::receive(at, samples);
  }
  void transmit(SampleCount at, ConstSignalView samples) override {
    // What the filter held back of a subframe that was in time is a few samples, and may come late.
    if (at + samples.length() / 10 < earliest_transmit() && samples.length() > 500) ++late_writes;
    RadioWrapper::transmit(at, samples);
  }
  [[nodiscard]] bool has_deadlines() const override { return true; }
  [[nodiscard]] SampleCount earliest_transmit() const override {
    return std::llround(to_seconds(clock_.now + ticks(HostClock::radio_latency)) * sample_rate_hz());
  }

  int late_writes = 0;

 private:
  HostClock& clock_;
};

// Steps whose cost is a fixed part, and a part for their data that grows with the iterations allowed.
struct Treadmill {
  node::Effort step(std::chrono::microseconds data, std::chrono::microseconds an_iteration) {
    arrived += subframe_duration;
    clock.now = std::max(clock.now, arrived);
    const Ticks due = arrived + ticks(2500us);
    const node::Effort effort = deadlines.begin(due - clock.now);
    clock.now += ticks(effort.listens ? 200us : 50us);
    if (effort.carries_data()) clock.now += ticks(data + effort.decoding.turbo_iterations * an_iteration);
    deadlines.note_downlink(effort, due - clock.now);
    deadlines.end();
    return effort;
  }
  DeadlineReport run(int steps, std::chrono::microseconds data, std::chrono::microseconds an_iteration) {
    for (int i = 0; i < steps; ++i) step(data, an_iteration);
    return *deadlines.report();
  }

  HostClock clock;
  Ticks arrived{};
  radio::AirRadio air{1.92e6, {}, 1};
  ClockedRadio radio{air, clock};
  std::vector<DeadlineReport> events;
  StateLog log{"node", [this](const Event& event) { events.push_back(std::get<DeadlineEvent>(event).report); }};
  Workers workers{1};
  node::Deadlines deadlines{radio, log, &workers};
};

TEST(Deadlines, AHostThatKeepsUpShedsNothingAndReportsItsMargins) {
  Treadmill host;
  host.run(1980, 300us, 50us);
  for (int i = 0; i < 20; ++i) {
    host.clock.now = host.arrived + ticks(i == 0 ? 1900us : 1500us);
    host.step(300us, 50us);
    host.run(49, 300us, 50us);
  }
  const DeadlineReport report = host.run(20, 300us, 50us);
  EXPECT_EQ(report.fewer_iterations + report.without_data + report.skipped + report.downlink->missed, 0);
  EXPECT_FALSE(report.uplink);
  EXPECT_NEAR(report.downlink->p50_us, 1600, 5);
  EXPECT_NEAR(report.downlink->least_us, 700, 5);
  ASSERT_EQ(host.events.size(), 3);
  EXPECT_EQ(host.events[0].subframes, 1000);
  EXPECT_NEAR(host.events[0].downlink->least_us, 1600, 5);
  EXPECT_NEAR(host.events[2].downlink->p99_us, 1100, 5);
}

TEST(Deadlines, HelpIsCalledBeforeAnythingIsShed) {
  Treadmill host;
  host.run(100, 300us, 50us);
  EXPECT_EQ(host.step(300us, 50us).for_sides, nullptr);
  node::Effort effort;
  for (int i = 0; i < 100 && effort.for_sides == nullptr; ++i) effort = host.step(450us, 50us);
  EXPECT_EQ(effort.for_sides, &host.workers);
  EXPECT_EQ(host.deadlines.report()->fewer_iterations, 0);
}

TEST(Deadlines, IterationsAreShedBeforeData) {
  Treadmill host;
  host.run(100, 300us, 50us);
  const DeadlineReport report = host.run(1000, 300us, 100us);
  EXPECT_GT(report.fewer_iterations, 300);
  EXPECT_EQ(report.without_data, 0);
  EXPECT_EQ(report.downlink->missed, 0);
}

TEST(Deadlines, ThenDataIsShedAndTheTimingKept) {
  Treadmill host;
  const DeadlineReport onset = host.run(100, 1300us, 50us);
  const DeadlineReport report = host.run(1000, 1300us, 50us);
  EXPECT_GT(report.without_data, 300);
  EXPECT_LT(report.without_data, 600);
  EXPECT_LE(onset.downlink->missed, 10);
  EXPECT_EQ(report.downlink->missed, onset.downlink->missed);

  host.run(100, 300us, 50us);
  EXPECT_EQ(host.step(300us, 50us).decoding.turbo_iterations, DecodingEffort::full_iterations);
}

TEST(Deadlines, AStallCostsOnlyItsOwnSubframes) {
  Treadmill host;
  host.run(100, 100us, 25us);
  host.step(20ms, 0us);
  const DeadlineReport report = host.run(100, 100us, 25us);
  EXPECT_NEAR(report.downlink->missed, 19, 2);
  EXPECT_LE(report.fewer_iterations + report.without_data, 2);
}

// A network in which one node is on a clock, and each of its steps costs what the test says.
struct ClockedNetwork {
  explicit ClockedNetwork(std::string clocked, const Keys& keys = {"donor.prb=6"})
      : name(std::move(clocked)),
        settings(settings_of(keys + Keys{"sim.ues=1"})),
        simulation(
            settings.network, settings.sim,
            {.events = log.sink(),
             .wrap_radio = [this](std::string_view node, radio::Radio& air) -> radio::Radio& {
               return node == name ? radios.emplace_back(air, clock) : air;
             },
             .adjust = [this](node::Environment& environment, node::Faults& faults) { charge(environment, faults); }}) {
    while (time_s < 2 && simulation.result().uplink.delivered_packets == 0) run(0.01);
    run(0.1);
    log.lines.clear();
  }

  void charge(node::Environment& environment, node::Faults& faults) {
    if (environment.name != name) return;
    environment.link_events = [this](const Event& event) {
      const auto* block = std::get_if<PdschEvent>(&event);
      if (block != nullptr && block->crc) clock.now += block_cost;
      const auto* pdu = std::get_if<PduEvent>(&event);
      if (pdu != nullptr && !pdu->uplink) clock.now += std::ssize(pdu->data) * byte_cost;
    };
    faults.after_receive = [this](const enb::UplinkReport& heard) {
      for (const enb::UserReport& user : heard.users) clock.now += std::ssize(user.pusch.data) * byte_cost;
    };
    faults.before_transmit = [this](const enb::DownlinkSchedule& schedule) {
      const auto has_data = [](const enb::ScheduledDci& each) {
        return each.connection != nullptr && each.dci.is_assignment();
      };
      if (std::ranges::any_of(schedule.dcis, has_data)) clock.now += block_cost;
      for (const enb::ScheduledDci& each : schedule.dcis) clock.now += std::ssize(each.blocks[0]) * byte_cost;
    };
  }

  // Returns the lesser of the two directions' delivered bytes a second.
  double run(double seconds) {
    const sim::Result before = simulation.result();
    simulation.run_until(time_s += seconds);
    const sim::Result after = simulation.result();
    return std::min(after.downlink.delivered_bytes - before.downlink.delivered_bytes,
                    after.uplink.delivered_bytes - before.uplink.delivered_bytes) /
           seconds;
  }

  // Of each link's downlink and uplink, looked at after each of twenty turns.
  std::vector<double> mean_mcs(const std::function<void()>& turn) {
    constexpr int turns = 20;
    std::vector<double> means(2 * simulation.result().links.size());
    for (int i = 0; i < turns; ++i) {
      turn();
      for (std::size_t at = 0; const sim::LinkResult& link : simulation.result().links) {
        means.at(at++) += link.counters.downlink.mcs.value_or(0) / double{turns};
        means.at(at++) += link.counters.uplink.mcs.value_or(0) / double{turns};
      }
    }
    return means;
  }

  DeadlineReport report() { return *simulation.node(name).status().deadlines; }

  std::int64_t missed() {
    return std::max(report().downlink.value_or(Margins{}).missed, report().uplink.value_or(Margins{}).missed);
  }

  void expect_still_attached() {
    expect_intact(simulation.result());
    for (const Log::Line& line : log.lines) ADD_FAILURE() << line.node << ": " << line.text;
    for (const ClockedRadio& radio : radios) EXPECT_EQ(radio.late_writes, 0);
  }

  std::string name;
  HostClock clock;
  Ticks block_cost{};
  Ticks byte_cost{};
  std::deque<ClockedRadio> radios;
  Log log;
  settings::Settings settings;
  sim::Simulation simulation;
  double time_s = 0;
};

class Stalled : public ::testing::TestWithParam<std::string> {};

TEST_P(Stalled, ANodeIsSilentForEachMissAndThenGoesOnAsBefore) {
  ClockedNetwork network(GetParam());
  const std::int64_t at_start = network.missed();
  const double rate = network.run(0.2);
  EXPECT_EQ(network.missed(), at_start);
  for (const auto stall : {4ms, 11ms, 60ms}) {
    const std::int64_t missed = network.missed();
    network.clock.now += ticks(stall);
    network.run(0.15);
    EXPECT_NEAR(network.missed() - missed, stall.count() - 3, 1);
  }
  network.run(0.5);
  EXPECT_GT(network.run(0.4), 0.8 * rate);
  network.expect_still_attached();
}

INSTANTIATE_TEST_SUITE_P(, Stalled, ::testing::Values("donor", "relay", "ue1"),
                         [](const auto& tested) { return tested.param; });

TEST(Overloaded, ARelayShedsDataButKeepsItsCellOnTheAirAndItsUe) {
  ClockedNetwork network("relay");
  const double rate = network.run(0.2);
  network.block_cost = ticks(1150us);  // There is a block for each subframe, and some steps have two.
  network.run(0.2);
  const DeadlineReport onset = network.report();
  const std::int64_t missed = network.missed();
  EXPECT_GT(network.run(0.8), 0);
  EXPECT_GT(network.report().without_data, onset.without_data + 50);
  EXPECT_LT(network.missed() - missed, 8);

  network.block_cost = {};
  network.run(1.2);
  EXPECT_GT(network.run(0.4), 0.8 * rate);
  network.expect_still_attached();
}

class Overload : public ::testing::TestWithParam<std::string> {};

// A full subframe takes longer than its deadline allows, so shedding whole subframes would carry nothing.
TEST_P(Overload, EndsInLessDataAndNotInALostLink) {
  ClockedNetwork network(GetParam());
  const double rate = network.run(0.2);
  network.byte_cost = ticks(12us);
  network.run(0.5);
  for (int i = 0; i < 3; ++i) {
    const double overloaded = network.run(0.5);
    EXPECT_GT(overloaded, 0);
    EXPECT_LT(overloaded, 0.8 * rate);
  }
  network.byte_cost = {};
  network.run(1);
  EXPECT_GT(network.run(0.4), 0.8 * rate);
  network.expect_still_attached();
}

// The stalls take a fifth of the time. Were their blocks held against the channel, the MCS would fall to its lowest.
TEST_P(Overload, IsNotTakenForABadChannel) {
  ClockedNetwork network(GetParam(), {"donor.prb=15", "sim.snr_db=15"});
  network.run(0.6);
  const std::vector<double> before = network.mean_mcs([&] { network.run(0.023); });
  const auto stall = [&] {
    network.clock.now += ticks(5ms);
    network.run(0.023);
  };
  network.mean_mcs(stall);
  const std::vector<double> after = network.mean_mcs(stall);
  EXPECT_GT(network.report().skipped, 40);
  for (std::size_t i = 0; i < before.size(); ++i) EXPECT_GT(after.at(i), before[i] - 2) << i;
  network.expect_still_attached();
}

INSTANTIATE_TEST_SUITE_P(, Overload, ::testing::Values("donor", "relay", "ue1"),
                         [](const auto& tested) { return tested.param; });

TEST(LoadedNode, DecodesAndSendsAsMuchInEveryTurnOfItsRecording) {
  using Kind = sim::LoadedNode::Kind;
  const settings::Settings settings =
      settings_of(Keys(sim::full_load_keys.begin(), sim::full_load_keys.end()) + Keys{"donor.prb=15"});
  for (const Kind kind : {Kind::relay, Kind::donor, Kind::ue}) {
    SCOPED_TRACE(static_cast<int>(kind));
    sim::LoadedNode node(settings.network, kind);
    const auto turn = [&] {
      for (int i = 0; i < 160; ++i) node.step();
      return std::array{node.link_traffic().decoded_bytes, node.link_traffic().sent_bytes,
                        node.cell_traffic().decoded_bytes, node.cell_traffic().sent_bytes};
    };
    const auto first = turn();
    for (int i = 0; i < 6; ++i) turn();
    const auto eighth = turn();
    for (std::size_t i = 0; i < first.size(); ++i) {
      const bool has_side = kind != (i < 2 ? Kind::donor : Kind::ue);
      EXPECT_EQ(first[i] > 160 * 100, has_side) << i;
      EXPECT_NEAR(eighth[i], 8 * first[i], 0.1 * first[i]) << i;
    }
  }
}

TEST(ThreadsLoadedNode, ARelayPassesOnThePacketsOfEveryTurn) {
  const settings::Settings settings =
      settings_of(Keys(sim::full_load_keys.begin(), sim::full_load_keys.end()) + Keys{"donor.prb=15"});
  Workers workers(2);
  sim::LoadedNode relay(settings.network, sim::LoadedNode::Kind::relay, &workers);
  relay.pass_packets();
  for (int i = 0; i < 5 * 160; ++i) relay.step();
  // The backhaul is the narrower hop both ways.
  EXPECT_GT(relay.cell_traffic().sent_packet_bytes, 0.9 * relay.link_traffic().decoded_bytes);
  EXPECT_GT(relay.link_traffic().sent_packet_bytes, 0.9 * relay.link_traffic().sent_bytes);
}

}  // namespace
}  // namespace lte_relay::test
