// Our own UEs reach our own eNB through the interworking, and neither knows of it. Also srsENB, from a recording.
#include <gmock/gmock.h>

#include <deque>
#include <fstream>

#include "config/configuration.hpp"
#include "frontend/transmit_stream.hpp"
#include "node/capacity.hpp"
#include "node/cell_finder.hpp"
#include "node/checked_traffic.hpp"
#include "radio/air.hpp"
#include "radio/file_radio.hpp"
#include "stand_in/placement.hpp"
#include "support/byte_strings.hpp"
#include "support/outside_vectors.hpp"

namespace lte_relay::stand_in {
namespace {

using Bytes = std::vector<Byte>;
using Keys = std::vector<std::string>;
using Kind = Message::Kind;

struct Layout {
  std::string pattern;  // Empty for outband.
  int ports = 1;
  double snr_db = 30;
  double enb_speed = 1;  // In-band: the eNB's seconds in one of the donor's.
  double enb_distance_m = 0;
  node::Load load;
};

// The eNB is a donor of ours that takes every node for an ordinary UE. Its hop has an air and a time of its own.
class Network {
 public:
  explicit Network(const Layout& layout)
      : layout_(layout),
        enb_settings_(settings({"donor.pci=1", "backhaul.subframe_config_fdd=none"})),
        settings_(settings({"donor.pci=" + std::string(in_band() ? "17" : "1"),
                            "backhaul.subframe_config_fdd=" + (in_band() ? layout.pattern : "none")})),
        core(enb_settings_.donor_address, layout.load) {
    radio::AirRadio& enb_radio = add_radio(enb_air_, layout.ports);
    enb = add(node::make_donor(enb_settings_, enb_radio, environment("enb", &core)), layout.enb_speed);

    radio::AirRadio& facing_enb = add_radio(enb_air_, 1);
    join(enb_air_, enb_radio, facing_enb, layout.enb_distance_m);
    radio::AirRadio* backhaul = &facing_enb;
    if (in_band()) {
      radio::AirRadio& donor_radio = add_radio(air_, layout.ports);
      backhaul = &add_radio(air_, 1);
      join(air_, donor_radio, *backhaul);
      node::Environment of_donor = environment("donor");
      in_donor_.emplace(settings_, of_donor);
      donor = add(node::make_donor(settings_, donor_radio, of_donor));
      add(in_donor_->make_station({}, facing_enb, environment("stand-in")), layout.enb_speed);
    }
    node::Environment of_relay = environment("relay");
    in_relay.emplace(settings_, of_relay);
    access_ = &add_radio(air_, layout.ports);
    if (in_band()) {
      air_.connect(*access_, *backhaul, {60});
      air_.connect(*backhaul, *access_, {60});
    }
    relay = add(node::make_relay(settings_, 0, *backhaul, *access_, of_relay));
  }

  struct Ue {
    node::CheckedTraffic traffic;
    node::Address address;
    radio::AirRadio* radio = nullptr;
    node::Station* station = nullptr;
  };

  // It is switched on now. `guest` takes the place of its layers.
  Ue& add_ue(int number, node::GuestLink* guest = nullptr) {
    node::NetworkSettings own = settings_;
    own.terminal.address.value += number;
    Ue& ue = ues_.emplace_back(Ue{{own.terminal.address, layout_.load}, own.terminal.address, &add_radio(air_, 1)});
    join(air_, *access_, *ue.radio);
    Signal passed(1, 1);
    EXPECT_TRUE(ue.radio->receive(std::llround(now_s_ * ue.radio->sample_rate_hz()), passed.view()));
    node::Environment of_ue = environment("ue", &ue.traffic);
    of_ue.guest_link = guest;
    ue.station = add(node::make_terminal(own, *ue.radio, of_ue));
    return ue;
  }

  void switch_off(const Ue& ue) {
    ue.radio->set_transmitter_on(false);
    std::erase_if(stations_, [&](const Timed& timed) { return timed.station.get() == ue.station; });
  }

  void run(double seconds) {
    now_s_ += seconds;
    const auto wake_s = [](const Timed& timed) { return to_seconds(timed.station->next_wake()) / timed.speed; };
    while (true) {
      const Timed& first = *std::ranges::min_element(stations_, {}, wake_s);
      if (wake_s(first) > now_s_) return;
      ASSERT_TRUE(first.station->step());
    }
  }

  void run_until_traffic(const Ue& ue) {
    const std::int64_t before = core.received_from(ue.address).delivered_packets;
    for (int tenth = 0; tenth < 30; ++tenth) {
      if (ue.traffic.received().delivered_packets > 0 && core.received_from(ue.address).delivered_packets > before)
        return;
      run(0.1);
    }
    FAIL() << log;
  }

  void expect_unharmed(const Ue& ue) {
    for (const node::FlowCounters& flow : {ue.traffic.received(), core.received_from(ue.address)}) {
      EXPECT_GT(flow.delivered_packets, 10) << log;
      EXPECT_EQ(flow.corrupt_packets, 0);
      EXPECT_EQ(flow.lost_packets, 0);
    }
    EXPECT_EQ(stand_in().dropped_sdus() + in_relay->host().dropped_sdus(), 0);
    EXPECT_EQ(relay->status().half_duplex_violations, 0);
  }

  [[nodiscard]] node::Capacity slowest_hop() const {
    const node::Capacity access = node::access_capacity(settings_.relays[0]);
    const node::Capacity backhaul = node::backhaul_capacity(settings_, settings_.relays[0]);
    return {std::min(access.downlink_mbps, backhaul.downlink_mbps), std::min(access.uplink_mbps, backhaul.uplink_mbps)};
  }

