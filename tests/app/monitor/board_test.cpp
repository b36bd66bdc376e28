// What the page and the metrics are given, from a simulation.
#include "app/monitor/board.hpp"

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <numbers>

#include "app/monitor/channel_map.hpp"
#include "app/monitor/metrics.hpp"
#include "support/scenario.hpp"

namespace lte_relay::monitor {
namespace {

using nlohmann::json;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

std::map<std::string, NodeKind> kinds() {
  return {{"donor", NodeKind::donor}, {"relay", NodeKind::relay}, {"ue1", NodeKind::ue}};
}

class Watched {
 public:
  explicit Watched(const test::Keys& keys, double seconds = 1.5, std::string title = "")
      : board(std::move(title), {}),
        settings(test::settings_of(keys)),
        simulation(settings.network, settings.sim,
                   {.events = [this](const Event& event) { board.note(event); },
                    .adjust =
                        [this](node::Environment& environment, node::Faults& /*faults*/) {
                          environment.probe = &board.watch(environment.name, kinds().at(environment.name));
                        }}) {
    watch_until(seconds);
  }

  void watch_until(double seconds) {
    while (now_s_ < seconds - 1e-9) look_at(std::min(now_s_ + 0.1, seconds));
    result = simulation.result();
  }

  void look_at(double time_s) {
    simulation.run_until(now_s_ = time_s);
    for (const auto& [name, kind] : kinds()) board.watch(name, kind).show(simulation.node(name), to_ticks(time_s));
    board.collect_overviews();
    for (std::size_t node = 0; node < kinds().size(); ++node) board.collect_pictures(node);
  }

  json page(const std::string& name) { return json::parse(board.json(board.find_node(name))); }
  json node(const std::string& name) { return page(name).at("node"); }
  json health(const std::string& name) { return page(name).at("nodes").at(board.find_node(name)).at("health"); }

  Board board;
  settings::Settings settings;
  sim::Simulation simulation;
  sim::Result result;

