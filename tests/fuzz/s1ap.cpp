// S1AP into the codec, and into the built-in core's MME, with NAS inside it.
#include "fuzz/target.hpp"
#include "l3/epc/mme.hpp"
#include "l3/nas/ue.hpp"

namespace lte_relay::fuzz {
namespace {

constexpr Address enb{1};

// An MME, and a UE that has the right keys and answers it when the input says so.
struct Core final : epc::Mme::Client {
  Core() { mme.receive(enb, s1::S1SetupRequest{.tracking_areas = {{0, {{}}}}}); }

  void send(Address /*enb*/, const s1::Message& message) override {
    const s1::Decoded decoded = s1::decode(encode(message));
    require(decoded.message && !decoded.answer, "what the MME sends can be read");
    if (const auto* transport = std::get_if<s1::DownlinkNasTransport>(&message)) downlink.push_back(transport->nas);
    const auto* setup = std::get_if<s1::InitialContextSetupRequest>(&message);
    if (setup != nullptr && setup->erabs.front().nas) downlink.push_back(*setup->erabs.front().nas);
    if (const s1::SomeUeIds named = ids_of(message); named.mme && named.enb) ids = {*named.mme, *named.enb};
  }

  void change_session(const epc::SessionChange& change) override {
    has_attached = has_attached || change.session.state == epc::Session::State::attached;
  }

  void report(const nas::Report& /*report*/) override {}

  void send_up(const nas::Bytes& pdu, bool is_first, std::optional<nas::STmsi> s_tmsi = {}) {
    if (is_first) return mme.receive(enb, s1::InitialUeMessage{.enb_ue_id = 1, .nas = pdu, .s_tmsi = s_tmsi});
    mme.receive(enb, s1::UplinkNasTransport{ids, pdu});
  }

  void let_ue_answer() {
    ue.camp_on(nas::Tai{});
    for (const nas::Bytes& pdu : std::exchange(downlink, {})) ue.receive(pdu);
    while (const std::optional<nas::Output> output = ue.next_output()) {
      if (const auto* message = std::get_if<nas::Send>(&*output)) send_up(message->pdu, false);
      if (const auto* request = std::get_if<nas::Establish>(&*output)) {
        ue.connection_established();
        send_up(request->pdu, true, request->s_tmsi);
      }
    }
  }

  epc::Mme mme{{.subscribers = {{{"001010123456789"}}},
                .ciphering = {security::CipheringAlgorithm::eea0},
                .integrity = {security::IntegrityAlgorithm::eia2},
                .apn = "a",
                .seed = 1},
               *this};
  nas::Ue ue{{.imsi = {"001010123456789"}}, security::Usim({})};
  s1::UeIds ids;
  std::vector<nas::Bytes> downlink;
  bool has_attached = false;
};

// Each step is a byte for what happens, and what that needs.
bool parse(Input input) {
  Core core;
  bool had_message = false;
  while (!input.empty()) {
    const int step = input.below(9);
    if (step == 0) {
      const s1::Decoded decoded = s1::decode(input.message());
      if (decoded.answer) require(s1::decode(encode(*decoded.answer)).message.has_value(), "an answer can be read");
      if (decoded.message) core.mme.receive(enb, *decoded.message);
      had_message = had_message || decoded.message;
    }
    if (step == 1 || step == 2) core.send_up(input.message(), step == 1);
    if (step == 3) core.let_ue_answer();
    if (step == 4) core.mme.advance(nas::Duration(input.word()));
    if (step == 5) core.mme.receive({static_cast<epc::Notification::Kind>(input.below(2))});
    if (step == 6) core.ue.connection_released(nas::ReleaseCause::other);
    if (step == 7) core.ue.request_service();
    if (step == 8) core.ue.detach(input.below(2) == 0);
  }
  return had_message || core.has_attached;
}

const Target target("s1ap", parse);

}  // namespace
}  // namespace lte_relay::fuzz
