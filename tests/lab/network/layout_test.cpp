// Networks whose links follow from places. Each link budget is worked out here, from the formulas of TR 36.814.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "support/scenario.hpp"

namespace lte_relay::test {
namespace {

using testing::HasSubstr;

constexpr double ue_noise_dbm = -174 + 41.76 + 9;  // In 15 kHz.

double to_db(double ratio) { return 10 * std::log10(ratio); }
double sum_db(double a, double b) { return to_db(std::pow(10, a / 10) + std::pow(10, b / 10)); }
double macro_nlos_db(double m) { return 131.1 + 42.8 * std::log10(m / 1e3); }
double relay_nlos_db(double m) { return 145.4 + 37.5 * std::log10(m / 1e3); }

/// Six PRBs and two ports unless `more` says otherwise.
Keys layout(const std::string& keys, const Keys& more = {}) {
  return Keys{"donor.prb=6",
              "sim.layout={path_loss: tr36814_nlos, shadowing: false, penetration_db: 0, " + keys + "}"} +
         more;
}

Keys outband() { return {"backhaul.subframe_config_fdd=none"}; }

const sim::PlacedEnd& end_of(const sim::Result& result, int index = 0) { return result.layout.value().ends.at(index); }

const sim::PlacedLink& link_to(const sim::Result& result, std::string_view user) {
  const auto& links = result.layout.value().links;
  return links.at(std::ranges::find(links, user, &sim::PlacedLink::user) - links.begin());
}

TEST(Layout, RsrpAndSinrFollowTheLinkBudget) {
  for (const auto& [prb, ports] : {std::pair(6, 1), std::pair(25, 2)}) {
    const Outcome outcome = simulate(
        0.5,
        layout(
            "donor: {power_dbm: 43, antenna_dbi: 12}, ues: [{at_m: [0, 500]}, {at_m: [-600, 800], antenna_dbi: 3}]",
            {fmt::format("donor.prb={}", prb), fmt::format("donor.ports={}", ports), "sim.layout.penetration_db=10"}));
    expect_intact(outcome);
    const double sent_dbm = 43 - to_db(12 * prb * ports) + 12 - 10;
    for (int ue = 0; const double rsrp_dbm : {sent_dbm - macro_nlos_db(500), sent_dbm + 3 - macro_nlos_db(1000)}) {
      const sim::PlacedEnd& end = end_of(outcome, ue++);
      EXPECT_EQ(end.cell, "donor");
      EXPECT_NEAR(end.rsrp_dbm.value(), rsrp_dbm, 1);
      EXPECT_NEAR(end.downlink.sinr_db.value(), rsrp_dbm - ue_noise_dbm, 1);
    }
    EXPECT_NEAR(end_of(outcome).uplink.sinr_db.value(), -96 - (-174 + to_db(180e3) + 5), 1);  // P_0 over the noise.
  }
}

TEST(Layout, ANeighbourLowersTheSinrByItsLoad) {
  const double rsrp_dbm = 46 - to_db(180 * 2) + 14 - macro_nlos_db(700);
  const double neighbour_dbm = 46 - to_db(180) + 14 - macro_nlos_db(1300);
  for (const double load : {1.0, 0.25}) {
    const Outcome outcome = simulate(
        0.8,
        layout(fmt::format("ues: [{{at_m: 700}}], neighbours: [{{at_m: 2km, load: {}}}]", load), {"donor.prb=15"}));
    EXPECT_NEAR(end_of(outcome).rsrp_dbm.value(), rsrp_dbm, 1);
    EXPECT_NEAR(end_of(outcome).downlink.sinr_db.value(), rsrp_dbm - sum_db(ue_noise_dbm, neighbour_dbm + to_db(load)),
                1);
  }
}

TEST(Layout, TheDonorInterferesWithAnInBandRelaysUeAndNotWithAnOutbandOnes) {
  const std::string places = "relays: [{at_m: 1500}], ues: [{at_m: [1500, 100]}, {at_m: -200}]";
  const double rsrp_dbm = 30 - to_db(72 * 2) + 5 - relay_nlos_db(100);
  const double donor_dbm = 46 - to_db(72) + 14 - macro_nlos_db(1503);
  for (const bool in_band : {true, false}) {
    const Outcome outcome =
        simulate(1.2, layout(places, in_band ? Keys{} : outband()),
                 {.adjust = [](node::Environment&, node::Faults& faults) { faults.full_load = true; }});
    expect_intact(outcome);
    EXPECT_EQ(end_of(outcome).cell, "relay");
    EXPECT_EQ(end_of(outcome, 1).cell, "donor");
    EXPECT_NEAR(end_of(outcome).rsrp_dbm.value(), rsrp_dbm, 1);
    // The donor leaves a part of its control region empty, where one in four of the relay's CRS lie.
    EXPECT_NEAR(end_of(outcome).downlink.sinr_db.value(), rsrp_dbm - sum_db(ue_noise_dbm, in_band ? donor_dbm : -200),
                1);
    EXPECT_EQ(outcome.layout->spectrum_hz, in_band ? 1.4e6 : 2.8e6);
  }
}

TEST(Layout, AnOutbandRelayHearsItselfAcrossTheCarriers) {
  const Outcome outcome = simulate(
      1, layout("relays: [{at_m: 1500, isolation_db: 60, carrier_isolation_db: 40}], ues: [{at_m: 1530}]", outband()),
      {.relay_faults = {.full_load = true}});
  const double rsrp_dbm = 46 - to_db(72 * 2) + 14 + 7 - (125.2 + 36.3 * std::log10(1.5));
  // One in four of the donor's CRS lie in the control region of the relay's cell, which is mostly empty.
  EXPECT_NEAR(link_to(outcome, "relay").downlink.sinr_db.value(), rsrp_dbm - (30 + to_db(0.75 / 72) - 100), 1);
}

TEST(Layout, RelaysHearEachOther) {
  const auto first_relays_sinr_db = [](const std::string& second_pattern) {
    return link_to(simulate(1, layout("relays: [{at_m: 1500}, {at_m: [1500, 600]}]",
                                      {"relays.1.backhaul.subframe_config_fdd=" + second_pattern, "donor.prb=15",
                                       "relays.1.access.pci=20"})),  // Its CRS lies on the donor's.
                   "relay1")
        .downlink.sinr_db.value();
  };
  const auto loss_db = [](double km) { return 125.2 + 36.3 * std::log10(km); };
  EXPECT_GT(first_relays_sinr_db("01010101"), 28);  // Both are blank in the same subframes.
  EXPECT_NEAR(first_relays_sinr_db("10101010"), 46 + 14 - loss_db(1.5) - (30 + 5 - loss_db(0.6)), 1);
}

TEST(Layout, AMovingRelayReportsItsDopplerShift) {
  const Keys carrier = {"backhaul.radio.downlink_hz=2680e6", "backhaul.radio.uplink_hz=2560e6"};
  const std::vector<std::pair<Keys, double>> cases = {
      {layout("relays: [{at_m: 900, velocity_m_s: -100}]"), 894},
      {layout("relays: [{at_m: [0, 900], velocity_m_s: [86.6, 50]}]"), -447},
      {{"donor.prb=6", "sim.ues=0", "sim.relay_speed_m_s=100"}, -894}};
  for (const auto& [keys, shift_hz] : cases) {
    std::vector<double> reported_hz;
    const auto listen = [&](node::Environment& environment, node::Faults&) {
      environment.link_events = [&](const Event& event) {
        if (const auto* found = std::get_if<CellEvent>(&event)) reported_hz.push_back(found->cfo_hz);
      };
    };
    simulate(0.05, keys + carrier, {.adjust = listen});
    EXPECT_THAT(reported_hz, testing::ElementsAre(testing::DoubleNear(shift_hz, 5)));
  }
}

TEST(Layout, TheBiasMovesAUeToTheRelay) {
  // The relay is 2.5 dB the weaker.
  const std::string places = "relays: [{at_m: 1500}], ues: [{at_m: [1500, 168]}]";
  EXPECT_EQ(end_of(simulate(0.7, layout(places, outband()))).cell, "donor");
  EXPECT_EQ(end_of(simulate(0.7, layout(places + ", relay_bias_db: 6", outband()))).cell, "relay");
}

TEST(Layout, AUeThatPassesARelayChangesToItAndBack) {
  for (const Keys& band : {Keys{}, outband()}) {
    const Keys keys = layout("relays: [{at_m: 600}], ues: [{at_m: [600, -70], velocity_m_s: [0, 50]}]",
                             Keys{"sim.downlink_mbps=0.1", "sim.uplink_mbps=0.05", "sim.clock_error_ppm=10"} + band);
    std::vector<double> arrivals_s;
    const Outcome outcome =
        simulate(3.4, keys, {.packets = [&](std::string_view, bool uplink, const sim::PacketFate& packet) {
                   if (!uplink && packet.arrived_s) arrivals_s.push_back(*packet.arrived_s);
                 }});
    expect_intact(outcome);
    EXPECT_EQ(end_of(outcome).cell_changes, 2);
    EXPECT_TRUE(std::ranges::is_sorted(outcome.log.find("ue1", "searching"), {}, &Log::Line::time_s));
    EXPECT_EQ(end_of(outcome).cell, "donor");
    EXPECT_NEAR(end_of(outcome).at.y, 100, 1);
    EXPECT_NEAR(end_of(outcome).rsrp_dbm.value(), 46 - to_db(72 * 2) + 14 - macro_nlos_db(608), 1);
    // The cell that it has left takes a second to notice, and the downlink must not wait for that.
    for (std::size_t i = 1; i < arrivals_s.size(); ++i)
      EXPECT_LT(arrivals_s[i] - arrivals_s[i - 1], 0.5) << arrivals_s[i];
  }
}

TEST(Layout, AUeThatLosesItsCellChoosesAgain) {
  const Outcome outcome = simulate(
      2, layout("relays: [{at_m: 1500}], ues: [{at_m: 1550}]", {"sim.donor_outages=[{at_s: 0.8, duration_s: 0.05}]"}));
  EXPECT_GE(outcome.log.find("ue1", "choosing").size(), 2);
  EXPECT_FALSE(outcome.log.find("ue1", "lost").empty());
  EXPECT_EQ(end_of(outcome).cell, "relay");
}

TEST(Layout, AUeWithoutCoverageLeavesTheOthersTheirResults) {
  const Keys keys = layout("relays: [{at_m: 3km}], ues: [{at_m: 200}, {at_m: 3050}, {at_m: [0, 9km]}]");
  const settings::Settings settings = settings_of(keys);
  Outcome outcome = simulate(1, settings);
  sim::add_baseline(settings.network, settings.sim, {}, outcome);
  EXPECT_FALSE(outcome.attached_s);
  EXPECT_EQ(end_of(outcome, 2).cell, "");

  const double near = outcome.ends[0].downlink.mbps;
  const double far = outcome.ends[1].downlink.mbps;
  ASSERT_GT(far, 0.1);
  const sim::GroupRate all = outcome.layout->all().downlink;
  EXPECT_NEAR(all.mbps, near + far, 1e-9);
  EXPECT_NEAR(all.bits_per_hz, (near + far) / 1.4, 1e-9);
  EXPECT_NEAR(all.p5_mbps, 0.1 * std::min(near, far), 1e-9);
  EXPECT_NEAR(all.fairness.value(), std::pow(near + far, 2) / (3 * (near * near + far * far)), 1e-9);
  EXPECT_NEAR(link_to(outcome, "relay").downlink.mbps, far, 1e-9);

  const Outcome alone = simulate(1, keys + Keys{"sim.layout.relays=[]"}, {.ues_on_s = outcome.layout->ues_on_s});
  EXPECT_NEAR(end_of(outcome, 1).downlink.gain().value(), far / alone.ends[1].downlink.mbps, 1e-9);
  EXPECT_GT(end_of(outcome, 1).uplink.gain().value(), 2);
}

TEST(Layout, RunsInTddAndWithFading) {
  const std::string places =
      "relays: [{at_m: 1200}], ues: [{at_m: 1240, velocity_m_s: 3}], neighbours: [{at_m: -2km, load: 0.5}]";
  for (const Keys& more : {Keys{"backhaul.subframe_config_tdd=4", "donor.prb=15"},
                           Keys{"sim.access_fading=epa5", "sim.backhaul_fading=los", "access.subframe_offset=2"}}) {
    const Outcome outcome = simulate(0.9, layout(places, more));
    expect_intact(outcome);
    EXPECT_EQ(end_of(outcome).cell, "relay");
  }
}

TEST(Layout, MistakesAreNamed) {
  const std::vector<std::pair<Keys, std::string>> mistakes = {
      {layout("donor: {}"), "places only the donor"},
      {layout("relays: [{at_m: 900}]", {"relays=2"}), "give each a place"},
      {layout("ues: [{at_m: [1, 2, 3]}]"), "a list of 1 to 2"},
      {layout("ues: [{at_m: 1}], drop: {count: 112}"), "at most 112"},
      {layout("drop: {inner_radius_m: 2km}"), "more than radius_m"},
      {layout("relays: [{at_m: 900}]", outband() + Keys{"access.radio.downlink_hz=2000.5e6"}), "overlaps"}};
  for (const auto& [keys, cause] : mistakes) {
    EXPECT_THAT([&] { settings_of(keys); }, testing::ThrowsMessage<std::runtime_error>(HasSubstr(cause)));
  }
}

TEST(Packets, HaveTheSizeThatIsGivenAndWaitForTheSrPeriod) {
  const auto mean_delay_ms = [](int period_ms) {
    double sum_s = 0;
    int count = 0;
    const auto note = [&](std::string_view, bool, const sim::PacketFate& packet) {
      EXPECT_EQ(packet.bytes, 100);
      sum_s += packet.arrived_s.value() - packet.sent_s;
      ++count;
    };
    simulate(3,
             {"donor.prb=6", "sim.baseline_snr_db=30", "sim.ues=1", "sim.packet_bytes=100", "sim.downlink_mbps=0",
              "sim.uplink_mbps=0.011", fmt::format("donor.scheduler.sr_period_ms={}", period_ms)},
             {.packets = note});
    return 1e3 * sum_s / count;
  };
  EXPECT_NEAR(mean_delay_ms(40) - mean_delay_ms(5), (40 - 5) / 2.0, 6);
}

}  // namespace
}  // namespace lte_relay::test
