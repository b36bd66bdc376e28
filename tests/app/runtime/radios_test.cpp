#include "app/runtime/radios.hpp"

#include <gmock/gmock.h>

#include "app/runtime/radio_checks.hpp"
#include "core/errors.hpp"
#include "radio/sigmf/sigmf.hpp"
#include "settings/carriers.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::runtime {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

class Sides : public testing::Test {
 protected:
  Sides() {
    network.relays.emplace_back();
    radios.donor.downlink_hz = 2680e6;
    radios.donor.uplink_hz = 2560e6;
  }

  std::vector<radio::Side> plan(Role role) const { return plan_sides(role, network, 0, radios); }
  void use(radio::Kind kind) { radios.donor.kind = radios.backhaul.kind = radios.access.kind = radios.ue.kind = kind; }
  void expect_refusal(Role role, const char* cause) const {
    EXPECT_THAT([&] { return plan(role); }, ThrowsMessage<InputError>(HasSubstr(cause)));
  }

  NetworkSettings network;
  radio::TestbedSettings radios;
};

TEST_F(Sides, CarriersPassDownTheChainAndSwapAtTheRelay) {
  radios.access.downlink_hz = 2650e6;
  radios.access.uplink_hz = 2530e6;
  const auto relay = plan(Role::relay);
  EXPECT_EQ(std::pair(relay[0].receive_hz, relay[0].transmit_hz), std::pair(2680e6, 2560e6));
  EXPECT_EQ(std::pair(relay[1].receive_hz, relay[1].transmit_hz), std::pair(2530e6, 2650e6));
  EXPECT_EQ(plan(Role::ue)[0].receive_hz, 2650e6);
  EXPECT_EQ(relay[0].sample_rate_hz, 7.68e6);
  network.donor.config.cell.duplex = Duplex::tdd;
  EXPECT_EQ(plan(Role::donor)[0].receive_hz, 2680e6);
}

TEST_F(Sides, AnEarfcnGivesBothCarriers) {
  const auto carriers = [&] { return std::pair(plan(Role::ue)[0].receive_hz, plan(Role::ue)[0].transmit_hz); };
  radios.donor = {.earfcn = 1575};
  EXPECT_EQ(carriers(), std::pair(1842.5e6, 1747.5e6));
  radios.donor.uplink_earfcn = 19200;
  EXPECT_EQ(carriers(), std::pair(1842.5e6, 1710e6));
  for (const auto& [earfcn, cause] : {std::pair{19200, "no band has the downlink EARFCN 19200"},
                                      {67300, "no uplink is paired"},
                                      {38000, "band 38, which needs donor.duplex: tdd"}}) {
    radios.donor = {.earfcn = earfcn};
    expect_refusal(Role::donor, cause);
  }
  network.donor.config.cell.duplex = Duplex::tdd;
  EXPECT_EQ(carriers(), std::pair(2595e6, 2595e6));
  radios.donor.downlink_hz = 2595e6;
  expect_refusal(Role::donor, "donor.radio.earfcn: give either");
}

TEST_F(Sides, CarriersInHertzNameTheBandsThatHoldThem) {
  Cell& cell = network.donor.config.cell;
  const auto bands = [&](double downlink_hz, std::optional<double> uplink_hz) {
    radios.donor = {.downlink_hz = downlink_hz, .uplink_hz = uplink_hz};
    std::vector<std::pair<int, int>> named;
    for (const auto& band :
         settings::bands_of(settings::carriers_of(settings::RadioSection::access, radios, cell), cell)) {
      named.emplace_back(band.number, band.uplink_earfcn.value_or(0));
    }
    return named;
  };
  using testing::Pair;
  EXPECT_THAT(bands(2140e6, 1950e6), ElementsAre(Pair(1, 0), Pair(65, 0)));
  EXPECT_THAT(bands(2140e6, 1740e6), ElementsAre(Pair(4, 0), Pair(10, 0), Pair(66, 0)));
  EXPECT_THAT(bands(2154e6, 1754e6), ElementsAre(Pair(10, 0), Pair(66, 0), Pair(4, 0)));  // It overhangs band 4.
  EXPECT_THAT(bands(1842.5e6, 1720e6), ElementsAre(Pair(3, 19300)));
  EXPECT_THAT(bands(806e6, std::nullopt), ElementsAre(Pair(20, 0)));
  EXPECT_THAT(bands(2450e6, 2410e6), ElementsAre());
  cell.duplex = Duplex::tdd;
  EXPECT_THAT(bands(2680e6, std::nullopt), ElementsAre(Pair(41, 0)));
}

TEST_F(Sides, DefaultZeromqPortsJoinTheThreeNodesOnLoopback) {
  use(radio::Kind::zeromq);
  network.donor.config.cell.ports = 2;
  network.relays[0].backhaul.antennas = 2;
  const auto ports = [&](Role role, int side) { return plan(role)[side].settings.zeromq; };
  EXPECT_THAT(ports(Role::donor, 0).transmit_ports, ElementsAre("tcp://127.0.0.1:2000", "tcp://127.0.0.1:2002"));
  EXPECT_EQ(ports(Role::relay, 0).receive_ports, ports(Role::donor, 0).transmit_ports);
  EXPECT_EQ(ports(Role::relay, 0).transmit_ports, ports(Role::donor, 0).receive_ports);
  EXPECT_EQ(ports(Role::ue, 0).receive_ports, ports(Role::relay, 1).transmit_ports);
  EXPECT_THAT(ports(Role::ue, 0).transmit_ports, ElementsAre("tcp://127.0.0.1:2101"));
}

TEST_F(Sides, WhatCannotWorkIsRefusedByKey) {
  EXPECT_THROW(check_outband(plan(Role::relay), network.donor.config.cell), InputError);
  network.relays[0].backhaul.attach = Attach::preconfigured;
  EXPECT_THAT([&] { return check_sides(Role::relay, plan(Role::relay), network, 0); },
              ThrowsMessage<InputError>(HasSubstr("outband")));
  radios.access.kind = radio::Kind::zeromq;
  expect_refusal(Role::relay, "access.radio.kind");
  radios.donor.uplink_hz = 2681e6;
  expect_refusal(Role::donor, "width apart");
  radios.donor.uplink_hz.reset();
  expect_refusal(Role::ue, "ue.radio.uplink_hz: a USRP needs this carrier");
  radios.donor.sample_rate_hz = 3.84e6;
  expect_refusal(Role::donor, "cannot hold 25 PRB");
}

TEST_F(Sides, RecordingThatIsHeardIsNeverOverwritten) {
  const test::TemporaryFolder folder;
  const std::string path = folder.path("a.sigmf-meta");
  radio::SigmfWriter(path, {.sample_rate_hz = 7.68e6}).pad_to(10);
  use(radio::Kind::file);
  radios.backhaul.file.receive = path;
  EXPECT_EQ(open_radios(plan(Role::relay), {}).size(), 2);
  radios.access.file.transmit = folder.path("./a.sigmf-meta");
  EXPECT_THROW(std::ignore = open_radios(plan(Role::relay), {}), InputError);
  EXPECT_EQ(radio::SigmfReader(path).length(), 10);
}

}  // namespace
}  // namespace lte_relay::runtime
