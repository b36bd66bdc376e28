// A terminal and a relay with the `full` layer, over simulated air to a scripted cell.
#include <gmock/gmock.h>

#include "lab/network/snr_world.hpp"
#include "node/nodes.hpp"
#include "support/recorded_attach.hpp"
#include "support/scenario.hpp"
#include "upper/direct/layers.hpp"
#include "upper/full/packet_list.hpp"
#include "upper/full/scripted_cell.hpp"
#include "upper/full/ue_layer.hpp"
#include "upper/sign_off.hpp"

namespace lte_relay::full {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

constexpr const char* outband = "backhaul.subframe_config_fdd=none";

struct Network {
  explicit Network(const test::Keys& keys, bool gives_un = false)
      : configuration(config::Configuration::load(std::nullopt, keys)),
        settings(configuration.settings()),
        radios(settings.network, settings.sim, 1),
        cell(std::make_shared<ScriptedCell>(gives_un ? std::optional(settings.network.relays[0].backhaul)
                                                     : std::nullopt)),
        donor(node::make_donor(settings.network, radios.donor(), {.cell = cell}, {.name = "donor"})) {}

  void add_terminal() {
    const NetworkSettings& network = settings.network;
    TerminalSettings calibrated = network.terminal;  // The node itself runs without levels.
    layer = make_ue_layer(options, test::recorded::usim());
    user = node::make_terminal(network, radios.add_terminal(radios.donor(), network.donor, calibrated), {.ue = layer},
                               {"ue", log.sink()});
  }

  void add_relay(std::optional<std::string> why_not_outband = {}) {
    options.relay = {.wants_un = true, .why_not_outband = std::move(why_not_outband), .file = configuration.draft()};
    const auto sides = radios.add_relay(settings.network.relays[0]);
    const upper::Layers layers{.ue = make_ue_layer(options, test::recorded::usim())};
    user = node::make_relay(settings.network, 0, sides.backhaul, sides.access,
                            direct::relay_layers(settings.network, 0, nullptr, nullptr, layers), {"relay", log.sink()});
  }

  bool run_until(double most_seconds, const std::function<bool()>& done) {
    for (const Ticks end = donor->next_wake() + to_ticks(most_seconds); donor->next_wake() < end && !done();) {
      if (!(user->next_wake() < donor->next_wake() ? user : donor)->step()) return false;
    }
    return done();
  }

  // Whether all come back, once and in order.
  bool echoes(int count, double most_seconds = 1) {
    std::vector<std::vector<Byte>> sent;
    for (int i = 0; i < count; ++i) {
      sent.push_back(test::bytes_of("450000c8000040004001ffffac100002ac100001"));
      sent.back().resize(200, ++packets_sent);
      packets.to_send.push_back(sent.back());
    }
    packets.arrived.clear();
    return run_until(most_seconds, [&] { return packets.arrived.size() >= sent.size(); }) && packets.arrived == sent;
  }

  [[nodiscard]] std::string story() const {
    std::string text;
    for (const test::Log::Line& line : log.lines) text += line.state + ": " + line.text + "\n";
    return text;
  }

