#include "upper/full/scripted_cell.hpp"

#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"
#include "support/recorded_attach.hpp"

namespace lte_relay::full {
namespace {

using per::Value;
using per::View;
using security::Direction;
using security::KeyUse;
namespace recorded = test::recorded;

constexpr int drb_lcid = 3;

Value& begin(Value& message, const std::string& name) {
  return message.add("message.c1")
      .add(name)
      .set("rrc-TransactionIdentifier", 0)
      .add("criticalExtensions.c1")
      .add(name + "-r8");
}

// What the recorded authentication leads to.
security::Key256 recorded_k_asme() {
  const std::vector<Byte> request = test::bytes_of(recorded::authentication_request);
  security::Rand rand{};
  security::Autn autn{};
  std::copy_n(&request[3], rand.size(), rand.begin());
  std::copy_n(&request[4 + rand.size()], autn.size(), autn.begin());
  const auto response = std::get<security::Response>(recorded::usim().authenticate(rand, autn));
  return derive_k_asme(response.ck, response.ik, nas::plmn_octets({}), std::span(autn).first<6>());
}

}  // namespace

void ScriptedCell::start(mac::Scheduler& scheduler, const CellSettings& cell, const StateLog& /*log*/) {
  scheduler_ = &scheduler;
  mac::EnbMacClient& client = *this;
  mac_.emplace(scheduler, client);
  cell_ = cell;
  rrc::SystemInformation information = scheduler.plan().information;
  information.network.tracking_area = recorded::tracking_area;
  information.band = 7;
  scheduler.broadcaster().replace(rrc::encode_broadcast(information));
}

void ScriptedCell::ccch_received(Rnti rnti, const mac::CcchSdu& request) {
  const Value decoded = per::decode(rrc::ul_ccch_message, request).value();
  received.emplace_back(decoded["message.c1"].name());
  forget_rnti();
  user_ = {{rnti, scheduler_->with_resources(rnti, cell_.user_link)}, cell_.user_rate, cell_.user_antennas};
  // An SR in every fifth subframe meets some Un subframes of any pattern, so the relay needs no random access there.
  if (backhaul_) user_.connection.link.sr.value().config_index = 0;
  Value answer =
      per::decode(rrc::dl_ccch_message, rrc::encode_connection_setup({user_.connection.link}, cell_.config.cell))
          .value();
  user_.connection.link = rrc::read_connection_setup(per::encode(answer), {user_.connection.link}).value().link;
  user_.connection.link.category = 4;

  srbs_.clear();
  for (const int srb : {1, 2}) {
    const auto keep = [this, srb](std::span<const Byte> pdu) {
      pdus_.emplace_back(srb, std::vector(pdu.begin(), pdu.end()));
    };
    srbs_.emplace(srb, Srb{{srb, Direction::downlink}, std::make_unique<SignallingChannel>(rlc::AmConfig{}, keep)});
    mac_->channels(rnti).set_channel(srb, {}, srbs_.at(srb).rlc->entity);
  }
  if (decoded["message.c1.rrcConnectionRequest"]) {
    drb_.reset();
  } else {
    const Value resources = begin(answer, "rrcConnectionSetup").add("radioResourceConfigDedicated");
    begin(answer, "rrcConnectionReestablishment").set("nextHopChainingCount", 0).add("radioResourceConfigDedicated") =
        resources;
    security_->change_cell(0, cell_.config.cell.pci, earfcn);
    protect_signalling();
  }
  mac_->answer(rnti, per::encode(answer), rrc::setup_delay);
}

void ScriptedCell::answer_applied(Rnti /*rnti*/) { is_configured_ = mac_->configure(user_); }

void ScriptedCell::forget_rnti() {
  if (std::exchange(is_configured_, false)) mac_->release(user_.connection.rnti);
}

void ScriptedCell::tick(Subframe next) {
  now_ = next;
  for (const auto& [srb, pdu] : std::exchange(pdus_, {})) {
    const Value message = per::decode(rrc::ul_dcch_message, srbs_.at(srb).pdcp.receive(pdu).sdu).value();
    handle(message["message.c1"]);
  }
  for (auto& [identity, srb] : srbs_) srb.rlc->entity.tick();
  if (drb_) {
    drb_->tick();
    for (const std::vector<Byte>& packet : std::exchange(packets_, {})) std::ignore = drb_->send(packet);
  }
  if (un_timer_.expired(next)) {
    user_.connection.un = backhaul_->connection.un;
    scheduler_->reconfigure(user_);
  }
}

void ScriptedCell::handle(View message) {
  received.emplace_back(message.name());
  if (const View setup = message["rrcConnectionSetupComplete.criticalExtensions.c1.rrcConnectionSetupComplete-r8"]) {
    wants_un_ = setup["nonCriticalExtension.nonCriticalExtension.rn-SubframeConfigReq-r10"].is("required");
    constexpr int short_count_mask = 0x1f;  // Of a service request.
    if (nas_messages_ > 0) return start_security(setup["dedicatedInfoNAS"].bytes()[1] & short_count_mask);
    send_nas(recorded::authentication_request);
  } else if (message["ulInformationTransfer"]) {
    if (++nas_messages_ == 1) send_nas(recorded::nas_security_mode_command);
    if (nas_messages_ == 2) start_security(0);
  } else if (message["securityModeComplete"] || message["rrcConnectionReestablishmentComplete"]) {
    protect_signalling();
    reconfigure();
  } else if (message["rrcConnectionReconfigurationComplete"]) {
    mac_->channels(user_.connection.rnti).set_channel(drb_lcid, {.priority = 9, .group = 3}, *drb_);
    if (!wants_un_ || !backhaul_) return;
    const Cell& cell = cell_.config.cell;
    const auto un = rrc::encode_rn_reconfiguration(cell, {0, rrc::subframe_config_of(cell, backhaul_->connection)});
    send(per::decode(rrc::dl_dcch_message, un).value());
    constexpr int time_to_deliver = 12;
    un_timer_.start(now_, time_to_deliver);
  }
}

void ScriptedCell::send(const Value& message) {
  Srb& srb1 = srbs_.at(1);
  std::ignore = srb1.rlc->queue.push(srb1.pdcp.protect(per::encode(message)));
}

void ScriptedCell::send_nas(std::string_view hex) {
  Value message(rrc::dl_dcch_message);
  begin(message, "dlInformationTransfer").set_bytes("dedicatedInfoType.dedicatedInfoNAS", test::bytes_of(hex));
  send(message);
}

void ScriptedCell::start_security(std::uint32_t uplink_nas_count) {
  security_.emplace(recorded_k_asme(), derive_k_enb(recorded_k_asme(), uplink_nas_count),
                    security::CipheringAlgorithm::eea2, security::IntegrityAlgorithm::eia2);
  const rrc::BearerKeys keys = security_->keys(KeyUse::rrc);
  srbs_.at(1).pdcp.start_integrity({keys.integrity, keys.integrity_key});
  Value message(rrc::dl_dcch_message);
  begin(message, "securityModeCommand")
      .add("securityConfigSMC.securityAlgorithmConfig")
      .set("cipheringAlgorithm", "eea2")
      .set("integrityProtAlgorithm", "eia2");
  send(message);
}

void ScriptedCell::protect_signalling() {
  const rrc::BearerKeys keys = security_->keys(KeyUse::rrc);
  for (auto& [identity, srb] : srbs_) {
    srb.pdcp.start_integrity({keys.integrity, keys.integrity_key});
    srb.pdcp.start_ciphering({keys.ciphering, keys.ciphering_key});
  }
}

pdcp::Keys ScriptedCell::data_keys() const {
  const rrc::BearerKeys keys = security_->keys(KeyUse::user_plane);
  pdcp::Keys made{security::Cipher(keys.ciphering, keys.ciphering_key)};
  if (wants_un_) made.integrity.emplace(keys.integrity, keys.integrity_key);
  return made;
}

void ScriptedCell::reconfigure() {
  Value message(rrc::dl_dcch_message);
  Value& body = begin(message, "rrcConnectionReconfiguration");
  if (drb_) {
    drb_->reestablish(data_keys());
  } else {
    drb_ = std::make_unique<pdcp::DataBearer>(
        pdcp::DataBearerConfig{}, Direction::downlink, data_keys(),
        [this](std::span<const Byte> packet) { packets_.emplace_back(packet.begin(), packet.end()); });
    Value& drb = test::add_bearers(body.add("radioResourceConfigDedicated"));
    if (wants_un_) drb.set("pdcp-Config.rn-IntegrityProtection-r10", "enabled");
  }
  if (nas_messages_ == 2) body.append("dedicatedInfoNASList").set_bytes({}, test::bytes_of(recorded::attach_accept));
  send(message);
}

void ScriptedCell::release_connection() {
  Value message(rrc::dl_dcch_message);
  begin(message, "rrcConnectionRelease").set("releaseCause", "other");
  send(message);
}

}  // namespace lte_relay::full
