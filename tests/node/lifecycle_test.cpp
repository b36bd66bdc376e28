// How nodes start, fail and come back.
#include <gmock/gmock.h>

#include <map>

#include "l1/enb/downlink_schedule.hpp"
#include "l1/enb/uplink_schedule.hpp"
#include "lab/network/snr_world.hpp"
#include "support/scenario.hpp"
#include "upper/direct/layers.hpp"

namespace lte_relay::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

// Nodes that are placed one by one, and need not agree on their settings.
struct Bench {
  explicit Bench(const Keys& keys) : settings(settings_of(keys)), radios(settings.network, settings.sim, 1) {}

  node::Environment named(const std::string& name) {
    return {.name = name, .events = log.sink(), .seed = nodes.size()};
  }

  void add_donor(node::Faults faults = {}) {
    nodes["donor"] = node::make_donor(settings.network, radios.donor(), direct::donor_layers(settings.network, nullptr),
                                      named("donor"), std::move(faults));
  }

  radio::AirRadio& add_relay(const NetworkSettings& network) {
    const auto sides = radios.add_relay(network.relays[0]);
    nodes["relay"] = node::make_relay(network, 0, sides.backhaul, sides.access,
                                      direct::relay_layers(network, 0, nullptr), named("relay"));
    return sides.access;
  }

  void add_terminal(const std::string& name, Address address) {
    NetworkSettings network = settings.network;
    network.terminal.address = address;
    nodes[name] = node::make_terminal(network, radios.add_terminal(radios.donor(), network.donor, network.terminal),
                                      direct::terminal_layers(nullptr), named(name));
  }

  void run_until(double seconds) {
    while (true) {
      auto& next = *std::ranges::min_element(nodes, {}, [](const auto& entry) { return entry.second->next_wake(); });
      if (to_seconds(next.second->next_wake()) > seconds) return;
      ASSERT_TRUE(next.second->step());
    }
  }

  settings::Settings settings;
  sim::SnrWorld radios;
  Log log;
  std::map<std::string, std::unique_ptr<node::Node>> nodes;
};

TEST(Lifecycle, TheCellComesOnOnlyAfterBothEndsHaveMovedToUn) {
  std::optional<Subframe> first_on_un;
  std::optional<Subframe> first_of_cell;
  sim::Options options;
  options.donor_faults.before_transmit = [&](enb::DownlinkSchedule& schedule) {
    for (const enb::ScheduledDci& scheduled : schedule.dcis) {
      if (scheduled.candidate.slot == Slot::first && !first_on_un) first_on_un = schedule.format.subframe;
    }
  };
  options.relay_faults.before_transmit = [&](enb::DownlinkSchedule& schedule) {
    if (!first_of_cell) first_of_cell = schedule.format.subframe;
  };
  const Outcome outcome = simulate(0.4, Keys{"donor.prb=6", "sim.ues=0"}, options);
  std::vector<std::string> states;
  for (const Log::Line& line : outcome.log.lines) {
    if (line.node == "relay") states.push_back(line.state);
  }
  EXPECT_THAT(states, ElementsAre("searching", "reading", "random_access", "connected", "backhaul", "relaying"));
  ASSERT_TRUE(first_on_un && first_of_cell);
  EXPECT_GT(*first_of_cell, *first_on_un);
}

