// Donor, core, relays and UEs on the standard protocols, over simulated air.
#include <gmock/gmock.h>

#include <thread>

#include "core/errors.hpp"
#include "l1/enb/downlink_schedule.hpp"
#include "l1/enb/uplink_schedule.hpp"
#include "l2/mac/enb/scheduler.hpp"
#include "l3/rrc/system_information.hpp"
#include "support/full_stack.hpp"
#include "upper/full/cell_layer.hpp"

namespace lte_relay::test {
namespace {

using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;

Keys tdd() { return {"backhaul.subframe_config_fdd=none", "backhaul.subframe_config_tdd=4"}; }
Keys one_ue() { return narrow_and_ciphered() + Keys{"sim.ues=1"}; }

// Nobody has had to connect twice.
void expect_no_harm(const FullStack& network) {
  SCOPED_TRACE(network.story());
  const sim::Result result = network.simulation->result();
  expect_unharmed(result);
  for (const Log::Line& line : network.log.lines) {
    EXPECT_FALSE(line.state == "link_failure" || line.state == "lost" || line.state == "released") << line.text;
  }
}

struct Case {
  std::string name;
  Keys keys;
  int least_links = 1;
};

void PrintTo(const Case& tested, std::ostream* out) { *out << tested.name; }

class FullStackCase : public testing::TestWithParam<Case> {};

TEST_P(FullStackCase, CarriesCheckedTrafficAndLosesNoPacket) {
  FullStack network(narrow_and_ciphered() + GetParam().keys);
  ASSERT_TRUE(network.carries_traffic_within(6)) << network.story();
  network.run(0.4);
  expect_no_harm(network);
  const sim::Result result = network.simulation->result();
  EXPECT_GE(result.links.size(), GetParam().least_links);
}

Keys sixteen_ues() { return {"sim.ues=8", "relays.0.access.pci=42", "relays.1.backhaul.usim.imsi=001010000000002"}; }

INSTANTIATE_TEST_SUITE_P(
    , FullStackCase,
    testing::Values(Case{"TwoRelaysAndSixteenUesInFdd", sixteen_ues(), 18},
                    Case{"TwoRelaysAndSixteenUesInTdd", sixteen_ues() + tdd(), 18},
                    Case{"OutbandBesideAUeOfTheDonor", {"backhaul.subframe_config_fdd=none", "sim.direct_ues=1"}},
                    Case{"EndingInTheRelayWithIntegrity", {"sim.ues=0", "donor.s1.bearer_integrity=true"}},
                    Case{"FadingAndNoise", {"sim.snr_db=12", "sim.backhaul_fading=epa5", "sim.access_fading=eva70"}},
                    Case{"TwoLayersWithReportsAndSounding",
                         {"donor.prb=15", "donor.ports=2", "sim.ues=1", "backhaul.transmission_mode=4",
                          "access.users.transmission_mode=3", "access.pucch.n_rb_cqi=1",
                          "access.users.srs.period_ms=20"}}),
    [](const auto& tested) { return tested.param.name; });

TEST(FullStack, RepeatsBitForBit) {
  const auto air_of = [](std::uint64_t seed) {
    std::vector<Byte> bytes;
    FullStack network(one_ue(), {.seed = seed, .events = [&](const Event& event) {
                                   const auto* pdu = std::get_if<PduEvent>(&event);
                                   if (pdu != nullptr) bytes.insert(bytes.end(), pdu->data.begin(), pdu->data.end());
                                 }});
    EXPECT_TRUE(network.carries_traffic_within(3));
    return bytes;
  };
  const std::vector<Byte> first = air_of(1);
  EXPECT_TRUE(air_of(1) == first);
  EXPECT_FALSE(air_of(2) == first);
}

TEST(FullStack, RefusesWhatCouldNotAttach) {
  const auto refusal_of = [](const Keys& keys) -> std::string {
    try {
      const FullStack network(narrow_and_ciphered() + keys);
    } catch (const InputError& error) {
      return error.what();
    }
    return "none";
  };
  EXPECT_THAT(refusal_of({"ue.attach=random_access"}), HasSubstr("ue.attach"));
  EXPECT_THAT(refusal_of({"donor.prb=25", "backhaul.rpdcch.vrbs=[0, 3, 24]"}), HasSubstr("RRC cannot signal"));
}

TEST(FullStack, ChangesThePatternUnderTrafficAndKeepsItsUes) {
  const Keys sparse = {"backhaul.subframe_config_fdd=00000101"};
  const Keys dense = {"backhaul.subframe_config_fdd=10101010", "backhaul.rpdcch.vrbs=[2, 3, 4, 5]"};
  const Keys in_mbsfn = {"donor.mbsfn_in_un_subframes=true", "backhaul.rpdcch.reference=dmrs",
                         "backhaul.transmission_mode=9", "sim.direct_ues=1"};
  for (const auto& [before, after] :
       {std::pair{sparse, dense}, {sparse + in_mbsfn, dense}, {tdd(), {"backhaul.subframe_config_tdd=1"}}}) {
    FullStack network(one_ue() + before);
    ASSERT_TRUE(network.carries_traffic_within(3)) << network.story();
    network.change(after);
    while (network.log.find("donor", "reconfigured").empty() && network.now_s < 5) network.run(0.1);
    network.run(0.1);
    EXPECT_THAT(network.log.find("donor", "reconfigured"), SizeIs(1));
    EXPECT_TRUE(network.carries_traffic_within(1));
    EXPECT_THAT(network.log.find("relay", "relaying"), SizeIs(1));
    expect_no_harm(network);
  }
}

// The donor takes silence for an ACK, and so changes over before the relay has the message.
TEST(FullStack, MovesARelayToUnThoughHarqHasLostTheMessage) {
  std::optional<FullStack> network;
  int subframes_lost = 0;
  const auto is_losing = [&] { return !network->log.find("donor", "attached").empty() && subframes_lost < 30; };
  const auto lose = [&](enb::DownlinkSchedule& schedule) {
    if (!is_losing()) return;
    ++subframes_lost;
    schedule.dcis.clear();
  };
  const auto acknowledge = [&](enb::UplinkReport& report) {
    for (enb::UserReport& user : report.users) {
      if (is_losing()) user.feedback.results[0].fill(procedures::HarqAck::ack);
    }
  };
  network.emplace(one_ue(), sim::Options{.donor_faults = {.before_transmit = lose, .after_receive = acknowledge}});
  ASSERT_TRUE(network->carries_traffic_within(3)) << network->story();
  const std::vector<Log::Line> attached = network->log.find("donor", "attached");
  EXPECT_GT(attached.at(1).time_s - attached.at(0).time_s, 0.08);
  expect_no_harm(*network);
}

// A donor that gives no grants leaves the relay's requests unanswered, until it makes a random access.
TEST(FullStack, KeepsTheRelaysCellThroughARandomAccess) {
  bool withholds_grants = false;
  const auto withhold = [&](enb::DownlinkSchedule& schedule) {
    auto& dcis = schedule.dcis;
    if (std::ranges::any_of(dcis, [](const auto& each) { return each.rnti.is_ra_rnti; })) withholds_grants = false;
    const auto is_grant = [&](const enb::ScheduledDci& each) { return withholds_grants && !each.dci.is_assignment(); };
    dcis.erase(std::remove_if(dcis.begin(), dcis.end(), is_grant), dcis.end());
  };
  FullStack network(one_ue() + Keys{"sim.uplink_mbps=0.05", "sim.downlink_mbps=0.05"},
                    {.donor_faults = {.before_transmit = withhold}});
  ASSERT_TRUE(network.carries_traffic_within(3)) << network.story();
  for (withholds_grants = true; withholds_grants && network.now_s < 5;) network.run(0.02);
  network.run(0.5);
  EXPECT_TRUE(network.carries_traffic_within(1));
  EXPECT_THAT(network.log.find("relay", "relaying"), SizeIs(1));
  expect_no_harm(network);
}

TEST(FullStack, ReestablishesBothHopsAfterALostBackhaulAndLosesNoPacket) {
  bool is_deaf = false;
  const auto deafen = [&](enb::UplinkReport& report) {
    if (!is_deaf) return;
    report.preambles.clear();
    std::ranges::fill(report.users, enb::UserReport{});
  };
  FullStack network(one_ue(), {.donor_faults = {.after_receive = deafen}});
  ASSERT_TRUE(network.carries_traffic_within(3)) << network.story();
  is_deaf = true;
  network.run(1.5);
  is_deaf = false;
  ASSERT_TRUE(network.carries_traffic_within(3)) << network.story();
  network.run(0.3);
  SCOPED_TRACE(network.story());
  EXPECT_THAT(network.log.find("donor", "reestablished"), SizeIs(1));
  EXPECT_THAT(network.log.find("relay", "released"), IsEmpty());
  expect_unharmed(network.simulation->result());
}

TEST(FullStack, ComesBackAfterARestartOfDonorAndCore) {
  FullStack network(one_ue() + Keys{"sim.donor_outages.0.at_s=1.5", "sim.donor_outages.0.duration_s=0.3"});
  ASSERT_TRUE(network.carries_traffic_within(1.4)) << network.story();
  network.run(1.8 - network.now_s);
  EXPECT_FALSE(network.simulation->node("relay").status().ready);
  EXPECT_TRUE(network.carries_traffic_within(4)) << network.story();
  expect_intact(network.simulation->result());
}

TEST(FullStack, BarsTheDonorsCellWhileS1IsDown) {
  for (const bool is_down : {false, true}) {
    const settings::Settings settings = full_stack(one_ue()).settings();
    const s1::Options s1{*settings.s1.donor, full::paging_cycle_frames, "donor", {}, 1};
    // A relay's interface that is never given a bearer stays down.
    const std::shared_ptr<upper::CellLayer> layer = full::make_cell_layer(
        {.settings = s1.settings, .network = &settings.network, .own_thread = true},
        is_down ? s1::make_bearer_interface(s1, nullptr) : s1::make_core_interface(s1, s1::core_options(settings)));
    mac::Scheduler scheduler(settings::donor_plan(settings.network), {});
    const StateLog log("donor", {});
    layer->start(scheduler, settings.network.donor, log);
    upper::LayerCounters counters;
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(20);
    Ticks now{};
    do {
      layer->poll(now += subframe_duration);
      layer->count(counters);
      std::this_thread::yield();
    } while (!is_down && counters.s1->state != upper::S1Status::State::up &&
             std::chrono::steady_clock::now() < deadline);

    for (const int sfn : {0, 22}) scheduler.schedule(Subframe::at(sfn, mac::broadcast_subframe), layer->mac_client());
    rrc::SystemInformation read;
    rrc::read_system_information(scheduler.fill(layer->mac_client()).dcis.at(0).blocks[0], read);
    EXPECT_EQ(read.access.barred, is_down);
    EXPECT_EQ(read.cell_identity, s1.settings.cell_identity);
    layer->stop();
  }
}

TEST(FullStack, ReleasesAnInactiveUeAndPagesItThroughTheRelay) {
  FullStack network(one_ue() + Keys{"access.s1.inactivity_s=0.1", "sim.uplink_mbps=0", "sim.downlink_mbps=0.005"});
  const auto was_paged = [&] { return network.log.find("relay", "attached").size() >= 2; };
  while (!was_paged() && network.now_s < 6) network.run(0.1);
  const std::int64_t before = network.simulation->result().downlink.delivered_packets;
  SCOPED_TRACE(network.story());
  EXPECT_TRUE(was_paged());
  EXPECT_THAT(network.log.find("relay", "released").at(0).text, HasSubstr("user-inactivity"));
  network.run(2);
  EXPECT_GT(network.simulation->result().downlink.delivered_packets, before);
  EXPECT_EQ(network.simulation->result().downlink.lost_packets, 0);
}

}  // namespace
}  // namespace lte_relay::test