 private:
  double now_s_ = 0;
};

TEST(Board, ShowsEachHopAsBothOfItsEndsSeeIt) {
  Watched watched({"donor.prb=15", "sim.ues=1", "sim.snr_db=12", "sim.multipath=true"});
  const json relay = watched.node("relay");
  const json donor = watched.node("donor");
  const json& backhaul = relay.at("links").at(0);
  EXPECT_EQ(backhaul.at("peer"), "cell 17");
  const json& queue = donor.at("links").at(0).at("bearers").at(0);  // Full buffers keep packets waiting.
  EXPECT_GT(queue.at("queued_bytes"), 0);
  EXPECT_GT(queue.at("delay_ms"), 0);
  EXPECT_EQ(relay.at("links").at(1).at("peer"), "UE 10.45.0.2");
  EXPECT_NEAR(backhaul.at("downlink").at("sinr_db"), 12, 3);
  EXPECT_EQ(backhaul.at("downlink").at("sinr_is_bound"), false);
  EXPECT_EQ(donor.at("links").at(0).at("downlink").at("sinr_is_bound"), true);
  EXPECT_LT(donor.at("links").at(0).at("downlink").at("sinr_db"), 15);
  EXPECT_NEAR(backhaul.at("downlink").at("mbps"), watched.result.downlink.mbps, 0.2 * watched.result.downlink.mbps);
  for (const char* direction : {"downlink", "uplink"}) {
    const json& at_donor = donor.at("links").at(0).at(direction);
    EXPECT_NEAR(backhaul.at(direction).at("mbps"), at_donor.at("mbps"), 0.05) << direction;
    EXPECT_NEAR(backhaul.at(direction).at("error_rate"), at_donor.at("error_rate"), 0.03) << direction;
    EXPECT_NEAR(backhaul.at(direction).at("mcs"), at_donor.at("mcs"), 2) << direction;
  }

  // TS 36.216 5.2, for the pattern 01010101.
  const json& rows = relay.at("timeline").at("rows");
  EXPECT_EQ(rows.at(0).at("use"), "yuyuyyyuyyyuyuyyyuyyyuyuyyyuyyyuyuyyyuyy");
  EXPECT_EQ(rows.at(1).at("use"), "yuyyyuyuyyyuyyyuyuyyyuyyyuyuyyyuyyyuyuyy");
  EXPECT_EQ(rows.at(2).at("use"), "oyoyoooyoooyoyoooyoooyoyoooyoooyoyoooyoo");
  EXPECT_EQ(rows.at(0).at("harq"), donor.at("timeline").at("rows").at(0).at("harq"));
  EXPECT_EQ(rows.at(1).at("harq"), donor.at("timeline").at("rows").at(1).at("harq"));
  EXPECT_THAT(rows.dump(), testing::ContainsRegex(R"("harq":"[ anrf]*n)"));
}

TEST(Board, HasOneNameForEachNode) {
  Watched watched({"donor.prb=6", "sim.ues=1"}, 0.6);
  const json relay = watched.page("relay");
  EXPECT_EQ(relay.at("node").at("links").at(0).at("name"), "donor");
  EXPECT_EQ(relay.at("node").at("links").at(1).at("name"), "ue1");
  EXPECT_EQ(watched.node("donor").at("links").at(0).at("name"), "relay");
  EXPECT_EQ(watched.node("ue1").at("links").at(0).at("name"), "relay");
  EXPECT_THAT(relay.at("log").dump(), AllOf(HasSubstr("ue1 (RNTI"), Not(HasSubstr("10.45."))));
}

// Each row is compared over whole windows, with the counters read just when those subframes' results are in.
TEST(Board, TheTimelinesMarksEqualTheCounters) {
  using Row = node::Timeline::Row;
  constexpr int first = 400;
  constexpr int end = 1200;
  struct Sum {
    std::int64_t blocks = 0;
    std::int64_t failures = 0;
  };
  Watched watched({"donor.prb=6", "sim.ues=1", "sim.snr_db=7", "access.users.transmission_mode=3"}, 0.3);
  std::map<Row, Sum> counted;
  std::map<int, node::Timeline::Window> windows;
  for (int next = first; next < end + 3 * node::Timeline::length; ++next) {
    watched.look_at(1e-3 * (next + 0.5));
    const node::Overview& relay = *watched.board.nodes().at(watched.board.find_node("relay")).overview;
    windows[10 * relay.timeline.first.sfn() + relay.timeline.first.index()] = relay.timeline;
    const auto read = [&](Row row, const mac::HarqCounters& counters, int delay) {
      const int sign = next == end + delay ? 1 : next == first + delay ? -1 : 0;
      counted[row].blocks += sign * counters.blocks;
      counted[row].failures += sign * counters.first_failures;
    };
    read(Row::link_downlink, relay.status.used.value().counters.downlink, 0);
    read(Row::cell_downlink, relay.status.served.at(0).counters.downlink, processing_subframes);
    read(Row::cell_uplink, relay.status.served.at(0).counters.uplink, 0);
  }
  for (const auto& [row, sum] : counted) {
    Sum marked;
    for (int start = first; start < end; start += node::Timeline::length) {
      for (const node::Mark& mark : windows.at(start).marks[row]) {
        marked.blocks += mark.first.passed + mark.first.failed;
        marked.failures += mark.first.failed;
      }
    }
    EXPECT_GT(sum.failures, 3) << row;
    EXPECT_EQ(marked.blocks, sum.blocks) << row;
    EXPECT_EQ(marked.failures, sum.failures) << row;
  }
}

TEST(Board, ShowsFourLayersOnDmRsAndNoMoreTrafficThanTheBackhaulBrings) {
  Watched watched({"donor.prb=15", "donor.ports=4", "donor.mbsfn_in_un_subframes=true", "backhaul.transmission_mode=9",
                   "backhaul.max_rank=4", "backhaul.rpdcch.reference=dmrs", "backhaul.rate.rank=4", "sim.snr_db=35",
                   "sim.ues=1", "sim.downlink_mbps=3"},
                  1.4);
  const json relay = watched.node("relay");
  const json& links = relay.at("links");
  EXPECT_EQ(links.at(0).at("downlink").at("rank"), 4);
  EXPECT_EQ(links.at(1).at("downlink").at("rank"), 1);
  for (const json& link : links) EXPECT_NEAR(link.at("downlink").at("mbps"), 3, 0.06);
  const json& paths = relay.at("sides").at(0).at("received").at("paths");
  ASSERT_EQ(paths.size(), 4);
  for (const json& path : paths) {
    EXPECT_TRUE(path.at("antenna").is_null());
    EXPECT_TRUE(std::ranges::any_of(path.at("gains_db"), &json::is_number));
  }
}

TEST(Board, MarksSpecialSubframes) {
  Watched watched({"donor.prb=6", "sim.ues=1", "backhaul.subframe_config_tdd=4"}, 0.4);
  EXPECT_EQ(watched.node("donor").at("timeline").at("special"), " s    s    s    s    s    s    s    s   ");
}

TEST(Board, ShowsNothingOldOfADonorThatIsOffAndTheNoiseThatItsRelayHears) {
  Watched watched({"donor.prb=6", "sim.ues=1", "sim.donor_outages.0={at_s: 0.5, duration_s: 9}"}, 0.45);
  EXPECT_EQ(watched.health("donor"), "good");
  EXPECT_EQ(watched.node("donor").at("sides").size(), 1);
  EXPECT_TRUE(watched.node("relay").at("search").is_null());

  watched.watch_until(1);
  EXPECT_EQ(watched.health("donor"), "bad");
  EXPECT_EQ(watched.health("relay"), "waiting");
  for (const char* name : {"donor", "relay"}) {
    const json node = watched.node(name);
    EXPECT_TRUE(node.at("sides").empty() && node.at("links").empty() && node.at("timeline").at("rows").empty()) << name;
  }
  EXPECT_THAT(metrics(watched.board), HasSubstr(R"(lte_relay_ready{node="donor"} 0)"));
  const json spectrum = watched.node("relay").at("search").at("spectrum");
  ASSERT_GT(spectrum.size(), 100);
  EXPECT_NEAR(spectrum.back().at(0), 0.54, 0.01);
  for (const json& point : spectrum) EXPECT_NEAR(point.at(1), spectrum.at(50).at(1), 6);
}

TEST(Board, ANodeThatStopsReportingIsStaleUntilItReportsAgain) {
  using namespace std::chrono_literals;
  Watched watched({"donor.prb=6", "sim.ues=1"}, 0.4);
  const WallClock::time_point last = watched.board.nodes().at(watched.board.find_node("relay")).last_report;
  watched.board.collect_overviews(last + 900ms);
  EXPECT_EQ(watched.health("relay"), "good");
  watched.board.collect_overviews(last + 1100ms);
  EXPECT_EQ(watched.health("relay"), "stale");
  EXPECT_THAT(metrics(watched.board), HasSubstr(R"(lte_relay_ready{node="relay"} 0)"));
  watched.watch_until(0.41);
  EXPECT_EQ(watched.health("relay"), "good");
}

TEST(Board, ShowsTheSignalThatWasHeard) {
  Watched watched({"donor.prb=15", "sim.ues=1", "backhaul.rate.downlink_mcs=5", "backhaul.rate.aggregation_level=2"});
  const json side = watched.node("relay").at("sides").at(0);
  const std::vector<double> points = side.at("received").at("points");
  ASSERT_GT(points.size(), 400);
  for (const double value : points) ASSERT_NEAR(std::abs(value), 1 / std::numbers::sqrt2, 0.15);

  const std::vector<std::pair<double, double>> spectrum = side.at("received").at("spectrum");
  EXPECT_NEAR(spectrum[170].second - spectrum[5].second, 33, 5);  // Two ports at 30 dB.

  // Two PRBs from symbol 3 to 6, less the CRS of two ports in symbol 4.
  const std::vector<std::string> symbols = side.at("grid").at("symbols");
  std::string all;
  for (const std::string& symbol : symbols) all += symbol;
  EXPECT_EQ(std::ranges::count(all, static_cast<char>(Channel::rpdcch_assignment)), 2 * (4 * 12 - 4));
  EXPECT_EQ(std::ranges::count(all, static_cast<char>(Channel::crs)), 3 * 4 * 15);
  EXPECT_EQ(std::ranges::count(all, static_cast<char>(Channel::unheard)), 4 * 180);
}

TEST(Metrics, CountWhatTheSimulationDoesAndKeepANameAsText) {
  const Watched watched({"donor.prb=6", "sim.ues=1"}, 0.6, "a\"} 7\nb\\\xff");
  const std::string text = metrics(watched.board);
  EXPECT_THAT(text, HasSubstr("\nlte_relay_info{name=\"a\\\"} 7\\nb\\\\\xef\xbf\xbd\"} 1\n"));
  EXPECT_THAT(text, HasSubstr("\n# TYPE lte_relay_link_bytes_total counter\n"));
  EXPECT_THAT(
      text,
      HasSubstr(
          R"(lte_relay_link_bytes_total{node="donor",hop="backhaul",peer="relay 10.45.1.1",direction="uplink"} )" +
          std::to_string(watched.result.links[0].counters.uplink.bytes) + "\n"));
  EXPECT_THAT(text, HasSubstr(R"(lte_relay_state{node="relay",state="relaying"} 1)"));
}

}  // namespace
}  // namespace lte_relay::monitor
