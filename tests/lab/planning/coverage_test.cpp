#include "lab/planning/coverage.hpp"

#include <fmt/core.h>

#include <random>

#include "support/scenario.hpp"

namespace lte_relay::planning {
namespace {

Layout bare(PathLoss path_loss) {
  return {.path_loss = path_loss,
          .shadowing = false,
          .penetration_db = 0,
          .donor = {},
          .relays = {{{}, {}, {}}, {{}, {}, {}}}};
}

Station ue_at(Point place) { return {.site = {.at = place}}; }

TEST(LinkBudget, HasTheLossesOfTr36814) {
  struct Row {
    PathLoss model;
    double donor_ue, donor_relay, relay_ue;  // At 100 m.
  };
  for (const Row& row : {Row{PathLoss::tr36814_los, 79.2, 77.2, 82.9}, Row{PathLoss::tr36814_nlos, 88.3, 88.9, 107.9},
                         Row{PathLoss::free_space, 78.47, 78.47, 78.47}}) {
    Layout layout = bare(row.model);
    layout.penetration_db = 20;
    layout.relays[0].site.at = {100, 0};
    const LinkBudget budget(layout, 1);
    const Station relay = access_station(layout, 0);
    EXPECT_NEAR(-budget.gain_db(donor_station(layout), ue_at({0, 100}), 2e9), row.donor_ue + 20, 0.01);
    EXPECT_NEAR(-budget.gain_db(relay, donor_station(layout), 2e9), row.donor_relay, 0.01);
    EXPECT_NEAR(-budget.gain_db(relay, backhaul_station(layout, 1), 2e9), row.donor_relay, 0.01);
    EXPECT_NEAR(-budget.gain_db(ue_at({200, 0}), relay, 4e9), row.relay_ue + 20 + 6.02, 0.01);
  }
}

TEST(LinkBudget, APatternIsThreeDecibelsDownAtHalfItsWidth) {
  Layout layout = bare(PathLoss::free_space);
  layout.donor.antenna = {.gain_dbi = 14, .beamwidth_deg = 90, .bearing_deg = 90, .front_to_back_db = 25};
  const LinkBudget budget(layout, 1);
  const auto dbi = [&](Point place) { return budget.gain_db(donor_station(layout), ue_at(place), 2e9) + 78.47; };
  EXPECT_NEAR(dbi({100, 0}), 14, 0.01);
  EXPECT_NEAR(dbi({70.71, -70.71}), 11, 0.01);
  EXPECT_NEAR(dbi({-100, 0}), -11, 0.01);
}

TEST(LinkBudget, SightAndShadowingHaveTheirStatistics) {
  constexpr int draws = 3000;
  const Layout drawn = bare(PathLoss::tr36814);
  Layout shadowed = bare(PathLoss::free_space);
  shadowed.shadowing = true;
  const Station donor = donor_station(drawn);
  const Station relay = access_station(drawn, 0);
  double donor_sight = 0, relay_sight = 0, variance = 0, at_50_m = 0, between_cells = 0;
  for (int seed = 0; seed < draws; ++seed) {
    const LinkBudget sight(drawn, seed);
    donor_sight += sight.gain_db(donor, ue_at({100, 0}), 2e9) > -80 ? 1.0 / draws : 0;
    relay_sight += sight.gain_db(relay, ue_at({100, 0}), 2e9) > -90 ? 1.0 / draws : 0;
    const LinkBudget shadows(shadowed, seed);
    const auto shadow_db = [&](const Station& cell, Point place) {
      return shadows.gain_db(cell, ue_at(place), 2e9) + 78.47;
    };
    const double here_db = shadow_db(donor, {96.82, 25});
    variance += here_db * here_db / draws;
    at_50_m += here_db * shadow_db(donor, {96.82, -25}) / (8 * 8 * draws);
    between_cells += here_db * shadow_db(relay, {96.82, 25}) / (8 * 10 * draws);
  }
  EXPECT_NEAR(donor_sight, 0.348, 0.03);
  EXPECT_NEAR(relay_sight, 0.178, 0.03);
  EXPECT_NEAR(std::sqrt(variance), 8, 0.4);
  EXPECT_NEAR(at_50_m, std::exp(-1), 0.06);
  EXPECT_NEAR(between_cells, 0.5, 0.06);
}

TEST(Drop, FillsItsRingEvenly) {
  const Layout layout{.drop = UeDrop{.count = 4000, .ue = {.at = {500, 0}}, .radius_m = 300, .inner_radius_m = 100}};
  int inner = 0;
  for (const Site& ue : settings::place_ues(layout, 3)) {
    const double radius_m = (ue.at - Point{500, 0}).length();
    ASSERT_TRUE(100 <= radius_m && radius_m <= 300);
    inner += radius_m < 200 ? 1 : 0;
  }
  EXPECT_NEAR(inner / 4000.0, 3 / 8.0, 0.03);
}

// Each place has its own draw of shadowing and line of sight. Every second one is near the relay.
TEST(Forecast, IsWithinAFifthOfTheSimulationAtNineInTenPlaces) {
  constexpr int places = 30;
  constexpr double one_packet_mbps = 0.009;  // The largest, in the time that is counted.
  std::mt19937 random(1);
  const auto within = [&](int m) { return static_cast<int>(random() % (2 * m)) - m; };
  int agreeing = 0;
  std::string misses;
  for (std::uint64_t seed = 1; seed <= places; ++seed) {
    const Point place =
        seed % 2 == 0 ? Point{900.0 + within(100), 1.0 * within(100)} : Point{1.0 * within(1000), 1.0 * within(1000)};
    const settings::Settings settings = test::settings_of(
        {"donor.prb=6",
         fmt::format("sim.layout={{relays: [{{at_m: 900}}], ues: [{{at_m: [{}, {}]}}]}}", place.x, place.y)});
    const Layout& layout = *settings.sim.layout;
    const Expectation expected = Forecast(settings.network, layout, seed).at(layout.ues.front());
    const sim::Result result = test::simulate(1.2, settings, {.seed = seed});
    const auto agrees = [&](double forecast, double simulated) {
      return std::abs(forecast - simulated) <= std::max(0.2 * simulated, one_packet_mbps);
    };
    if (agrees(expected.downlink_mbps, result.downlink.mbps) && agrees(expected.uplink_mbps, result.uplink.mbps)) {
      ++agreeing;
    } else {
      misses += fmt::format("seed {}: {:.2f} for {:.2f} down, {:.2f} for {:.2f} up\n", seed, expected.downlink_mbps,
                            result.downlink.mbps, expected.uplink_mbps, result.uplink.mbps);
    }
  }
  EXPECT_GE(agreeing, places * 9 / 10) << misses;
}

TEST(Forecast, PutsTheRelayNearTheUesThatTheDonorHardlyReaches) {
  const settings::Settings settings =
      test::settings_of({"donor.prb=6", "sim.layout={relays: [{at_m: -500}], drop: {at_m: [900, 600], radius_m: 60}}"});
  const Placement best = suggest_place(settings.network, *settings.sim.layout, 0);
  EXPECT_LT((best.at - Point{900, 600}).length(), 60);
  EXPECT_GT(best.there.uplink_mbps, 3 * best.without_relays.uplink_mbps);
}

}  // namespace
}  // namespace lte_relay::planning
