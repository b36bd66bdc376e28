#include "l3/nas/network.hpp"

#include <utility>

namespace lte_relay::nas {

void Network::switch_on(const security::SequenceNumbers& numbers) {
  ue.emplace(settings, security::Usim(credentials, numbers));
  ue->camp_on(home);
  drain();
}

void Network::drain() {
  while (const std::optional<Output> output = ue->next_output()) {
    if (const auto* request = std::get_if<Establish>(&*output)) establish = *request;
    if (const auto* request = std::get_if<Send>(&*output)) uplink.push_back(request->pdu);
    if (const auto* request = std::get_if<ReleaseLocally>(&*output)) local_release = *request;
    if (const auto* change = std::get_if<PdnChanged>(&*output)) pdn = change->pdn;
    if (const auto* report = std::get_if<Report>(&*output); report != nullptr && report->warning) {
      warnings += report->text + "\n";
    }
  }
}

void Network::wait(Duration time) {
  for (; time > 0s; time -= 1s) ue->advance(1s);
  drain();
}

Duration Network::wait_for_request() {
  Duration waited{};
  for (; !establish && waited < 24h; waited += 1s) wait(1s);
  return establish ? waited : never;
}

Establish Network::connect() {
  drain();
  Establish request = std::exchange(establish, std::nullopt).value();
  uplink.push_back(request.pdu);
  ue->connection_established();
  drain();
  return request;
}

void Network::release(ReleaseCause cause, Duration barred_for) {
  establish.reset();
  ue->connection_released(cause, barred_for);
  drain();
}

void Network::set_radio_bearers(std::initializer_list<int> bearers) {
  BearerSet set;
  for (const int bearer : bearers) set.set(bearer);
  ue->radio_bearers_changed(set);
  drain();
}

void Network::send_raw(const Bytes& pdu) {
  ue->receive(pdu);
  drain();
}

EsmMessage Network::ask(const EsmMessage& message) {
  send_raw(context.protect(SecurityHeader::ciphered, encode(message)));
  return decode_esm(take_plain()).value();
}

Bytes Network::take_plain() {
  const Bytes pdu = uplink.at(0);
  uplink.pop_front();
  return security_header_of(pdu) == SecurityHeader::plain ? pdu : context.unprotect(pdu).value();
}

EmmMessage Network::take_emm() { return decode_emm(take_plain(), Direction::uplink).value(); }

void Network::challenge(security::Amf amf) {
  ++rand[0];
  sqn += 32;
  send_plain(AuthenticationRequest{context.ksi, rand, make_autn(credentials, rand, sqn, amf)});
}

SecurityModeCommand Network::security_mode_command() const {
  return {static_cast<int>(context.ciphering), static_cast<int>(context.integrity), context.ksi, {0xe0, 0x60}};
}

void Network::send_command(const SecurityModeCommand& command) {
  send_raw(context.protect(SecurityHeader::integrity_new_context, encode(command)));
}

AttachAccept Network::attach_accept(int pti) {
  const ActivateDefaultBearerRequest bearer{.apn = {"internet"},
                                            .address = {Ipv4Address{10, 0, 0, 2}},
                                            .options = ProtocolOptions{{ProtocolOption::ipv4_link_mtu, {0x05, 0x78}}}};
  return {.t3412 = {54min}, .tai_list = {home}, .esm_message = encode(EsmMessage{5, pti, bearer}), .guti = guti};
}

int Network::request_attach() {
  if (!ue) switch_on();
  connect();
  return decode_esm(take<AttachRequest>().esm_message).value().pti;
}

int Network::authenticate() {
  const int pti = request_attach();
  challenge();
  const security::Response expected = respond(credentials, rand);
  EXPECT_THAT(take<AuthenticationResponse>().res, testing::ElementsAreArray(expected.res));
  const security::Autn autn = make_autn(credentials, rand, sqn, security::separation_bit);
  context.k_asme = derive_k_asme(expected.ck, expected.ik, plmn_octets(home.plmn), std::span(autn).first<6>());
  context.send_count = 0;
  context.receive_count = 0;
  return pti;
}

int Network::secure() {
  const int pti = authenticate();
  send_command(security_mode_command());
  EXPECT_EQ(security_header_of(uplink.at(0)), SecurityHeader::ciphered_new_context);
  take<SecurityModeComplete>();
  return pti;
}

void Network::attach() {
  const int pti = secure();
  set_radio_bearers({5});
  send(attach_accept(pti));
  EXPECT_EQ(take<AttachComplete>().esm_message, test::bytes_of("5200c2"));
  EXPECT_TRUE(ue->is_registered());
}

void Network::attach_and_idle() {
  attach();
  release();
}

}  // namespace lte_relay::nas
