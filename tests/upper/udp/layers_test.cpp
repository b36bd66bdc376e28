// A donor and a relay on simulated air, with scripted clients on all three of their sides.
#include <gmock/gmock.h>

#include <random>

#include "app/config/configuration.hpp"
#include "lab/network/snr_world.hpp"
#include "node/nodes.hpp"
#include "settings/cell_plans.hpp"
#include "support/scripted_port.hpp"
#include "upper/udp/cell_layer.hpp"
#include "upper/udp/session.hpp"
#include "upper/udp/ue_layer.hpp"

namespace lte_relay::config {
namespace {

using test::ScriptedPort;
using testing::Contains;
using testing::Field;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::StartsWith;
using udp::Side;
using udp::Type;
using Heard = ScriptedPort::Heard;

constexpr std::string_view file = R"(
donor: {prb: 15}
backhaul: {attach: external, subframe_config_fdd: "01010101"}
access: {prach: {config_index: 6}}
)";
constexpr int rnti = 0x4321;
constexpr std::string_view un = R"(backhaul: {subframe_config_fdd: "01010101", rpdcch: {vrbs: [2, 3, 4, 5]}})";

struct Client : ScriptedPort {
  explicit Client(Side side) : session(*this, side, {}) { say(Type::hello); }

  void answer_grants_with(const std::string& block) {
    on_message = [this, block](const Heard& message) {
      if (message.type == Type::grant)
        say(Type::block, {message.fields[0], message.fields[1], message.fields[2]}, block);
    };
  }

  udp::Session session;
};

class ExternalLayers : public testing::Test {
 protected:
  void SetUp() override { ASSERT_TRUE(run_until(backhaul, Type::cell)); }

  void run(int subframes) {
    now += subframes * subframe_duration;
    while (true) {
      node::Node& next = donor_node->next_wake() <= relay_node->next_wake() ? *donor_node : *relay_node;
      if (next.next_wake() > now) break;
      ASSERT_TRUE(next.step());
    }
  }

  bool run_until(const Client& client, Type type) {
    for (int i = 0; i < 500 && client.all(type).empty(); ++i) run(1);
    return !client.all(type).empty();
  }

  std::string refusal(Client& client, Type type, std::string_view data, int first_field = rnti) {
    client.heard.clear();
    client.say(type, {first_field}, data);
    run(2);
    return client.all(Type::error).empty() ? "" : client.all(Type::error).front().data;
  }

  void switch_to_un() {
    for (Client* client : {&donor, &backhaul}) {
      client->say(Type::settings, {rnti}, un);
      client->say(Type::switch_settings, {rnti});
    }
    backhaul.say(Type::advance, {rnti, 38});  // 3 km.
    backhaul.say(Type::start_cell);
  }

  void expect_uplink_on_un() {
    run(10);
    donor.heard.clear();
    backhaul.answer_grants_with("up");
    switch_to_un();
    run(60);
    EXPECT_THAT(donor.all(Type::received), Contains(Field(&Heard::data, StartsWith("up"))));
  }

