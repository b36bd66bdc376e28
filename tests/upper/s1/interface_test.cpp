// The built-in core, a donor and a relay, on real S1 with no radio between them.
#include <gmock/gmock.h>

#include "l3/security/keys.hpp"
#include "upper/s1/testbed.hpp"

namespace lte_relay::s1::test {
namespace {

using namespace std::chrono_literals;
using lte_relay::test::key_of;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

constexpr Address core_address{0x0a2d0001};
constexpr Address far_host{0xc0000201};

class Network : public testing::Test {
 public:
  Network() {
    core.settings.subscribers = {{.imsi = {"001010000000001"}, .count = 9, .keys = {credentials.k, credentials.opc}}};
  }

  Options options(const std::string& node, const S1Settings& settings) {
    return {.settings = settings, .node = node, .events = [this](const Event& event) { note(event); }, .seed = seed};
  }

  void start_donor() {
    std::unique_ptr<Interface> interface = make_core_interface(options("donor", donor_settings), core);
    if (donor) return donor->replace(std::move(interface));
    donor.emplace(std::move(interface), donor_settings);
  }

  Ue& add_ue(Enb& enb, int number, const security::SequenceNumbers& numbers = {}) {
    ue_settings.imsi = {"00101000000000" + std::to_string(number)};
    return enb.add(ue_settings, security::Usim(credentials, numbers));
  }

  void start_relay() {
    relay.emplace(make_bearer_interface(options("relay", relay_settings), &relay_host), relay_settings);
    backhaul = &add_ue(*donor, 1);
    backhaul->is_relay_node = true;
    backhaul->packets = relay->s1->bearer();
  }

  /// A donor, a relay, and a UE of the relay that has attached.
  Ue& start_all() {
    start_donor();
    start_relay();
    Ue& ue = add_ue(*relay, 2);
    run(200ms);
    EXPECT_TRUE(ue.nas.is_registered()) << log << ue.warnings;
    return ue;
  }

  Ue& start_with_direct_ue() {
    start_donor();
    Ue& ue = add_ue(*donor, 2);
    run(100ms);
    return ue;
  }

  void run(std::chrono::milliseconds time) {
    for (const Ticks end = now + time; now < end; now += step) {
      donor->run(now);
      if (relay) relay->run(now);
    }
  }

  /// A packet each way, which must arrive unchanged.
  bool carries(Ue& ue, std::size_t size = 1500) {
    const Bytes up = packet_between(ue.host.address, far_host, size, ++mark);
    const Bytes down = packet_between(far_host, ue.host.address, size, ++mark);
    ue.host.waiting.push_back(up);
    outside.waiting.push_back(down);
    run(100ms);
    return std::exchange(outside.arrived, {}) == std::vector<Bytes>{up} &&
           std::exchange(ue.host.arrived, {}) == std::vector<Bytes>{down};
  }

  void note(const Event& event) {
    if (const auto* state = std::get_if<StateEvent>(&event)) log.append(state->text).append("\n");
    if (const auto* pdu = std::get_if<PduEvent>(&event))
      capture.insert(capture.end(), pdu->data.begin(), pdu->data.end());
  }

