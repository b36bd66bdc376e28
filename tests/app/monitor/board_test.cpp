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
using testing::HasSubstr;

class Watched {
 public:
  explicit Watched(const test::Keys& keys, std::string title = "") : board(std::move(title), {}) {
    const settings::Settings settings = test::settings_of(keys);
    const std::map<std::string, NodeKind> kinds = {
        {"donor", NodeKind::donor}, {"relay", NodeKind::relay}, {"ue1", NodeKind::ue}};
    sim::Simulation simulation(settings.network, settings.sim,
                               {.adjust = [&](node::Environment& environment, node::Faults& /*faults*/) {
                                 environment.probe = &board.watch(environment.name, kinds.at(environment.name));
                               }});
    for (int step = 1; step <= 15; ++step) {
      simulation.run_until(0.1 * step);
      for (const auto& [name, kind] : kinds) board.watch(name, kind).show(simulation.node(name), to_ticks(0.1 * step));
      board.collect_overviews();
      for (std::size_t node = 0; node < kinds.size(); ++node) board.collect_pictures(node);
    }
    result = simulation.result();
  }

  json node(const std::string& name) {
    return json::parse(board.json(std::ranges::find(board.nodes(), name, &WatchedNode::name) - board.nodes().begin()))
        .at("node");
  }

  Board board;
  sim::Result result;
};

TEST(Board, ShowsEachHopAsBothOfItsEndsSeeIt) {
  Watched watched({"donor.prb=15", "sim.ues=1", "sim.snr_db=12", "sim.multipath=true"});
  const json relay = watched.node("relay");
  const json donor = watched.node("donor");
  const json& backhaul = relay.at("links").at(0);
  EXPECT_EQ(backhaul.at("peer"), "cell 17");
  EXPECT_EQ(relay.at("links").at(1).at("peer"), "UE 10.45.0.2");
  EXPECT_NEAR(backhaul.at("downlink").at("sinr_db"), 12, 3);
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
  EXPECT_THAT(rows.dump(), testing::ContainsRegex(R"("harq":"[ an]*n)"));
}

TEST(Board, ShowsTheSignalThatWasHeard) {
  Watched watched({"donor.prb=15", "sim.ues=1", "backhaul.rate.downlink_mcs=5", "backhaul.rate.aggregation_level=2"});
  const json side = watched.node("relay").at("sides").at(0);
  const std::vector<double> points = side.at("received").at("points");
  ASSERT_GT(points.size(), 400);
  for (const double value : points) ASSERT_NEAR(std::abs(value), 1 / std::numbers::sqrt2, 0.15);

  const std::vector<double> spectrum = side.at("received").at("spectrum_db");
  EXPECT_NEAR(spectrum[170] - spectrum[5], 33, 5);  // Two ports at 30 dB.

  // Two PRBs from symbol 3 to 6, less the CRS of two ports in symbol 4.
  const std::vector<std::string> symbols = side.at("grid").at("symbols");
  std::string all;
  for (const std::string& symbol : symbols) all += symbol;
  EXPECT_EQ(std::ranges::count(all, static_cast<char>(Channel::rpdcch_assignment)), 2 * (4 * 12 - 4));
  EXPECT_EQ(std::ranges::count(all, static_cast<char>(Channel::crs)), 3 * 4 * 15);
  EXPECT_EQ(std::ranges::count(all, static_cast<char>(Channel::unheard)), 4 * 180);
}

TEST(Metrics, CountWhatTheSimulationDoesAndKeepANameAsText) {
  const Watched watched({"donor.prb=6", "sim.ues=1"}, "a\"} 7\nb\\\xff");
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
