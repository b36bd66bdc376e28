// What our own UE never sends. tests/upper/s1 has the core with that UE.
#include "l3/epc/mme.hpp"

#include <gmock/gmock.h>

#include "l3/security/key_derivation.hpp"

namespace lte_relay::epc {
namespace {

using namespace nas;
using namespace std::chrono_literals;
using security::Direction;

constexpr Address enb{1};

class ScriptedUe : public testing::Test, public Mme::Client {
 public:
  void SetUp() override {
    mme.receive(enb, s1::S1SetupRequest{.tracking_areas = {{0, {Plmn{}}}}});
    take<s1::S1SetupResponse>();
  }

  void send(Address /*enb*/, const s1::Message& message) override { sent.push_back(message); }
  void change_session(const SessionChange& change) override { session = change.session; }
  void report(const Report& /*report*/) override {}

  template <typename Kind>
  Kind take() {
    Kind first = std::get<Kind>(sent.at(0));
    sent.pop_front();
    return first;
  }

  Bytes take_pdu() {
    auto transport = take<s1::DownlinkNasTransport>();
    ids = transport.ids;
    return std::move(transport.nas);
  }

  template <typename Kind>
  static Kind read(std::span<const Byte> plain) {
    return std::get<Kind>(decode_emm(plain, Direction::downlink).value());
  }

  void answer(const Bytes& pdu) { mme.receive(enb, s1::UplinkNasTransport{ids, pdu}); }

  void request_attach() {
    request.esm_message = encode(EsmMessage{0, 3, pdn});
    mme.receive(enb, s1::InitialUeMessage{.enb_ue_id = 9, .nas = encode(request)});
  }

  SecurityModeCommand secure() {
    request_attach();
    const auto challenge = read<AuthenticationRequest>(take_pdu());
    const security::Response response = security::respond({}, challenge.rand);
    context = {challenge.ksi,
               derive_k_asme(response.ck, response.ik, plmn_octets({}), std::span(challenge.autn).first<6>())};
    answer(encode(AuthenticationResponse{{response.res.begin(), response.res.end()}}));
    auto command = read<SecurityModeCommand>(context.unprotect(take_pdu()).value());
    answer(context.protect(SecurityHeader::ciphered_new_context, encode(SecurityModeComplete{})));
    return command;
  }

  AttachAccept attach() {
    secure();
    const auto setup = take<s1::InitialContextSetupRequest>();
    mme.receive(enb, s1::InitialContextSetupResponse{ids, {{5, {enb, 7}}}});
    answer(context.protect(SecurityHeader::ciphered,
                           encode(AttachComplete{encode(EsmMessage{5, 0, ActivateDefaultBearerAccept{}})})));
    EXPECT_EQ(session.state, Session::State::attached);
    return read<AttachAccept>(context.unprotect(setup.erabs.at(0).nas.value()).value());
  }

  const Imsi imsi{"001010123456789"};
  Mme mme{{.subscribers = {{imsi}},
           .ciphering = {security::CipheringAlgorithm::eea0},
           .integrity = {security::IntegrityAlgorithm::eia2},
           .apn = "a",
           .seed = 1},
          *this};
  AttachRequest request{.identity = imsi, .ue_network_capability = {0xe0, 0x60}};
  PdnConnectivityRequest pdn;
  SecurityContext context;
  s1::UeIds ids;
  std::deque<s1::Message> sent;
  Session session;
};

TEST_F(ScriptedUe, HasTheAlgorithmsOfOtherRadiosReplayedWithoutTheUcs2Bit) {
  request.ue_network_capability = {0xf0, 0x70, 0xc0, 0xc0, 0x19};
  request.ms_network_capability = Bytes{0xe5, 0xe0, 0x34};  // GEA1 to GEA3.
  EXPECT_EQ(secure().replayed_capabilities, (Bytes{0xf0, 0x70, 0xc0, 0x40, 0x70}));
}

TEST_F(ScriptedUe, ThatAsksForCallsAndIpv6TooIsToldWhyItGetsNeither) {
  request.attach_type = 2;
  pdn.pdn_type = static_cast<int>(PdnType::ipv4v6);
  const AttachAccept accept = attach();
  EXPECT_EQ(accept.cause, EmmCause::cs_domain_not_available);
  const EsmMessage bearer = decode_esm(accept.esm_message).value();
  EXPECT_EQ(bearer.pti, 3);
  EXPECT_EQ(std::get<ActivateDefaultBearerRequest>(bearer.body).cause, EsmCause::ipv4_only_allowed);
}

TEST_F(ScriptedUe, ThatAsksForIpv6AloneIsRejected) {
  pdn.pdn_type = static_cast<int>(PdnType::ipv6);
  secure();
  EXPECT_EQ(read<AttachReject>(context.unprotect(take_pdu()).value()).cause, EmmCause::esm_failure);
  EXPECT_EQ(take<s1::UeContextReleaseCommand>().enb_ue_id, 9);
}

TEST_F(ScriptedUe, IsRefusedASecondPdnConnectionAndKeepsTheFirst) {
  attach();
  answer(context.protect(SecurityHeader::ciphered, encode(EsmMessage{0, 4, pdn})));
  const EsmMessage reject = decode_esm(context.unprotect(take_pdu()).value()).value();
  EXPECT_EQ(reject.pti, 4);
  EXPECT_EQ(std::get<PdnConnectivityReject>(reject.body).cause, EsmCause::service_option_not_supported);
  EXPECT_EQ(session.downlink.teid, 7);
}

TEST_F(ScriptedUe, ThatNamesAGutiIsAskedFiveTimesForItsImsiAndThenReleased) {
  request.identity = Guti{};
  request_attach();
  for (int i = 0; i < 5; ++i) {
    EXPECT_EQ(take_pdu(), encode(IdentityRequest{}));
    mme.advance(5999ms);
    EXPECT_TRUE(sent.empty());
    mme.advance(1ms);
  }
  take<s1::UeContextReleaseCommand>();
  answer({0x07, 0x56});
  EXPECT_EQ(take<s1::ErrorIndication>().cause, s1::cause::unknown_pair_of_ids);
}

TEST_F(ScriptedUe, ThatGivesAWrongResponseIsRejected) {
  for (const Bytes& res : {Bytes(8, 1), Bytes(4, 1)}) {
    request_attach();
    take_pdu();
    answer(encode(AuthenticationResponse{res}));
    EXPECT_EQ(take_pdu(), encode(AuthenticationReject{}));
    EXPECT_EQ(take<s1::UeContextReleaseCommand>().cause, s1::cause::authentication_failure);
  }
}

TEST_F(ScriptedUe, IsNotDetachedByARequestWithoutItsKeys) {
  const Bytes forged = encode(UeDetachRequest{.identity = *attach().guti});
  answer(forged);
  mme.receive(enb, s1::InitialUeMessage{.enb_ue_id = 10, .nas = forged});
  EXPECT_EQ(session.state, Session::State::attached);
  EXPECT_EQ(session.downlink.teid, 7);
}

}  // namespace
}  // namespace lte_relay::epc