  std::optional<std::uint64_t> seed = 1;
  security::Credentials credentials{.k = key_of("0102"), .opc = key_of("0304")};
  nas::UeSettings ue_settings;
  S1Settings donor_settings{.cell_identity = 0x101, .mme = core_address};
  S1Settings relay_settings{.cell_identity = 0x201, .mme = core_address};
  Endpoint outside;
  Endpoint relay_host;
  CoreOptions core{.address = core_address, .packets = &outside};
  std::optional<Enb> donor;
  std::optional<Enb> relay;
  Ue* backhaul = nullptr;
  Ticks now{};
  Byte mark = 0;
  std::string log;
  Bytes capture;
};

class OnEitherTransport : public Network, public testing::WithParamInterface<bool> {
 public:
  OnEitherTransport() {
    if (GetParam()) seed.reset();
  }
};
INSTANTIATE_TEST_SUITE_P(S1, OnEitherTransport, testing::Bool(),
                         [](const auto& each) { return each.param ? "usrsctp" : "ordered_stream"; });

TEST_P(OnEitherTransport, AUeAttachesThroughARelayAndItsPacketsOfAnySizePass) {
  Ue& ue = start_all();
  EXPECT_TRUE(ue.keys_agree && backhaul->keys_agree);
  EXPECT_EQ(relay->s1->address(), Address{0x0a2d0002});
  EXPECT_EQ(ue.host.address, Address{0x0a2d0003});
  EXPECT_EQ(donor->s1->address_of(ue.imsi), ue.host.address);
  for (const std::size_t size : {20, 1500, 1964, 1965, 8188}) EXPECT_TRUE(carries(ue, size)) << size;
  EXPECT_THAT(relay_host.arrived, IsEmpty());
  EXPECT_EQ(donor->s1->dropped_packets() + relay->s1->dropped_packets(), 0);
}

TEST_P(OnEitherTransport, AnIdleUeIsPagedThroughAnIdleRelayAndLosesNothing) {
  Ue& ue = start_all();
  relay->release(ue);
  run(300ms);
  donor->release(*backhaul);
  run(20ms);
  ASSERT_FALSE(ue.ids || backhaul->ids);
  for (Byte i = 0; i < 10; ++i) outside.waiting.push_back(packet_between(far_host, ue.host.address, 100, i));
  const std::vector<Bytes> sent(outside.waiting.begin(), outside.waiting.end());
  run(200ms);
  EXPECT_EQ(ue.host.arrived, sent);
  EXPECT_EQ(donor->count<Paging>(), 2);  // Both cells are in the UE's tracking area.
  EXPECT_TRUE(ue.keys_agree);
  EXPECT_TRUE(std::get<InitialContextSetupRequest>(relay->received.back()).radio_capability);
}

TEST_P(OnEitherTransport, ARelayThatRestartsIsServedAgain) {
  Ue& ue = start_all();
  relay->replace(make_bearer_interface(options("relay", relay_settings), &relay_host));
  backhaul->packets = relay->s1->bearer();
  backhaul->packets->set_address(relay_host.address, {});
  run(100ms);
  EXPECT_TRUE(relay->s1->is_up());
  EXPECT_TRUE(carries(ue));
}

TEST_P(OnEitherTransport, RestartingTheAssociationMakesTheUesIdle) {
  Ue& ue = start_all();
  relay->s1->restart();
  EXPECT_FALSE(relay->s1->is_up());
  run(100ms);
  EXPECT_EQ(relay->s1->status().losses, 1);
  outside.waiting.push_back(packet_between(far_host, ue.host.address));
  run(100ms);
  EXPECT_EQ(relay->count<Paging>(), 1);
  EXPECT_EQ(ue.host.arrived.size(), 1);
}

TEST_F(Network, ServiceReturnsAfterTheDonorAndItsCoreRestart) {
  Ue& ue = start_all();
  seed = 2;
  start_donor();
  run(5s);
  EXPECT_EQ(relay->s1->status().losses, 1);
  carries(ue);  // The UE learns that the core has forgotten it.
  run(1s);
  EXPECT_TRUE(carries(ue)) << log << ue.warnings;
}

TEST_F(Network, AShortOutageOfTheBackhaulLosesNoSignallingAndALongOneEndsS1) {
  Ue& ue = start_all();
  backhaul->is_in_reach = false;
  relay->release(ue);
  run(4s);
  backhaul->is_in_reach = true;
  run(2s);
  EXPECT_EQ(relay->count<UeContextReleaseCommand>(), 1);
  EXPECT_EQ(relay->s1->status().losses, 0);

  backhaul->is_in_reach = false;
  run(12s);
  EXPECT_FALSE(relay->s1->is_up());
  EXPECT_THAT(log, HasSubstr("no S1 to the MME at 10.45.0.1: the association is lost"));
  backhaul->is_in_reach = true;
  run(3s);
  EXPECT_TRUE(carries(ue));
}

TEST_F(Network, ASimulationRepeatsBitForBitAndItsCaptureHoldsNoKey) {
  const Ue& ue = start_all();
  for (const Ue* each : {&ue, static_cast<const Ue*>(backhaul)}) {
    const security::Key256 key = *each->nas.k_enb();
    EXPECT_THAT(std::ranges::search(capture, key.reveal().first(8)), IsEmpty());
  }
  const Bytes first = std::exchange(capture, {});
  for (const std::uint64_t next : {1, 2}) {
    relay.reset();
    donor.reset();
    capture.clear();
    now = {};
    seed = next;
    start_all();
    EXPECT_EQ(capture == first, next == 1);
  }
}

TEST_F(Network, ARelayOfAnotherPlmnIsRefusedAndToldWhatToCheck) {
  relay_settings.plmn = {310, 410, 3};
  start_donor();
  start_relay();
  run(12s);
  EXPECT_EQ(relay->s1->status().state, upper::S1Status::State::refused);
  const std::string_view warning = "refuses S1 Setup (misc: unknown-PLMN); check the cell's s1.plmn, 310410";
  EXPECT_THAT(log, HasSubstr(warning));
  EXPECT_EQ(log.find(warning), log.rfind(warning));
}

TEST_F(Network, OnlyARelayReachesS1) {
  for (const bool by_subscription : {false, true}) {
    core.settings.subscribers.front().relay = by_subscription;
    relay.reset();
    donor.reset();
    start_donor();
    start_relay();
    backhaul->is_relay_node = false;
    run(200ms);
    EXPECT_TRUE(backhaul->nas.is_registered());
    EXPECT_EQ(relay->s1->is_up(), by_subscription);
  }
}

TEST_F(Network, TheRelaysOwnPacketsPassBesideItsS1) {
  start_all();
  const Bytes up = packet_between(relay_host.address, core_address);
  const Bytes down = packet_between(core_address, relay_host.address);
  relay_host.waiting.push_back(up);
  outside.waiting.push_back(down);
  run(10ms);
  EXPECT_THAT(outside.arrived, ElementsAre(up));
  EXPECT_THAT(relay_host.arrived, ElementsAre(down));
}

TEST_F(Network, UesReachEachOtherButCannotSendUnderAnotherAddress) {
  Ue& ue = start_all();
  Ue& direct = add_ue(*donor, 3);
  run(100ms);
  const Bytes packet = packet_between(ue.host.address, direct.host.address);
  ue.host.waiting = {packet, packet_between(direct.host.address, far_host)};
  run(10ms);
  EXPECT_THAT(direct.host.arrived, ElementsAre(packet));
  EXPECT_THAT(outside.arrived, IsEmpty());
  EXPECT_EQ(donor->s1->dropped_packets(), 1);
}

TEST_F(Network, SourcesAreHeldBackByTheFullestHop) {
  core.find_relay = [&](Address address) { return address == relay->s1->address() ? &*relay : nullptr; };
  Ue& ue = start_all();
  const upper::PacketInlet& inlet = *outside.inlet;
  EXPECT_THAT(inlet.destinations(), ElementsAre(ue.host.address));
  for (double* level : {&ue.downlink_level, &backhaul->downlink_level}) {
    EXPECT_TRUE(inlet.wants_more(ue.host.address));
    *level = 0.75;
    EXPECT_FALSE(inlet.wants_more(ue.host.address));
    EXPECT_TRUE(inlet.has_room(ue.host.address));
    EXPECT_EQ(inlet.queue_level(ue.host.address), 0.75);
    *level = 0;
  }
  EXPECT_FALSE(inlet.has_room(far_host));
}

TEST_F(Network, TheCoreResynchronisesWithAUsimThatIsAhead) {
  security::SequenceNumbers numbers;
  numbers.accept(0x12340);
  start_donor();
  const Ue& ue = add_ue(*donor, 2, numbers);
  run(100ms);
  EXPECT_TRUE(ue.nas.is_registered());
  EXPECT_EQ(donor->count<DownlinkNasTransport>(), 3);  // Two challenges, and the security mode.
}

TEST_F(Network, AWrongKeyAndAStrangerAreNamedInTheLog) {
  credentials.k = key_of("0909");
  const Ue& ue = start_with_direct_ue();
  const Ue& stranger = add_ue(*donor, 0);
  run(100ms);
  EXPECT_FALSE(ue.nas.is_registered() || stranger.nas.is_registered());
  EXPECT_THAT(log,
              AllOf(HasSubstr("001010000000002 refuses our challenge with EMM cause #20 (MAC failure); check its k"),
                    HasSubstr("001010000000000 is no subscriber")));
}

TEST_F(Network, TheCoreChoosesTheFirstAlgorithmsThatTheUeHas) {
  constexpr std::size_t algorithms_at = 8;  // In SECURITY MODE COMMAND, behind its security header.
  ue_settings.capability = {0b1100'0000, 0b0100'0000};
  EXPECT_TRUE(start_with_direct_ue().nas.is_registered());
  EXPECT_EQ(std::get<DownlinkNasTransport>(donor->received[1]).nas[algorithms_at], 0x11);
  const SecurityCapabilities told = std::get<InitialContextSetupRequest>(donor->received[2]).security;
  EXPECT_TRUE(told.has_eea(0) && told.has_eea(1) && told.has_eia(1));
  EXPECT_FALSE(told.has_eea(2) || told.has_eia(0) || told.has_eia(2));

  ue_settings.capability = {0b1100'0000, 0b1000'0000};
  add_ue(*donor, 3);
  run(100ms);
  EXPECT_THAT(log, HasSubstr("001010000000003 has no algorithm of core.integrity"));
}

TEST_F(Network, TheBearerHasTheUesApnAndTheSubscribersQciAndAddress) {
  ue_settings.apn = "lab.example";
  core.settings.dns = far_host;
  core.settings.subscribers.front().qci = 7;
  core.settings.subscribers.front().address = Address{0x0a2d0110};
  const Ue& ue = start_with_direct_ue();
  ASSERT_TRUE(ue.pdn) << ue.warnings;
  EXPECT_EQ(ue.pdn->apn, "lab.example");
  EXPECT_EQ(ue.pdn->qci, 7);
  EXPECT_EQ(ue.host.address, Address{0x0a2d0111});
  EXPECT_THAT(ue.pdn->dns_servers, ElementsAre(nas::Ipv4Address{192, 0, 2, 1}));
}

TEST_F(Network, AUeThatMovesToAnotherTrackingAreaIsPagedThereAlone) {
  relay_settings.tracking_area = 8;
  start_all();
  Ue& ue = add_ue(*donor, 3);
  run(100ms);
  donor->release(ue);
  run(20ms);
  relay->ues.splice(relay->ues.end(), donor->ues, std::prev(donor->ues.end()));
  run(100ms);
  EXPECT_FALSE(ue.ids);
  outside.waiting.push_back(packet_between(far_host, ue.host.address));
  run(100ms);
  EXPECT_EQ(ue.host.arrived.size(), 1);
  EXPECT_EQ(donor->count<Paging>(), 0);
  EXPECT_TRUE(ue.keys_agree);
  EXPECT_EQ(ue.warnings, "");
}

TEST_F(Network, PacketsForAUeThatDoesNotAnswerPagingAreDropped) {
  Ue& ue = start_with_direct_ue();
  donor->release(ue);
  run(20ms);
  ue.is_in_reach = false;
  outside.waiting.assign(100, packet_between(far_host, ue.host.address));
  run(10s);
  EXPECT_EQ(donor->count<Paging>(), 3);
  EXPECT_EQ(donor->s1->dropped_packets(), 100);
  ue.is_in_reach = true;
  EXPECT_TRUE(carries(ue));
}

TEST_F(Network, ADetachEndsTheBearerWhetherTheUeIsIdleOrNot) {
  for (const bool is_idle : {false, true}) {
    donor.reset();
    log.clear();
    Ue& ue = start_with_direct_ue();
    const Tunnel tunnel = *ue.tunnel;
    if (is_idle) donor->release(ue);
    run(20ms);
    ue.nas.detach(false);
    run(50ms);
    EXPECT_THAT(log, HasSubstr("001010000000002 has detached"));
    EXPECT_THAT(outside.inlet->destinations(), IsEmpty());
    donor->s1->send_packet(tunnel, packet_between(ue.host.address, far_host));
    EXPECT_THAT(donor->lost_tunnels, ElementsAre(tunnel));
  }
}

TEST_F(Network, AUeThatItsEnbHasForgottenIsPagedAfterTheErrorIndication) {
  Ue& ue = start_with_direct_ue();
  Enb::drop(ue);
  for (int i = 0; i < 2; ++i) {
    outside.waiting.push_back(packet_between(far_host, ue.host.address));
    run(50ms);
  }
  EXPECT_EQ(ue.host.arrived.size(), 1);
}

TEST_F(Network, AResetEndsTheConnectionsThatItNames) {
  Ue& ue = start_with_direct_ue();
  Ue& other = add_ue(*donor, 3);
  run(100ms);
  donor->s1->send(Reset{cause::om_intervention, {{.enb = ue.ids->enb}}});
  Enb::drop(ue);
  run(20ms);
  EXPECT_EQ(std::get<ResetAcknowledge>(donor->received.back()).connections.size(), 1);
  EXPECT_TRUE(carries(other));
  EXPECT_EQ(donor->count<Paging>(), 0);
  EXPECT_TRUE(carries(ue));
}

TEST_F(Network, AnAttachUnderSomeoneElsesImsiLeavesThatUeAlone) {
  Ue& ue = start_with_direct_ue();
  credentials.k = key_of("0909");
  add_ue(*donor, 2);
  run(100ms);
  EXPECT_TRUE(carries(ue));
  EXPECT_THAT(log, Not(HasSubstr("detached")));
}

}  // namespace
}  // namespace lte_relay::s1::test