  config::Configuration configuration;
  settings::Settings settings;
  sim::SnrWorld radios;
  test::Log log;
  PacketList packets;
  Options options{.nas = test::recorded::subscriber(), .downlink_hz = 2680e6, .packets = &packets};
  std::shared_ptr<ScriptedCell> cell;
  std::shared_ptr<upper::UeLayer> layer;  ///< The terminal's.
  std::unique_ptr<node::Node> donor;
  std::unique_ptr<node::Node> user;
  int packets_sent = 0;
};

TEST(Full, ATerminalAttachesOutlivesALostLinkAndReturnsFromIdle) {
  Network network({"donor.prb=6", outband});
  network.add_terminal();
  ASSERT_TRUE(network.echoes(20)) << network.story();
  EXPECT_EQ(upper::to_string(network.packets.address), "172.16.0.2");

  network.cell->forget_rnti();
  ASSERT_TRUE(network.echoes(20, 4)) << network.story();
  EXPECT_THAT(network.cell->received, Contains("rrcConnectionReestablishmentComplete"));

  network.cell->release_connection();
  network.run_until(0.2, [] { return false; });
  EXPECT_EQ(network.user->status().state, "idle");
  ASSERT_TRUE(network.echoes(20)) << network.story();
  EXPECT_THAT(network.cell->received, Contains("rrcConnectionRequest").Times(2));
}

TEST(Full, ATerminalThatSignsOffDetachesFirst) {
  Network network({"donor.prb=6", outband});
  network.add_terminal();
  auto& leaving = dynamic_cast<upper::SignsOff&>(*network.layer);
  const auto stage = [&] {
    upper::LayerCounters counters;
    network.layer->count(counters);
    return counters.attach.value().stage;
  };
  EXPECT_EQ(stage(), upper::AttachStage::cell_selection);
  EXPECT_TRUE(leaving.sign_off()) << "there is nobody to tell";
  ASSERT_TRUE(network.echoes(1)) << network.story();
  EXPECT_EQ(stage(), upper::AttachStage::attached);
  network.cell->received.clear();
  EXPECT_TRUE(network.run_until(0.1, [&] { return leaving.sign_off(); }));
  EXPECT_THAT(network.cell->received, ::testing::ElementsAre("ulInformationTransfer"));
}

TEST(ThreadsFull, SignallingOnItsOwnThreadAttachesReestablishesAndReconnects) {
  Network network({"donor.prb=6", outband});
  network.options.own_thread = true;
  network.add_terminal();
  ASSERT_TRUE(network.echoes(20, 4)) << network.story();
  network.cell->forget_rnti();
  ASSERT_TRUE(network.echoes(20, 4)) << network.story();
  network.cell->release_connection();
  ASSERT_TRUE(network.run_until(4, [&] { return network.user->status().state == "idle"; }));
  network.run_until(0.2, [] { return false; });
  EXPECT_TRUE(network.echoes(20, 4)) << network.story();
}

TEST(Full, ATerminalOfAnotherNetworkSaysWhichKeyToCheck) {
  Network network({"donor.prb=6", outband});
  network.options.plmn = {262, 1, 2};
  network.add_terminal();
  network.run_until(0.5, [] { return false; });
  EXPECT_THAT(network.story(), HasSubstr("it offers PLMN 00101, not 26201; check usim.plmn"));
  EXPECT_TRUE(network.cell->received.empty());
}

TEST(Full, ARelayMovesToTheUnThatItIsToldAndOnlyThenStartsItsCell) {
  Network network({"donor.prb=6"}, true);
  network.add_relay("its carriers overlap");
  ASSERT_TRUE(network.run_until(1, [&] { return network.user->status().ready; })) << network.story();
  ASSERT_TRUE(network.echoes(20)) << network.story();
  EXPECT_THAT(network.cell->received, Contains("rnReconfigurationComplete-r10"));
  EXPECT_EQ(network.user->status().state, "relaying") << network.story();
  EXPECT_EQ(network.user->status().half_duplex_violations, 0);
}

TEST(Full, ARelayThatGetsNoUnGoesOutbandOrSaysWhyNot) {
  for (const bool may_be_outband : {true, false}) {
    Network network({"donor.prb=6", outband});
    network.add_relay(may_be_outband ? std::nullopt : std::optional("its carriers overlap"));
    EXPECT_EQ(network.run_until(2.7, [&] { return network.user->status().ready; }), may_be_outband);
    EXPECT_THAT(network.story(), HasSubstr(may_be_outband ? "going on outband" : "stays off: its carriers overlap"));
    EXPECT_TRUE(network.echoes(5)) << network.story();
  }
}

}  // namespace
}  // namespace lte_relay::full