  settings::Settings settings = Configuration::parse(file, "test").settings();
  sim::SnrWorld air{settings.network, settings.sim, 1};
  sim::RadioWorld::RelayRadios radios = air.add_relay(settings.network.relays[0]);
  Client donor{Side::donor};
  Client backhaul{Side::backhaul};
  Client access{Side::access};
  std::unique_ptr<node::Node> donor_node =
      node::make_donor(settings.network, air.donor(), {.cell = std::make_shared<udp::CellLayer>(donor.session)}, {});
  std::unique_ptr<node::Node> relay_node = node::make_relay(
      settings.network, 0, radios.backhaul, radios.access,
      {std::make_shared<udp::UeLayer>(backhaul.session, 0), std::make_shared<udp::CellLayer>(access.session)}, {});
  Ticks now{};
};

TEST_F(ExternalLayers, BlocksCrossUnWithAnRntiAndSettingsFromTheClients) {
  donor.answer_grants_with("down");
  backhaul.answer_grants_with("up");
  switch_to_un();
  ASSERT_TRUE(run_until(donor, Type::received));
  donor.say(Type::backlog, {rnti, 0, 100});
  ASSERT_TRUE(run_until(donor, Type::harq));

  EXPECT_THAT(donor.all(Type::received).front().data, StartsWith("up"));
  EXPECT_THAT(backhaul.all(Type::received), Contains(Field(&Heard::data, StartsWith("down"))));
  const std::vector<int> granted = donor.all(Type::grant).front().fields;
  EXPECT_THAT(donor.all(Type::harq).front().fields, testing::ElementsAre(rnti, granted[1], 0, 1));
  EXPECT_EQ(access.all(Type::cell).at(0).fields[0], 42);
  EXPECT_EQ(relay_node->status().padded_blocks, 0);
  EXPECT_EQ(relay_node->status().half_duplex_violations, 0);
  EXPECT_THAT(backhaul.all(Type::error), IsEmpty());

  backhaul.on_message = {};
  run(20);
  EXPECT_GT(relay_node->status().padded_blocks, 0);
  EXPECT_EQ(donor.all(Type::received).back().data[0], 0x1f);

  backhaul.say(Type::release);
  run(2);
  EXPECT_THAT(backhaul.all(Type::stopped).at(0).data, HasSubstr("released"));
  EXPECT_EQ(access.all(Type::stopped).size(), 1);
}

TEST_F(ExternalLayers, RandomAccessAndSchedulingRequestsReachTheCellsClient) {
  backhaul.say(Type::access, {60}, "a name");
  ASSERT_TRUE(run_until(donor, Type::received));
  const std::vector<int> rach = donor.all(Type::rach).at(0).fields;
  EXPECT_EQ(rach[1], 60);
  EXPECT_NEAR(rach[2], 38, 2);
  EXPECT_THAT(donor.all(Type::received).front().data, HasSubstr("a name"));

  donor.answer_grants_with("\x3c\x1f" + std::string("a name"));  // Contention resolution, and padding.
  donor.say(Type::backlog, {rach[0], 0, 8});
  ASSERT_TRUE(run_until(donor, Type::harq));
  EXPECT_THAT(backhaul.all(Type::connected).at(0).fields, testing::ElementsAre(rach[0], rach[2]));

  const std::string with_sr = "backhaul: {scheduling_request: {resource: " + std::to_string(rach[3]) +
                              ", config_index: " + std::to_string(rach[4]) + "}}";
  for (Client* client : {&donor, &backhaul}) {
    client->say(Type::settings, {rach[0]}, with_sr);
    client->say(Type::switch_settings, {rach[0]});
  }
  run(40);
  EXPECT_THAT(donor.all(Type::sr), IsEmpty());
  backhaul.say(Type::backlog, {rach[0], 1, 1});
  EXPECT_TRUE(run_until(donor, Type::sr));
}

TEST(ExternalCell, ForwardsTheWidebandChannelState) {
  const NetworkSettings network = Configuration::parse(file, "test").settings().network;
  const procedures::CsiSetup setup(
      network.donor.config, {.transmission_mode = 4, .csi = {.aperiodic = procedures::AperiodicCsiMode::mode1_2}});
  const procedures::CsiBits bits = pack_csi(setup, procedures::aperiodic_csi, {.rank = 2, .wideband_cqi = {11, 7}});
  procedures::ChannelState state;
  ASSERT_TRUE(state.apply(setup, procedures::aperiodic_csi, bits, Subframe{12}));

  Client client(Side::donor);
  client.session.poll();
  mac::Scheduler scheduler(settings::donor_plan(network), {});
  udp::CellLayer cell(client.session);
  cell.start(scheduler, network.donor, {"donor", {}});
  cell.channel_state(Rnti{rnti}, Subframe{12}, state);
  cell.scheduled();
  // With two ports, PMI 0 of rank 2 is codebook index 1 (TS 36.213 7.2.4).
  EXPECT_THAT(client.all(Type::csi).at(0).fields, testing::ElementsAre(rnti, 12, 2, 11, 7, 1));
}

TEST_F(ExternalLayers, TheClientsSibIsBroadcast) {
  donor.say(Type::sib, {0}, "not really a SIB1");
  run(50);
  EXPECT_THAT(backhaul.all(Type::received), Contains(Field(&Heard::data, StartsWith("not really a SIB1"))));
  EXPECT_THAT(refusal(donor, Type::sib, std::string(181, 'x'), 0), HasSubstr("at most 180"));
}

TEST_F(ExternalLayers, SettingsThatCannotWorkGoBackWithTheirCause) {
  constexpr std::string_view wide = R"(backhaul: {subframe_config_fdd: "01010101", rpdcch: {vrbs: [14, 15]}})";
  for (Client* client : {&donor, &backhaul}) {
    EXPECT_THAT(refusal(*client, Type::settings, wide), HasSubstr("backhaul.rpdcch.vrbs: there is no VRB 15"));
    EXPECT_THAT(refusal(*client, Type::settings, "backhaul: {subframe_config_tdd: 4}"), HasSubstr("is FDD"));
    EXPECT_THAT(refusal(*client, Type::settings, "donor: {prb: 100}"), HasSubstr("not a setting of a link"));
    EXPECT_THAT(refusal(*client, Type::settings, std::string(4000, '[')), HasSubstr("not valid YAML"));
    EXPECT_THAT(refusal(*client, Type::switch_settings, {}, 0xffff), HasSubstr("the RNTI"));
  }
  EXPECT_THAT(refusal(donor, Type::settings, R"(backhaul: {subframe_config_fdd: "00000010"})"),
              HasSubstr("keeps room"));
  EXPECT_THAT(refusal(backhaul, Type::settings, R"(backhaul: {subframe_config_fdd: "11111111"})"), HasSubstr("PRACH"));
  backhaul.say(Type::switch_settings, {rnti});
  EXPECT_THAT(refusal(backhaul, Type::start_cell, {}), HasSubstr("SWITCH to Un"));
  EXPECT_THAT(access.all(Type::cell), IsEmpty());
}

TEST_F(ExternalLayers, EndsThatSwitchAtRandomMeetAgain) {
  const std::array links = {"rpdcch: {interleaved: true, vrbs: [0, 7, 14]}",
                            "rpdcch: {reference: dmrs, mapping: distributed_gap1}, transmission_mode: 9",
                            "transmission_mode: 4, time_aligned: false, category: unlimited",
                            "transmission_mode: 8, category: 1, rpdcch: {vrbs: [14]}", "transmission_mode: 3"};
  std::mt19937 random(3);
  for (int round = 0; round < 60; ++round) {
    Client& client = random() % 2 == 0 ? donor : backhaul;
    const std::string pattern = random() % 4 == 0 ? "none" : "'01010101'";
    client.say(Type::settings, {rnti},
               "backhaul: {subframe_config_fdd: " + pattern + ", " + links[random() % links.size()] + "}");
    client.say(Type::switch_settings, {rnti});
    donor.say(Type::backlog, {rnti, static_cast<int>(random() % 2), 100'000});
    run(1 + static_cast<int>(random() % 12));
  }
  EXPECT_THAT(backhaul.all(Type::error), IsEmpty());
  expect_uplink_on_un();
}

TEST_F(ExternalLayers, RandomOrdersLeaveTheNodesWorking) {
  std::mt19937 random(7);
  const auto field = [&] {
    const std::array values = {rnti, rnti, rnti, 0x46, 0, 1, -1, 1282, INT_MAX, INT_MIN, static_cast<int>(random())};
    return values[random() % values.size()];
  };
  switch_to_un();
  for (int subframe = 0; subframe < 400; ++subframe) {
    for (Client* client : {&donor, &backhaul, &access}) {
      const Type type{static_cast<Byte>(128 + random() % 12)};
      if (type == Type::release && client == &backhaul) continue;
      std::string text(random() % 2 == 0 ? un : "a name");
      if (random() % 2 == 0) text[random() % text.size()] = "0159:,[{\xff"[random() % 9];
      std::vector<Byte> datagram;
      udp::add_message(type, {field(), field(), field()}, udp::bytes_of(text), datagram);
      if (random() % 8 == 0) datagram[5 + random() % 3] = random();
      client->say_bytes(datagram);
    }
    run(1);
  }
  EXPECT_GT(donor.all(Type::accepted).size(), 20);
  EXPECT_GT(backhaul.all(Type::accepted).size(), 20);
  EXPECT_GT(backhaul.all(Type::error).size(), 20);
  expect_uplink_on_un();
}

}  // namespace
}  // namespace lte_relay::config