TEST(Lifecycle, TrafficResumesAfterTheDonorIsOffOrRestartedAtOnce) {
  for (const char* attach : {"random_access", "preconfigured"}) {
    SCOPED_TRACE(attach);
    const settings::Settings settings =
        settings_of({"donor.prb=6", std::string("backhaul.attach=") + attach,
                     "sim.donor_outages=[{at_s: 0.6, duration_s: 1}, {at_s: 2.6, duration_s: 0}]"});
    Log log;
    int sent = 0;
    sim::Simulation simulation(
        settings.network, settings.sim,
        {.events = log.sink(), .relay_faults = {.before_transmit = [&](enb::DownlinkSchedule&) { ++sent; }}});
    const auto delivered_by = [&](double seconds) {
      simulation.run_until(seconds);
      const sim::Result result = simulation.result();
      return std::pair(result.downlink.delivered_bytes, result.uplink.delivered_bytes);
    };
    const auto during_outage = delivered_by(0.8);
    const int sent_by_then = sent;
    EXPECT_EQ(delivered_by(1.6), during_outage);
    EXPECT_EQ(sent, sent_by_then);
    for (const double recovered_by : {2.2, 3.8}) {
      const auto before = delivered_by(recovered_by);
      const auto after = delivered_by(recovered_by + 0.4);
      EXPECT_GT(after.first, before.first + 20'000);
      EXPECT_GT(after.second, before.second + 10'000);
    }
    expect_intact(simulation.result());
    const std::vector<Log::Line> losses = log.find("relay", "lost");
    ASSERT_EQ(losses.size(), 2);
    EXPECT_THAT(losses[0].text, HasSubstr("reference signals"));
    EXPECT_THAT(losses[1].text, HasSubstr("keep-alive"));
  }
}

TEST(Lifecycle, AFailedRandomAccessNamesItsStage) {
  const auto failure = [](const node::Faults& faults) {
    const Outcome outcome = simulate(1.6, Keys{"donor.prb=6", "sim.ues=0"}, {.donor_faults = faults});
    const std::vector<Log::Line> losses = outcome.log.find("relay", "lost");
    return losses.empty() ? "" : losses[0].text;
  };
  EXPECT_THAT(failure({.after_receive = [](enb::UplinkReport& report) { report.preambles.clear(); }}),
              HasSubstr("random access response"));
  EXPECT_THAT(
      failure({.after_receive = [](enb::UplinkReport& report) { std::ranges::fill(report.users, enb::UserReport{}); }}),
      HasSubstr("Msg3"));
  EXPECT_THAT(failure({.before_transmit =
                           [](enb::DownlinkSchedule& schedule) {
                             std::erase_if(schedule.dcis,
                                           [](const enb::ScheduledDci& dci) { return dci.connection != nullptr; });
                           }}),
              HasSubstr("no Msg4"));
}

TEST(Lifecycle, TheDonorsBroadcastOverridesTheFileWithAWarning) {
  Bench bench({"donor.prb=15", "donor.p_b=1", "donor.uplink_rs.group_assignment=7"});
  bench.add_donor();
  bench.add_relay(settings_of({"donor.prb=15", "donor.p_b=3"}).network);
  bench.run_until(0.4);
  EXPECT_TRUE(bench.nodes["relay"]->status().ready);
  const std::vector<Log::Line> warnings = bench.log.find("relay", "disagreement");
  ASSERT_EQ(warnings.size(), 1);  // The key that was left out is filled in without one.
  EXPECT_THAT(warnings[0].text, HasSubstr("donor.p_b is 3 in the file, but the donor says 1"));
}

TEST(Lifecycle, ARelayNeverTakesAnotherRelaysCellForItsDonor) {
  Bench bench({"donor.prb=6"});
  bench.add_donor();
  radio::AirRadio& first_cell = bench.add_relay(bench.settings.network);

  // This one's file does not name the first, whose cell is all that it hears.
  NetworkSettings network = settings_of({"donor.prb=6", "access.pci=99", "backhaul.address=10.45.2.1"}).network;
  const CellSettings& cell = bench.settings.network.relays[0].access.cell;
  radio::AirRadio& backhaul = bench.radios.add_terminal(first_cell, cell, network.terminal);
  bench.nodes["second"] = node::make_relay(network, 0, backhaul, bench.radios.add_relay(network.relays[0]).access,
                                           direct::relay_layers(network, 0, nullptr), bench.named("second"));
  bench.run_until(0.8);

  const std::vector<Log::Line> losses = bench.log.find("second", "lost");
  ASSERT_EQ(losses.size(), 1);
  EXPECT_THAT(losses[0].text, HasSubstr("cell 42 is another relay's"));
  EXPECT_TRUE(bench.log.find("second", "random_access").empty());
}

TEST(Lifecycle, ARelayThatHasWorkedOutlastsACellThatDoesNotSuitIt) {
  Bench bench({"donor.prb=6", "backhaul.subframe_config_tdd=4"});
  const auto replace_donor = [&](const NetworkSettings& network, int at_ms) {
    bench.nodes.erase("donor");
    bench.nodes["donor"] = node::make_donor(network, bench.radios.donor(), direct::donor_layers(network, nullptr),
                                            bench.named("donor"), {}, {at_ms * subframe_duration});
  };
  bench.add_donor();
  bench.add_relay(bench.settings.network);
  bench.run_until(0.4);
  replace_donor(settings_of({"donor.prb=6", "backhaul.subframe_config_tdd=5"}).network, 600);
  bench.run_until(1);
  EXPECT_THAT(bench.log.find("relay", "lost").back().text, HasSubstr("uplink-downlink configuration 2"));

  replace_donor(bench.settings.network, 1100);
  bench.run_until(3.2);
  EXPECT_TRUE(bench.nodes["relay"]->status().ready);
}

TEST(Lifecycle, AFullCellRefusesANewcomerUntilAUserVanishes) {
  Bench bench({"donor.prb=6", "donor.scheduler.max_users=2"});
  bench.add_donor();
  for (std::uint32_t i = 1; i <= 3; ++i) bench.add_terminal("ue" + std::to_string(i), {0x0a2d0001 + i});
  const auto ready = [](const auto& entry) { return entry.first != "donor" && entry.second->status().ready; };
  bench.run_until(0.8);
  ASSERT_EQ(std::ranges::count_if(bench.nodes, ready), 2);
  EXPECT_FALSE(bench.log.find("donor", "refused").empty());

  bench.nodes.erase(std::ranges::find_if(bench.nodes, ready));
  bench.run_until(2.6);
  EXPECT_EQ(bench.log.find("donor", "released").size(), 1);
  EXPECT_EQ(std::ranges::count_if(bench.nodes, ready), 2);
  EXPECT_EQ(bench.nodes["donor"]->status().served.size(), 2);
}

}  // namespace
}  // namespace lte_relay::test
