#include "l3/rrc/ue/scripted_enb.hpp"

namespace lte_relay::rrc {

using namespace test::recorded;

ScriptedEnb::ScriptedEnb() : cell{.config = {.cell = {.pci = {101}, .prb = 15}}} {
  read_system_information(bytes_of(sib1), cell);
  read_system_information(bytes_of(sib2), cell);
}

void ScriptedEnb::switch_on() {
  ue.reset();
  nas.emplace(subscriber(), usim());
  ue.emplace(settings, *nas);
  commands.clear();
  uplink.clear();
  warnings.clear();
  ue->cell_found(cell.config.cell);
  broadcast();
}

void ScriptedEnb::broadcast() {
  ue->bcch_received(encode_sib1(cell));
  ue->bcch_received(encode_si_message(cell));
  drain();
}

void ScriptedEnb::wait(nas::Duration time) {
  for (; time > 0ms; time -= 10ms) {
    ue->advance(10ms);
    drain();
  }
}

void ScriptedEnb::drain() {
  while (std::optional<Command> command = ue->next_command()) {
    if (const auto* report = std::get_if<nas::Report>(&*command); report != nullptr && report->warning) {
      warnings += report->text + "\n";
    } else if (const auto* request = std::get_if<SendOnCcch>(&*command)) {
      uplink.push_back(per::decode(ul_ccch_message, request->message).value());
      srbs.clear();
      for (const int srb : {1, 2}) srbs.try_emplace(srb, srb, security::Direction::downlink);
    } else if (const auto* sent = std::get_if<SendOnSrb>(&*command)) {
      uplink.push_back(per::decode(ul_dcch_message, srbs.at(sent->identity).receive(sent->pdu).sdu).value());
    }
    commands.push_back(std::move(*command));
  }
}

View ScriptedEnb::take(std::string_view name) {
  taken_ = std::move(uplink.at(0));
  uplink.pop_front();
  const View message = (*taken_)["message.c1"];
  EXPECT_EQ(message.name(), name);
  const View extensions = message.chosen()["criticalExtensions"];
  return extensions.name() == "c1" ? extensions.chosen().chosen() : extensions.chosen();
}

Value& ScriptedEnb::compose(const std::string& name) {
  is_ccch_ = name.starts_with("rrcConnectionRej") || name.starts_with("rrcConnectionReest");
  Value& message = composed_.emplace(is_ccch_ ? dl_ccch_message : dl_dcch_message).add("message.c1").add(name);
  if (name == "rrcConnectionReestablishmentReject") return message.add("criticalExtensions").add(name + "-r8");
  if (name != "rrcConnectionReject") message.set("rrc-TransactionIdentifier", transaction);
  return message.add("criticalExtensions.c1").add(name.ends_with("-r10") ? name : name + "-r8");
}

std::vector<Byte> ScriptedEnb::composed_pdu(int srb) {
  const std::span<const Byte> pdu = srbs.at(srb).protect(per::encode(*composed_));
  return {pdu.begin(), pdu.end()};
}

void ScriptedEnb::send(int srb) {
  if (!is_ccch_) return send_pdu(composed_pdu(srb), srb);
  ue->ccch_received(Rnti{0x47}, per::encode(*composed_));
  drain();
}

void ScriptedEnb::send_pdu(std::span<const Byte> pdu, int srb) {
  ue->srb_received(srb, pdu);
  drain();
}

void ScriptedEnb::use_keys(const security::Key256& k_enb, int srb) {
  srbs.at(srb).start_integrity({integrity, derive_key(k_enb, security::KeyUse::rrc, integrity)});
  srbs.at(srb).start_ciphering({ciphering, derive_key(k_enb, security::KeyUse::rrc, ciphering)});
}

void ScriptedEnb::connect() {
  switch_on();
  take("rrcConnectionRequest");
  ue->ccch_received(rnti, bytes_of(setup));
  drain();
}

void ScriptedEnb::authenticate() {
  connect();
  take("rrcConnectionSetupComplete");
  for (const std::string_view pdu : {authentication_request, nas_security_mode_command}) {
    compose("dlInformationTransfer").set_bytes("dedicatedInfoType.dedicatedInfoNAS", bytes_of(pdu));
    send();
    take("ulInformationTransfer");
  }
}

void ScriptedEnb::secure() {
  authenticate();
  compose("securityModeCommand")
      .add("securityConfigSMC.securityAlgorithmConfig")
      .set_index("cipheringAlgorithm", static_cast<int>(ciphering))
      .set_index("integrityProtAlgorithm", static_cast<int>(integrity));
  srbs.at(1).start_integrity({integrity, derive_key(*nas->k_enb(), security::KeyUse::rrc, integrity)});
  send();
  take("securityModeComplete");
  for (const int srb : {1, 2}) use_keys(*nas->k_enb(), srb);
}

void ScriptedEnb::attach() {
  secure();
  Value& body = compose("rrcConnectionReconfiguration");
  body.append("dedicatedInfoNASList").set_bytes({}, bytes_of(attach_accept));
  add_bearers(body.add("radioResourceConfigDedicated"));
  send();
  take("rrcConnectionReconfigurationComplete");
  take("ulInformationTransfer");
  ASSERT_TRUE(nas->is_registered());
  commands.clear();
}

}  // namespace lte_relay::rrc
