// Our own UEs reach our own eNB through the interworking, and neither knows of it. Also srsENB, from a recording.
#include <gmock/gmock.h>

#include <fstream>

#include "core/errors.hpp"
#include "node/cell_finder.hpp"
#include "node/ue_radio.hpp"
#include "radio/sigmf/file_radio.hpp"
#include "support/byte_strings.hpp"
#include "support/outside_vectors.hpp"
#include "upper/interworking/network.hpp"

namespace lte_relay::interworking {
namespace {

using Bytes = std::vector<Byte>;
using Kind = Message::Kind;

class Interworking : public ::testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(Both, Interworking, ::testing::Values("", "01010101"),
                         [](const auto& one) { return *one.param == 0 ? "Outband" : "InBand"; });

TEST_P(Interworking, FullBuffersReachSevenTenthsOfTheSlowestHopWithoutLoss) {
  Network network({.pattern = GetParam()});
  const Network::Ue& ue = network.add_ue(0);
  network.run_until_traffic(ue);
  network.run(0.5);
  const auto before = std::pair{ue.traffic.received().delivered_bytes, network.core.received().delivered_bytes};
  network.run(1);
  EXPECT_GT(8e-6 * (ue.traffic.received().delivered_bytes - before.first), 0.7 * network.slowest_hop().downlink_mbps);
  EXPECT_GT(8e-6 * (network.core.received().delivered_bytes - before.second), 0.7 * network.slowest_hop().uplink_mbps);
  network.expect_unharmed(ue);
}

TEST_P(Interworking, HarqMendsEveryHopInNoise) {
  Network network({.pattern = GetParam(), .ports = 2, .snr_db = 10});
  const Network::Ue& ue = network.add_ue(0);
  network.run_until_traffic(ue);
  network.run(1.5);
  network.expect_unharmed(ue);
  for (const node::Node* cell : {network.enb, network.donor, network.relay}) {
    if (cell == nullptr) continue;
    const node::NodeStatus status = cell->status();
    ASSERT_EQ(status.served.size(), 1);
    EXPECT_GT(status.served[0].counters.uplink.retransmissions, 5);
    if (cell != network.enb) {  // The eNB is told a lower CQI than its link has.
      EXPECT_GT(status.served[0].counters.downlink.retransmissions, 5);
    }
  }
}

TEST_P(Interworking, AUeAttachesBesideABusyOneThatThenVanishesAndComesBack) {
  Network network({.pattern = GetParam(), .enb_distance_m = 2000});
  const Network::Ue& first = network.add_ue(0);
  network.run_until_traffic(first);
  const Network::Ue& second = network.add_ue(1);
  network.run_until_traffic(second);
  network.run(0.5);
  network.expect_unharmed(first);
  network.expect_unharmed(second);
  EXPECT_EQ(network.enb->status().served.size(), 2);

  network.switch_off(first);
  network.run(2.2);
  EXPECT_EQ(network.relay->status().served.size(), 1);
  EXPECT_EQ(network.enb->status().served.size(), 1) << network.log;
  EXPECT_EQ(second.traffic.received().lost_packets, 0);

  const Network::Ue& again = network.add_ue(0);
  network.run(0.6);
  EXPECT_GT(again.traffic.received().delivered_packets, 0) << network.log;
  EXPECT_EQ(network.enb->status().served.size(), 2);
}

TEST(InterworkingInBand, TheEnbMayRunAtAThirdOfTheSpeedBehindTheSparsestPattern) {
  Network network({.pattern = "00000001", .enb_speed = 0.33, .load = {.mbps = 0.3}});
  const Network::Ue& ue = network.add_ue(0);
  network.run_until_traffic(ue);
  network.run(1.2);
  network.expect_unharmed(ue);
  EXPECT_THAT(network.log, ::testing::Not(::testing::HasSubstr("UE 2 ")));  // One random access was enough.
}

// A second stand-in listens as an idle UE would, and so also shows that the first hears paging.
TEST_P(Interworking, PagingKeepsItsPlaceInTheCycle) {
  const auto listener = std::make_shared<UeProxy>(UeProxy::Options{});
  Network network({.pattern = GetParam()});
  network.add_ue(0, listener);
  network.run(1);
  const Bytes occasion = test::bytes_of("12b540001a3f0c5e20");  // Frame 478, subframe 9, and the block.
  network.ue_proxy().outbox().send({Kind::paging, 0, occasion});
  network.run(0.4);

  std::vector<Bytes> heard;
  while (const std::optional<Message> message = listener->outbox().take(true)) {
    if (message->kind == Kind::paging) heard.emplace_back(message->data.begin(), message->data.end());
  }
  ASSERT_EQ(heard.size(), 1) << network.log;
  EXPECT_EQ((heard[0][0] << 8 | heard[0][1]) % 320, 4789 % 320);
  EXPECT_THAT(std::span(heard[0]).subspan(2), ::testing::ElementsAreArray(std::span(occasion).subspan(2)));
}

TEST(InterworkingKeys, RefuseWhatCannotGoWithThem) {
  for (const auto& [key, complaint] : {std::pair{"relays=2", "one relay"},
                                       {"donor.duplex=tdd", "needs FDD"},
                                       {"backhaul.attach=preconfigured", "its own random accesses"},
                                       {"access.layers=external", "its own layers"}}) {
    const std::vector<std::string> keys = {key};
    EXPECT_THAT([&] { return config::Configuration::load("config/interworking-outband.yaml", keys).settings(); },
                ::testing::ThrowsMessage<InputError>(::testing::HasSubstr(complaint)));
  }
}

// The SDUs of the blocks that srsUE decoded.
std::vector<Bytes> recorded_sdus(const std::filesystem::path& expected) {
  std::vector<Bytes> sdus;
  std::ifstream file(expected);
  for (std::string line; std::getline(file, line);) {
    const std::size_t data = line.find(R"("data": ")");
    if (line.find(R"("rnti": 70,)") == std::string::npos || data == std::string::npos) continue;
    const Bytes block = test::bytes_of(line.substr(data + 9, line.rfind('"') - data - 9));
    for (const auto elements = mac::read_pdu(block, mac::Direction::downlink);
         const mac::Element& element : *elements) {
      if (element.lcid <= mac::lcid::last_channel) sdus.emplace_back(element.data.begin(), element.data.end());
    }
  }
  return sdus;
}

int on_air(Subframe subframe) { return floor_mod(subframe.count, 10240); }

// The recording answers srsUE's preamble alone, so seeds are tried until we draw the same.
TEST(UeProxy, TakesThePlaceOfSrsueInARecordedAttach) {
  if (!test::have_outside_vectors()) GTEST_SKIP() << "the outside vectors are absent";
  const std::filesystem::path folder = test::outside_vectors() / "field/srsenb-15prb-attach";
  radio::FileRadio searched(radio::open_recording(folder / "capture.sigmf-meta"), 1);
  node::CellFinder finder(searched);
  while (!finder.found()) ASSERT_TRUE(finder.step());
  const Bytes request = test::bytes_of("5d85eeacc5c8");
  const Bytes uplink_sdu(30, 0xa0);

  std::vector<Bytes> forwarded;
  std::vector<std::pair<int, Bytes>> blocks_sent;
  std::vector<int> requests;
  const auto note = [&](const Event& event) {
    if (const auto* pucch = std::get_if<PucchEvent>(&event); pucch != nullptr && pucch->format == "1") {
      requests.push_back(on_air(pucch->subframe));
    }
  };
  for (std::uint64_t seed = 0; forwarded.empty() && seed < 500; ++seed) {
    radio::FileRadio radio(radio::open_recording(folder / "capture.sigmf-meta"), 1);
    StateLog log("stand-in", {});
    UeProxy proxy({});
    NetworkSettings network;
    proxy.start(network, finder.found()->cell, log);
    node::UeRadio ue_radio(radio, *finder.found(), {.cell = finder.found()->cell}, {.events = note});
    upper::CellLink link(ue_radio.entity(), proxy, log, seed);
    link.observe([&](Rnti /*rnti*/, Subframe subframe, bool uplink, std::span<const Byte> data) {
      if (uplink) blocks_sent.emplace_back(on_air(subframe), Bytes(data.begin(), data.end()));
    });
    while (ue_radio.fetch() && (on_air(ue_radio.next()) < 1314 || !blocks_sent.empty())) {
      ue_radio.decode({});
      link.decide(ue_radio.next() - 1);
      if (on_air(link.heard()) == 1295) proxy.take({Kind::ccch, 1, request});
      if (on_air(link.heard()) == 1330) proxy.take({Kind{1}, 1, uplink_sdu});
      proxy.decide(link);
      ue_radio.set_timing_advance(link.timing_advance());
      link.prepare();
      ue_radio.send(link.heard() + processing_subframes);
      while (const std::optional<Message> message = proxy.outbox().take(true)) {
        if (message->is_sdu()) forwarded.emplace_back(message->data.begin(), message->data.end());
      }
    }
  }
  const std::vector<Bytes> expected = recorded_sdus(folder / "expected.jsonl");
  ASSERT_GT(expected.size(), 15);
  EXPECT_EQ(forwarded, expected);

  // Msg3, the scheduling request and the first block fall where srsUE's did.
  ASSERT_GE(blocks_sent.size(), 2);
  EXPECT_EQ(blocks_sent[0], std::pair(1312, test::bytes_of("005d85eeacc5c8")));
  EXPECT_THAT(requests, ::testing::ElementsAre(1340));
  EXPECT_EQ(blocks_sent[1].first, 1348);
  EXPECT_THAT(mac::read_pdu(blocks_sent[1].second, mac::Direction::uplink)->back().data,
              ::testing::ElementsAreArray(uplink_sdu));
}

}  // namespace
}  // namespace lte_relay::interworking