  [[nodiscard]] StandIn& stand_in() { return in_band() ? in_donor_->stand_in() : *in_relay->stand_in(); }

 private:
  struct Timed {
    std::unique_ptr<node::Station> station;
    double speed = 1;
  };

  [[nodiscard]] bool in_band() const { return !layout_.pattern.empty(); }

  [[nodiscard]] node::NetworkSettings settings(Keys keys) const {
    keys.insert(keys.end(), {"donor.prb=15", "donor.ports=" + std::to_string(layout_.ports), "backhaul.distance_m=0"});
    return config::Configuration::load(std::nullopt, keys).settings().network;
  }

  node::Environment environment(const char* name, node::PacketEnd* packets = nullptr) {
    const auto note = [this](const Event& event) {
      if (const auto* line = std::get_if<StateEvent>(&event)) {
        log += std::to_string(to_seconds(line->time)) + " " + std::string(line->node) + ": " + std::string(line->text) +
               "\n";
      }
    };
    return {.name = name, .events = note, .packets = packets, .seed = ++seed_};
  }

  radio::AirRadio& add_radio(radio::Air& air, int ports) const {
    return air.add_radio({1, ports, std::pow(frontend::transmit_scale, 2) * std::pow(10, -layout_.snr_db / 10)});
  }

  static void join(radio::Air& air, radio::AirRadio& a, radio::AirRadio& b, double distance_m = 0) {
    air.connect(a, b, {0, distance_m / channel::speed_of_light_m_s});
    air.connect(b, a, {0, distance_m / channel::speed_of_light_m_s});
  }

  node::Station* add(std::unique_ptr<node::Station> station, double speed = 1) {
    return stations_.emplace_back(Timed{std::move(station), speed}).station.get();
  }

  Layout layout_;
  node::NetworkSettings enb_settings_;
  node::NetworkSettings settings_;
  radio::Air enb_air_{3.84e6, 1};
  radio::Air air_{3.84e6, 2};
  radio::AirRadio* access_ = nullptr;
  std::optional<InDonor> in_donor_;
  std::deque<Ue> ues_;
  std::uint64_t seed_ = 0;
  double now_s_ = 0;

 public:
  std::string log;
  node::CheckedTraffic core;
  std::optional<InRelay> in_relay;
  node::Station* enb = nullptr;
  node::Station* donor = nullptr;
  node::Station* relay = nullptr;

 private:
  std::vector<Timed> stations_;  // Last, so that they end first.
};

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
  for (const node::Station* cell : {network.enb, network.donor, network.relay}) {
    if (cell == nullptr) continue;
    const node::StationStatus status = cell->status();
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
  StandIn listener({});
  Network network({.pattern = GetParam()});
  network.add_ue(0, &listener);
  network.run(1);
  const Bytes occasion = test::bytes_of("12b540001a3f0c5e20");  // Frame 478, subframe 9, and the block.
  network.stand_in().outbox().send({Kind::paging, 0, occasion});
  network.run(0.4);

  std::vector<Bytes> heard;
  while (const std::optional<Message> message = listener.outbox().take(true)) {
    if (message->kind == Kind::paging) heard.emplace_back(message->data.begin(), message->data.end());
  }
  ASSERT_EQ(heard.size(), 1) << network.log;
  EXPECT_EQ((heard[0][0] << 8 | heard[0][1]) % 320, 4789 % 320);
  EXPECT_THAT(std::span(heard[0]).subspan(2), ::testing::ElementsAreArray(std::span(occasion).subspan(2)));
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
TEST(StandIn, TakesThePlaceOfSrsueInARecordedAttach) {
  if (!testing::have_outside_vectors()) GTEST_SKIP();
  const std::filesystem::path folder = testing::outside_vectors() / "field/srsenb-15prb-attach";
  radio::FileRadio searched(folder / "capture.sigmf-meta", 1);
  node::CellFinder finder(searched);
  while (!finder.found()) ASSERT_TRUE(finder.step());
  const Bytes request = test::bytes_of("5d85eeacc5c8");
  const Bytes uplink_sdu(30, 0xa0);

  std::vector<Bytes> forwarded;
  std::vector<std::pair<int, Bytes>> blocks_sent;
  std::vector<int> requests;
  const auto note = [&](const Event& event) {
    if (const auto* pdu = std::get_if<PduEvent>(&event); pdu != nullptr && pdu->uplink) {
      blocks_sent.emplace_back(on_air(pdu->subframe), Bytes(pdu->data.begin(), pdu->data.end()));
    }
    if (const auto* pucch = std::get_if<PucchEvent>(&event); pucch != nullptr && pucch->format == "1") {
      requests.push_back(on_air(pucch->subframe));
    }
  };
  for (std::uint64_t seed = 0; forwarded.empty() && seed < 500; ++seed) {
    radio::FileRadio radio(folder / "capture.sigmf-meta", 1);
    node::StateLog log("stand-in", {});
    StandIn stand_in({});
    stand_in.start(log);
    node::CellLink link(radio, *finder.found(), {.cell = finder.found()->cell}, {.events = note}, stand_in.client(),
                        log, seed);
    while (link.follower().fetch() && (on_air(link.follower().next()) < 1314 || !blocks_sent.empty())) {
      link.follower().hear({});
      link.decide();
      if (on_air(link.heard()) == 1295) stand_in.take({Kind::ccch, 1, request});
      if (on_air(link.heard()) == 1330) stand_in.take({Kind{1}, 1, uplink_sdu});
      stand_in.decide(link);
      link.prepare();
      link.send();
      while (const std::optional<Message> message = stand_in.outbox().take(true)) {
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
}  // namespace lte_relay::stand_in
