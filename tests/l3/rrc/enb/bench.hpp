// An eNB's RRC joined to a UE's with no layers between. The test is the MME, and its NAS messages are srsEPC's.
#pragma once

#include <gmock/gmock.h>

#include "l3/per/codec.hpp"
#include "l3/rrc/enb/enb.hpp"
#include "l3/rrc/messages.hpp"
#include "l3/rrc/ue/ue.hpp"
#include "support/recorded_attach.hpp"

namespace lte_relay::rrc {

class EnbBench : public testing::Test {
 protected:
  static constexpr int earfcn = 3350;
  static constexpr Address own_address{0x0a000002};
  static constexpr Address gateway{0x0a000001};

  EnbBench() {
    cell.information.config.cell = {.pci = {17}, .prb = 25, .ports = 2};
    cell.information.network.tracking_area = test::recorded::tracking_area;
    cell.users = {{{.link = {.transmission_mode = 4, .sr = procedures::SrConfig{3, 8}}}, {}, 2}};
  }

  void connect_ue() {
    nas.emplace(test::recorded::subscriber(), test::recorded::usim(), 1);
    ue.emplace(ue_settings, *nas).cell_found(cell.information.config.cell);
    ue->bcch_received(encode_sib1(cell.information));
    ue->bcch_received(encode_si_message(cell.information));
    run(10);
  }

  void answer_attach_request() {
    ids = {77, last_to_mme<s1::InitialUeMessage>().enb_ue_id};
    from_mme(s1::DownlinkNasTransport{ids, test::bytes_of(test::recorded::authentication_request)});
    from_mme(s1::DownlinkNasTransport{ids, test::bytes_of(test::recorded::nas_security_mode_command)});
  }

  /// Up to the point where the MME would set the context up.
  void authenticate() {
    enb.emplace(settings).cell_changed(cell);
    enb->s1_changed(own_address);
    connect_ue();
    answer_attach_request();
  }

  [[nodiscard]] s1::InitialContextSetupRequest context_request() const {
    return {.ids = ids,
            .erabs = {{5, {.qci = 9}, {gateway, 500}, test::bytes_of(test::recorded::attach_accept)}},
            .security = {0xc000, 0xc000},
            .k_enb = nas->k_enb().value()};
  }

  void attach() {
    authenticate();
    from_mme(context_request());
  }

  void from_mme(s1::Message message) {
    enb->s1_received(std::move(message));
    run(1);
  }

  void run(int milliseconds) {
    for (; milliseconds > 0; --milliseconds) {
      enb->advance(nas::Duration{1});
      ue->advance(nas::Duration{1});
      while (pass_one()) {
      }
    }
  }

  template <typename Kind>
  [[nodiscard]] std::vector<Kind> ordered() const {
    std::vector<Kind> found;
    for (const EnbCommand& command : commands) {
      if (const Kind* each = std::get_if<Kind>(&command.action)) found.push_back(*each);
    }
    return found;
  }

  template <typename Kind>
  [[nodiscard]] std::vector<Kind> sent_to_mme() const {
    std::vector<Kind> found;
    for (const s1::Message& message : to_mme) {
      if (const Kind* each = std::get_if<Kind>(&message)) found.push_back(*each);
    }
    return found;
  }

  template <typename Kind>
  [[nodiscard]] Kind last_to_mme() const {
    const std::vector<Kind> found = sent_to_mme<Kind>();
    return found.at(found.size() - 1);
  }

  /// The last message on an SRB, which must not be ciphered.
  [[nodiscard]] per::Value last_downlink() const {
    const std::vector<Byte> pdu = ordered<SendOnSrb>().back().pdu;
    return per::decode(dl_dcch_message, std::span(pdu).subspan(1)).value();
  }

  EnbSettings settings{.tai = {{}, test::recorded::tracking_area}};
  ServedCell cell{.downlink_earfcn = earfcn};
  UeSettings ue_settings{.selection = {.imsi = test::recorded::subscriber().imsi},
                         .downlink_earfcn = [](int /*band*/) { return earfcn; }};
  std::optional<Enb> enb;
  std::optional<nas::Ue> nas;
  std::optional<Ue> ue;
  Rnti rnti{0x45};
  s1::UeIds ids;
  bool ue_hears = true;

  // What has been put out.
  std::vector<EnbCommand> commands;
  std::vector<s1::Message> to_mme;
  std::map<int, DrbConfig> ue_bearers;  ///< By logical channel.
  ApplyConfig ue_config;

 private:
  bool pass_one() {
    if (std::optional<s1::Message> message = enb->next_s1_message()) {
      EXPECT_TRUE(s1::decode(s1::encode(*message)).message);
      to_mme.push_back(std::move(*message));
    } else if (const std::optional<EnbCommand> command = enb->next_command()) {
      commands.push_back(*command);
      pass_down(*command);
    } else if (const std::optional<Command> wanted = ue->next_command()) {
      pass_up(*wanted);
    } else {
      return false;
    }
    return true;
  }

  void pass_down(const EnbCommand& command) {
    if (!ue_hears) return;
    if (const auto* answer = std::get_if<Answer>(&command.action)) ue->ccch_received(answer->rnti, answer->message);
    if (const auto* send = std::get_if<SendOnSrb>(&command.action)) ue->srb_received(send->identity, send->pdu);
    if (const auto* page = std::get_if<Page>(&command.action)) ue->pcch_received(as_span(page->message));
    if (std::holds_alternative<AwaitDelivery>(command.action)) enb->signalling_delivered(rnti);
  }

  void pass_up(const Command& command) {
    if (const auto* request = std::get_if<SendOnCcch>(&command)) {
      ++rnti.value;
      enb->ccch_received(rnti, 0, request->message);
    }
    if (const auto* send = std::get_if<SendOnSrb>(&command)) enb->srb_received(rnti, send->identity, send->pdu);
    if (const auto* drb = std::get_if<SetDrb>(&command)) ue_bearers[drb->config.lcid] = drb->config;
    if (const auto* release = std::get_if<ReleaseBearer>(&command)) ue_bearers.erase(release->lcid);
    if (const auto* config = std::get_if<ApplyConfig>(&command)) ue_config = *config;
  }
};

}  // namespace lte_relay::rrc
