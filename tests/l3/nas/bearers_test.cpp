// Dedicated bearers, and which packets go on them.
#include "l3/nas/network.hpp"

namespace lte_relay::nas {
namespace {

using test::bytes_of;

// Templates by TS 24.008 10.5.6.12: the operation with the count, and each filter's direction with its identifier, its
// precedence, its length and its components.
constexpr std::string_view sctp_to_mme = "21310a0e100a000100ffffff003084508e3c";  // 10.0.1.0/24, SCTP, port 36412.
constexpr std::string_view add_udp_ports = "61220507301141138813ec";              // UDP from 5000 to 5100.

class Bearers : public Network {
 public:
  void SetUp() override { attach(); }

  /// Zero if it is accepted, and otherwise the cause.
  int activate(int bearer, std::string_view tft, int linked = 5, int pti = 0) {
    const EsmMessage answer = ask({bearer, pti, ActivateDedicatedBearerRequest{linked, {1}, bytes_of(tft)}});
    EXPECT_EQ(answer.bearer, bearer);
    if (std::holds_alternative<ActivateDedicatedBearerAccept>(answer.body)) return 0;
    return static_cast<int>(std::get<ActivateDedicatedBearerReject>(answer.body).cause);
  }

  int modify(int bearer, std::string_view tft) {
    const EsmMessage answer = ask({bearer, 0, ModifyBearerRequest{.tft = bytes_of(tft)}});
    if (std::holds_alternative<ModifyBearerAccept>(answer.body)) return 0;
    return static_cast<int>(std::get<ModifyBearerReject>(answer.body).cause);
  }

  std::optional<int> bearer_for(int protocol, int subnet, int from_port, int to_port, int fragment_offset = 0) {
    Bytes packet = bytes_of("4500001c00000000400000000a0000020a000001");
    packet[7] = fragment_offset;
    packet[9] = protocol;
    packet[18] = subnet;
    append_number(packet, from_port << 16 | to_port, 4);
    return pdn.value().classifier.bearer_for(packet);
  }
};

TEST_F(Bearers, APacketGoesWhereEveryComponentMatches) {
  ASSERT_EQ(activate(6, sctp_to_mme), 0);
  EXPECT_EQ(bearer_for(132, 1, 1, 36412), 6);
  EXPECT_EQ(bearer_for(17, 1, 1, 36412), 5);
  EXPECT_EQ(bearer_for(132, 2, 1, 36412), 5);
  EXPECT_EQ(bearer_for(132, 1, 1, 36413), 5);
  EXPECT_EQ(bearer_for(132, 1, 1, 36412, 1), 5);
  EXPECT_FALSE(pdn->classifier.bearer_for(bytes_of("6000000000")));
}

TEST_F(Bearers, FiltersAreAddedAndRemovedAndTheLowestPrecedenceWins) {
  ASSERT_EQ(activate(7, "213120023011"), 0);  // All UDP, at precedence 32.
  ASSERT_EQ(activate(6, sctp_to_mme), 0);
  ASSERT_EQ(modify(6, add_udp_ports), 0);
  EXPECT_EQ(bearer_for(17, 0, 5100, 1), 6);
  EXPECT_EQ(bearer_for(17, 0, 5101, 1), 7);
  ASSERT_EQ(modify(6, "a102"), 0);
  EXPECT_EQ(bearer_for(17, 0, 5100, 1), 7);
  EXPECT_EQ(modify(6, "a101"), 41);  // Its last filter.
  EXPECT_EQ(modify(6, "40"), 41);
  EXPECT_EQ(modify(9, add_udp_ports), 43);
  EXPECT_EQ(bearer_for(132, 1, 1, 36412), 6);
}

TEST_F(Bearers, ADefaultBearerWithFiltersTakesNothingElse) {
  ASSERT_EQ(modify(5, sctp_to_mme), 0);
  EXPECT_FALSE(bearer_for(17, 0, 1, 1));
  ASSERT_EQ(modify(5, "40"), 0);
  EXPECT_EQ(bearer_for(17, 0, 1, 1), 5);
}

TEST_F(Bearers, EachFaultHasItsCause) {
  EXPECT_EQ(activate(6, add_udp_ports), 41);
  EXPECT_EQ(activate(6, "20"), 42);
  EXPECT_EQ(activate(6, "223120023011"), 42);
  EXPECT_EQ(activate(4, sctp_to_mme), 43);
  EXPECT_EQ(activate(6, sctp_to_mme, 7), 43);
  EXPECT_EQ(activate(6, "211120023011"), 44);  // Downlink only.
  EXPECT_EQ(activate(6, "213120054100020001"), 44);
  EXPECT_EQ(activate(6, "213120023111"), 45);
  EXPECT_EQ(activate(6, "2231200230113121023006"), 45);
  EXPECT_EQ(activate(6, sctp_to_mme, 5, 9), 47);
  EXPECT_EQ(activate(6, sctp_to_mme, 5, 255), 81);
  EXPECT_EQ(pdn->bearers, BearerSet().set(5));
}

TEST_F(Bearers, EndBySignallingOrWithTheirRadioBearer) {
  set_radio_bearers({5, 6, 7});
  ASSERT_EQ(activate(6, sctp_to_mme), 0);
  ASSERT_EQ(activate(7, "213120023011"), 0);
  const DeactivateBearerRequest request{EsmCause::regular_deactivation};
  EXPECT_TRUE(std::holds_alternative<DeactivateBearerAccept>(ask({6, 0, request}).body));
  EXPECT_EQ(bearer_for(132, 1, 1, 36412), 5);
  release();
  EXPECT_EQ(bearer_for(17, 0, 1, 1), 7);
  ue->request_service();
  connect();
  set_radio_bearers({5});
  EXPECT_EQ(bearer_for(17, 0, 1, 1), 5);
}

TEST_F(Bearers, LosingTheDefaultOneLeadsToANewAttach) {
  const EsmMessage answer = ask({5, 0, DeactivateBearerRequest{EsmCause::regular_deactivation}});
  EXPECT_TRUE(std::holds_alternative<DeactivateBearerAccept>(answer.body));
  EXPECT_FALSE(pdn || local_release);  // The answer must get through.
  EXPECT_EQ(wait_for_request(), 10s);
  request_attach();
}

}  // namespace
}  // namespace lte_relay::nas
