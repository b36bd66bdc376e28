#include "l3/nas/network.hpp"

namespace lte_relay::nas {
namespace {

using test::bytes_of;

constexpr Tai tai{{310, 410, 3}, 0x1234};
constexpr Guti guti{{tai.plmn, 0x8001, 2}, 0xc0ffee01};

template <typename Message>
Message decoded(std::string_view hex, Direction direction = Direction::downlink) {
  return std::get<Message>(decode_emm(bytes_of(hex), direction).value());
}

// Wireshark reads each of these strings as the message beside it.
TEST(Messages, MobilityManagementHasTheseOctets) {
  const Bytes esm = bytes_of("5200c2");
  const std::vector<std::pair<EmmMessage, std::string_view>> uplink = {
      {AttachRequest{1, 7, Imsi{"001010123456780"}, {0xe0, 0x60}, bytes_of("0201d011")},
       "07417108091010103254760802e06000040201d011"},
      {AttachRequest{1, 2, guti, {0xe0, 0x60}, bytes_of("0201d011"), tai, {}, 0},
       "0741210bf6130014800102c0ffee0102e06000040201d011521300141234e0"},
      {AttachComplete{esm}, "074300035200c2"},
      {UeDetachRequest{9, 1, guti}, "0745190bf6130014800102c0ffee01"},
      {TrackingAreaUpdateRequest{8, 1, guti, Bytes{0xe0, 0x60}, tai, BearerSet(0x8060), 0},
       "0748180bf6130014800102c0ffee015802e06052130014123457026080e0"},
      {TrackingAreaUpdateComplete{}, "074a"},
      {GutiReallocationComplete{}, "0751"},
      {AuthenticationResponse{bytes_of("0102030405060708")}, "0753080102030405060708"},
      {AuthenticationFailure{EmmCause::synch_failure, security::Auts{1}}, "075c15300e0100000000000000000000000000"},
      {IdentityResponse{{IdentityType::imsi, "00101123456789"}}, "07560801101021436587f9"},
      {IdentityResponse{}, "075603000000"},
      {SecurityModeComplete{{{IdentityType::imeisv, "3534900698733101"}}}, "075e23093335940096783301f1"},
      {SecurityModeReject{EmmCause::ue_security_capabilities_mismatch}, "075f17"},
      {EmmStatus{EmmCause::message_type_not_implemented}, "076061"}};
  const std::vector<std::pair<EmmMessage, std::string_view>> downlink = {
      {AttachAccept{1, {54min}, {tai}, esm, guti, {}, GprsTimer{30s}, GprsTimer3{10h}},
       "074201490600130014123400035200c2500bf6130014800102c0ffee01170f5e012a"},
      {AttachReject{EmmCause::esm_failure, bytes_of("0201d11b"), GprsTimer{5min}, GprsTimer{never}},
       "0744137800040201d11b5f01251601e0"},
      {NetworkDetachRequest{2, EmmCause::illegal_ue}, "0745025303"},
      {DetachAccept{}, "0746"},
      {TrackingAreaUpdateAccept{0, GprsTimer{6min}, guti, TaiList{tai}, BearerSet(0x20)},
       "0749005a26500bf6130014800102c0ffee01540600130014123457022000"},
      {TrackingAreaUpdateReject{EmmCause::congestion, GprsTimer{2s}}, "074b165f0101"},
      {ServiceReject{EmmCause::implicitly_detached}, "074e0a"},
      {GutiReallocationCommand{guti}, "07500bf6130014800102c0ffee01"},
      {AuthenticationReject{}, "0754"},
      {IdentityRequest{3}, "075503"},
      {SecurityModeCommand{1, 2, 3, {0xe0, 0x60}, 1}, "075d120302e060c1"}};
  for (const auto& [direction, rows] : {std::pair(Direction::uplink, &uplink), {Direction::downlink, &downlink}}) {
    for (const auto& [message, hex] : *rows) {
      SCOPED_TRACE(hex);
      EXPECT_EQ(encode(message), bytes_of(hex));
      EXPECT_EQ(encode(decode_emm(bytes_of(hex), direction).value()), bytes_of(hex));
    }
  }
}

TEST(Messages, SessionManagementHasTheseOctets) {
  const PdnAddress both{Ipv4Address{10, 0, 0, 2}, test::array_of<8>("0000000000000001")};
  const std::vector<std::pair<EsmMessage, std::string_view>> rows = {
      {{0, 1, PdnConnectivityRequest{1, 1, 1, {}, ProtocolOptions{{0x000d}, {0x0010}}}},
       "0201d011d1270780000d00001000"},
      {{0, 1, EsmInformationRequest{}}, "0201d9"},
      {{0, 1, EsmInformationResponse{AccessPointName{"a.bc"}}}, "0201da28050161026263"},
      {{5, 1, ActivateDefaultBearerRequest{{9}, {"a"}, both, {}, ProtocolOptions{{0x0010, {5, 0x78}}}}},
       "5201c101090201610d0300000000000000010a0000022706800010020578"},
      {{6, 0, ActivateDedicatedBearerRequest{5, {1, {1, 2, 3, 4}}, bytes_of("213120023011")}},
       "6200c50505010102030406213120023011"},
      {{6, 0, ActivateDedicatedBearerAccept{}}, "6200c6"},
      {{6, 0, ActivateDedicatedBearerReject{EsmCause::pti_mismatch}}, "6200c72f"},
      {{6, 0, ModifyBearerRequest{EpsQos{7}, bytes_of("a101")}}, "6200c95b01073602a101"},
      {{6, 0, ModifyBearerAccept{}}, "6200ca"},
      {{6, 0, DeactivateBearerRequest{EsmCause::regular_deactivation}}, "6200cd24"},
      {{6, 0, DeactivateBearerAccept{}}, "6200ce"},
      {{6, 0, EsmStatus{EsmCause::invalid_pti}}, "6200e851"}};
  for (const auto& [message, hex] : rows) {
    SCOPED_TRACE(hex);
    EXPECT_EQ(encode(message), bytes_of(hex));
    EXPECT_EQ(encode(decode_esm(bytes_of(hex)).value()), bytes_of(hex));
  }
}

TEST(Messages, ReadsAllThreeKindsOfAreaListAndKeepsSixteen) {
  const auto list = [](const std::string& hex) { return decoded<TrackingAreaUpdateAccept>("07490054" + hex).tai_list; };
  const Plmn plmn{1, 1, 2};
  EXPECT_EQ(list("190100f110000100052100f11000104100f11000201300141234"),
            (TaiList{{plmn, 1}, {plmn, 5}, {plmn, 16}, {plmn, 17}, {plmn, 32}, tai}));
  EXPECT_EQ(list("0c3f00f11000002000f1100100").value().size(), 16);
  EXPECT_FALSE(list("066000f1100001"));
}

TEST(Messages, SkipsUnknownRepeatedAndFaultyOptionalElements) {
  // A location area, a TLV, a TLV-E, one octet, a GUTI that is too short, T3402 twice, and an element cut off.
  const auto accept = decoded<TrackingAreaUpdateAccept>(
      "0749001300f11000066401017a00021701f15002f60017211722"
      "5e05");
  EXPECT_FALSE(accept.guti || accept.t3412_extended);
  EXPECT_EQ(accept.t3402.value().value, 1min);
  EXPECT_TRUE(decoded<Unreadable>("074900050100").is_known_type);  // Comprehension required.
}

TEST(Messages, AnApnFromTheAirIsPrintable) {
  const auto message = decode_esm(bytes_of("0201da2804031b0a41")).value();
  EXPECT_EQ(std::get<EsmInformationResponse>(message.body).apn.value().name, "??A");
}

}  // namespace
}  // namespace lte_relay::nas
