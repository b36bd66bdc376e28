#include "l3/s1/messages.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <fstream>

#include "l3/s1/sctp_packet.hpp"
#include "support/byte_strings.hpp"

namespace lte_relay::s1 {
namespace {

using test::bytes_of;

std::string hex(const Bytes& bytes) { return fmt::format("{:02x}", fmt::join(bytes, "")); }

// Every message, with every IE that we have, and some again in their other form.
std::vector<Message> examples() {
  const nas::Plmn plmn{310, 412, 3};
  const nas::Tai tai{{1, 1, 2}, 0x1234};
  const Ecgi cell{plmn, 0xabcdef1};
  const UeIds ids{0xfedcba98, 0x123456};
  const Bytes nas = {0x07, 0x55, 0x01};
  const BitRates rates{10'000'000'000, 256};
  const Qos qos{1, 2, true, false, GuaranteedRates{{4000, 3000}, {2000, 1000}}};
  const std::vector<ErabToSetUp> erabs = {{5, {}, {{0x0a2d0001}, 0x11223344}, nas}, {15, qos, {{0xc0000201}, 1}, nas}};
  const std::vector<ErabSetUp> set_up = {{5, {{0x0a2d0002}, 0x55667788}}};
  const std::vector<ErabWithCause> failed = {{6, cause::qci_not_supported}, {7, cause::transport_resource_unavailable}};
  const Diagnostics diagnostics{9, MessageKind::unsuccessful, Criticality::notify, {{Criticality::reject, 300, true}}};
  const security::Key256 key(std::span<const Byte, 32>(Bytes(32, 0xa5)));
  const Bytes capability = {0x00, 0x10, 0x00, 0x00};  // With no radio access technology.
  return {
      S1SetupRequest{plmn, 0xabcde, false, "lte-relay 1", {{7, {plmn, tai.plmn}}}, 64},
      S1SetupRequest{tai.plmn, 0xabcdef1, true, {}, {{7, {tai.plmn}}}, 256},
      S1SetupResponse{"mme", {{{plmn}, {0x8001, 2}, {0x1a}}}, 200, true},
      S1SetupFailure{cause::unknown_plmn, 20, diagnostics},
      MmeConfigurationUpdate{},
      MmeConfigurationUpdateAcknowledge{},
      Reset{cause::om_intervention},
      Reset{cause::unspecified, {{1, 2}, {{}, 3}}},
      ResetAcknowledge{{{1, 2}, {4, {}}}},
      ErrorIndication{{ids.mme, ids.enb}, cause::semantic_error, diagnostics},
      Paging{1023, nas::STmsi{0x1a, 0xc0ffee01}, 32, false, {tai, {plmn, 8}}},
      Paging{277, nas::Imsi{"001010123456789"}, {}, true, {tai}},
      InitialUeMessage{
          ids.enb, {0xc7, 0x01, 0x02, 0x03}, tai, cell, EstablishmentCause::delay_tolerant, nas::STmsi{1, 2}, true},
      DownlinkNasTransport{ids, nas},
      UplinkNasTransport{{0, 0}, {0x07, 0x46}, cell, tai},
      NasNonDeliveryIndication{ids, nas, cause::radio_connection_lost},
      InitialContextSetupRequest{ids, rates, erabs, {0xc000, 0x4000}, key, capability, true},
      InitialContextSetupRequest{{1, 1}, {}, {{5, {}, {{0x7f000164}, 1}}}, {}, key},
      InitialContextSetupResponse{ids, set_up, failed},
      InitialContextSetupFailure{ids, cause::algorithms_not_supported, diagnostics},
      UeContextModificationRequest{ids, key, rates, true, SecurityCapabilities{0x8000, 0xe000}},
      UeContextModificationResponse{ids},
      UeContextModificationFailure{ids, cause::failure_in_radio_procedure},
      UeContextReleaseRequest{ids, cause::user_inactivity},
      UeContextReleaseCommand{ids.mme, ids.enb, cause::detach},
      UeContextReleaseCommand{256, {}, cause::cs_fallback_triggered},
      UeContextReleaseComplete{ids},
      UeCapabilityInfoIndication{ids, capability},
      ErabSetupRequest{ids, rates, erabs},
      ErabSetupResponse{ids, set_up, failed},
      ErabModifyRequest{ids, rates, {{5, qos, nas}}},
      ErabModifyResponse{ids, {5, 8}, {{6, cause::unknown_erab_id}, {7, cause::multiple_erab_id_instances}}},
      ErabReleaseCommand{ids, rates, {{5, cause::normal_release}}, nas},
      ErabReleaseResponse{ids, {5}, failed},
      ErabReleaseIndication{ids, {{5, cause::radio_resources_not_available}}},
  };
}

// scripts/asn1/judge_s1ap.py has Erlang and the standard's ASN.1 check that file, and prints what each line means.
TEST(S1ap, EveryMessageHasTheBytesThatErlangAgreesWith) {
  std::ifstream file("tests/l3/s1/examples.txt");
  std::set<std::size_t> kinds;
  for (const Message& message : examples()) {
    std::string line;
    std::getline(file, line);
    EXPECT_EQ(hex(encode(message)), line);
    const Decoded decoded = decode(bytes_of(line));
    EXPECT_FALSE(decoded.answer);
    EXPECT_EQ(decoded.message ? hex(encode(*decoded.message)) : "nothing", line);
    kinds.insert(message.index());
  }
  EXPECT_EQ(kinds.size(), std::variant_size_v<Message>);
}

// A PDU whose IEs are given whole. `head` is its kind, procedure code and criticality.
Bytes pdu_of(const std::string& head, const std::vector<std::string>& ies) {
  const std::string body = fmt::format("00{:04x}{}", ies.size(), fmt::join(ies, ""));
  return bytes_of(fmt::format("{}{:02x}{}", head, body.size() / 2, body));
}

constexpr const char* downlink_nas = "000b40";
constexpr const char* mme_id = "000000020005";
constexpr const char* enb_id = "000800020006";
constexpr const char* nas_pdu = "001a0003020746";

TEST(S1ap, AnUnknownIeIsHandledByItsCriticality) {
  const auto with = [](const std::string& criticality) {
    return decode(pdu_of(downlink_nas, {mme_id, "012c" + criticality + "0100", enb_id, nas_pdu}));
  };
  EXPECT_TRUE(with("40").message && !with("40").answer);
  EXPECT_TRUE(with("80").message);
  EXPECT_EQ(std::get<ErrorIndication>(with("80").answer.value()).cause, cause::abstract_syntax_error_notify);
  EXPECT_FALSE(with("00").message);
  const auto error = std::get<ErrorIndication>(with("00").answer.value());
  EXPECT_EQ(error.cause, cause::abstract_syntax_error_reject);
  EXPECT_EQ(error.ids, (SomeUeIds{5, 6}));
  EXPECT_EQ(error.diagnostics->procedure, 11);
  EXPECT_EQ(error.diagnostics->ies.at(0).id, 300);
}

TEST(S1ap, AMissingOrRepeatedIeRejectsTheProcedureByItsOwnFailureIfItHasOne) {
  const auto error = std::get<ErrorIndication>(decode(pdu_of(downlink_nas, {enb_id, nas_pdu})).answer.value());
  EXPECT_EQ(error.ids, (SomeUeIds{{}, 6}));
  EXPECT_TRUE(error.diagnostics->ies.at(0).is_missing);
  const auto failure = std::get<InitialContextSetupFailure>(decode(pdu_of("000900", {mme_id, enb_id})).answer.value());
  EXPECT_EQ(failure.diagnostics->ies.size(), 4);
  const Decoded repeated = decode(pdu_of("001500", {mme_id, enb_id, enb_id}));
  EXPECT_EQ(std::get<UeContextModificationFailure>(repeated.answer.value()).cause, cause::falsely_constructed_message);
}

TEST(S1ap, AnUnknownProcedureIsHandledByItsCriticality) {
  const Decoded handover = decode(pdu_of("000100", {mme_id}));
  EXPECT_EQ(std::get<ErrorIndication>(handover.answer.value()).diagnostics->procedure, 1);
  const Decoded trace = decode(pdu_of("001b40", {mme_id}));
  EXPECT_FALSE(trace.message || trace.answer);
}

TEST(S1ap, AMessageThatIsCutShortIsATransferSyntaxErrorButNoErrorAnswersAnError) {
  for (const Message& message : examples()) {
    for (Bytes pdu = encode(message); !pdu.empty();) {
      pdu.pop_back();
      const Decoded decoded = decode(pdu);
      EXPECT_FALSE(decoded.message);
      EXPECT_EQ(std::get<ErrorIndication>(decoded.answer.value()).cause, cause::transfer_syntax_error);
    }
  }
  EXPECT_FALSE(decode(pdu_of("000f40", {"012c000100"})).answer);
}

TEST(S1ap, OfADualAddressWeTakeTheIpv4One) {
  const auto address_in = [](const std::string& bits_and_address) {
    const std::string item = bits_and_address + "00000009";
    const std::string list = fmt::format("00002740{:02x}{}", item.size() / 2, item);
    const Decoded decoded =
        decode(pdu_of("200500", {mme_id, enb_id, fmt::format("001c40{:02x}{}", list.size() / 2, list)}));
    return std::get<ErabSetupResponse>(decoded.message.value()).erabs.at(0).downlink;
  };
  const std::string ipv6(32, 'f');
  EXPECT_EQ(address_in("0a9f0a2d0001" + ipv6), (Tunnel{{0x0a2d0001}, 9}));
  EXPECT_EQ(address_in("0a7f" + ipv6), (Tunnel{{}, 9}));
}

TEST(S1ap, ACauseHasTheStandardsName) {
  EXPECT_EQ(to_string(cause::qci_not_supported), "radioNetwork: not-supported-QCI-value");
  EXPECT_EQ(to_string(cause::load_balancing_tau_required), "radioNetwork: load-balancing-tau-required");
  EXPECT_EQ(to_string(Cause{Cause::Group::nas, 9}), "nas: 9");
}

TEST(S1ap, HidingAKeyChangesNothingElse) {
  for (Message message : examples()) {
    Bytes pdu = encode(message);
    hide_key(pdu);
    if (auto* setup = std::get_if<InitialContextSetupRequest>(&message)) setup->k_enb = {};
    if (auto* change = std::get_if<UeContextModificationRequest>(&message)) change->k_enb.emplace();
    EXPECT_EQ(pdu, encode(message));
  }
}

}  // namespace
}  // namespace lte_relay::s1
