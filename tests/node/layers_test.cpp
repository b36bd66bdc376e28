// What a relay asks of its layers, and when. They are our own, watched from outside.
#include <gmock/gmock.h>

#include "lab/network/snr_world.hpp"
#include "support/scenario.hpp"
#include "upper/direct/layers.hpp"

namespace lte_relay::test {
namespace {

using Calls = std::vector<std::string>;
using ::testing::ElementsAre;

struct WatchedBackhaul final : upper::UeLayer {
  WatchedBackhaul(std::shared_ptr<upper::UeLayer> watched, Calls& noted) : layer(std::move(watched)), calls(noted) {}

  void start(NetworkSettings& network, const Cell& cell, StateLog& log) override {
    calls.emplace_back("backhaul starts");
    layer->start(network, cell, log);
  }
  void stop(std::string_view why) override {
    calls.push_back("backhaul stops: " + std::string(why));
    gives_up = false;
    layer->stop(why);
  }
  void begin_subframe(Subframe subframe) override { layer->begin_subframe(subframe); }
  void decide(upper::CellLink& link) override { layer->decide(link); }
  [[nodiscard]] bool established() const override { return layer->established(); }
  [[nodiscard]] std::optional<upper::LinkFailure> failure() const override {
    return gives_up ? upper::LinkFailure{"told to"} : layer->failure();
  }

  std::shared_ptr<upper::UeLayer> layer;
  Calls& calls;
  bool gives_up = false;
};

struct EmptyCell final : upper::CellLayer, mac::CellClient {
  explicit EmptyCell(Calls& noted) : calls(noted) {}

  bool wants_cell(Ticks /*now*/) override { return wanted; }
  void start(mac::Scheduler& /*scheduler*/, const CellSettings& /*cell*/, const StateLog& /*log*/) override {
    calls.emplace_back("cell starts");
  }
  void stop() override { calls.emplace_back("cell stops"); }
  mac::CellClient& mac_client() override { return *this; }
  void poll(Ticks /*now*/) override { ++polls; }
  [[nodiscard]] upper::ServedNodes served() const override { return {}; }
  void tick(Subframe /*next*/) override {}
  void block_received(Rnti /*rnti*/, Subframe /*subframe*/, std::span<const Byte> /*data*/) override {}
  void fill_block(Rnti /*rnti*/, Subframe /*subframe*/, int /*block*/, std::span<Byte> /*data*/) override {}
  void user_lost(Rnti /*rnti*/) override {}

  Calls& calls;
  bool wanted = true;
  int polls = 0;
};

class RelayLayers : public testing::Test {
 protected:
  // Returns the calls of that time.
  Calls run(int subframes) {
    now += subframes * subframe_duration;
    while (true) {
      node::Node& next = donor->next_wake() <= relay->next_wake() ? *donor : *relay;
      if (next.next_wake() > now || !next.step()) return std::exchange(calls, {});
    }
  }

  settings::Settings settings = settings_of({"donor.prb=6"});
  sim::SnrWorld air{settings.network, settings.sim, 1};
  sim::RadioWorld::RelayRadios radios = air.add_relay(settings.network.relays[0]);
  Calls calls;
  std::shared_ptr<EmptyCell> cell = std::make_shared<EmptyCell>(calls);
  std::shared_ptr<WatchedBackhaul> backhaul = std::make_shared<WatchedBackhaul>(
      direct::relay_layers(settings.network, 0, nullptr, {}, {.cell = cell}).ue, calls);
  std::unique_ptr<node::Node> donor =
      node::make_donor(settings.network, air.donor(), direct::donor_layers(settings.network, nullptr), {});
  std::unique_ptr<node::Node> relay =
      node::make_relay(settings.network, 0, radios.backhaul, radios.access, {backhaul, cell}, {});
  Ticks now{};
};

TEST_F(RelayLayers, TheCellIsOnOnlyWhileItsLayerWantsIt) {
  cell->wanted = false;
  EXPECT_THAT(run(400), ElementsAre("backhaul starts"));
  EXPECT_NEAR(cell->polls, 400, 2);
  EXPECT_TRUE(relay->status().has_attached);
  EXPECT_FALSE(relay->status().ready);

  cell->wanted = true;
  EXPECT_THAT(run(2), ElementsAre("cell starts"));
  EXPECT_TRUE(relay->status().ready);
  cell->wanted = false;
  EXPECT_THAT(run(2), ElementsAre("cell stops"));
  EXPECT_EQ(relay->status().failed_attempts, 0);
}

TEST_F(RelayLayers, AFailureStopsBothAndTheSameLayersStartAgain) {
  EXPECT_THAT(run(400), ElementsAre("backhaul starts", "cell starts"));
  backhaul->gives_up = true;
  EXPECT_THAT(run(2), ElementsAre("cell stops", "backhaul stops: told to"));
  EXPECT_EQ(relay->status().state, "searching");
  EXPECT_THAT(run(600), ElementsAre("backhaul starts", "cell starts"));
  EXPECT_EQ(relay->status().failed_attempts, 1);

  relay.reset();
  EXPECT_THAT(calls, ElementsAre("cell stops", "backhaul stops: the node has stopped"));
}

}  // namespace
}  // namespace lte_relay::test
