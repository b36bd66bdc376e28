// A UE's or relay's RRC, with its NAS and its bearers, under an eNB that holds the right keys and says anything.
#include "app/config/configuration.hpp"
#include "fuzz/target.hpp"
#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"
#include "support/recorded_attach.hpp"
#include "upper/full/control_plane.hpp"

namespace lte_relay::fuzz {
namespace {

using namespace test::recorded;
using Kind = full::Indication::Kind;
using test::bytes_of;

constexpr int earfcn = 3350;
constexpr Pci pci{101};

std::vector<Byte> in_transfer(std::string_view nas_pdu) {
  per::Value message(rrc::dl_dcch_message);
  message.add("message.c1.dlInformationTransfer")
      .set("rrc-TransactionIdentifier", 0)
      .add("criticalExtensions.c1.dlInformationTransfer-r8")
      .set_bytes("dedicatedInfoType.dedicatedInfoNAS", bytes_of(nas_pdu));
  return per::encode(message);
}

std::vector<Byte> first_reconfiguration() {
  per::Value message(rrc::dl_dcch_message);
  per::Value& body = message.add("message.c1.rrcConnectionReconfiguration")
                         .set("rrc-TransactionIdentifier", 0)
                         .add("criticalExtensions.c1.rrcConnectionReconfiguration-r8");
  body.append("dedicatedInfoNASList").set_bytes({}, bytes_of(attach_accept));
  test::add_bearers(body.add("radioResourceConfigDedicated"));
  return per::encode(message);
}

// The eNB's keys, as the recorded authentication leaves them.
rrc::AccessSecurity recorded_security() {
  nas::Ue ue(subscriber(), usim());
  ue.camp_on(nas::Tai{{1, 1, 2}, tracking_area});
  ue.connection_established();
  for (const std::string_view pdu : {authentication_request, nas_security_mode_command}) ue.receive(bytes_of(pdu));
  return {*ue.k_asme(), *ue.k_enb(), security::CipheringAlgorithm::eea0, security::IntegrityAlgorithm::eia1};
}

class Run {
 public:
  explicit Run(bool is_relay) : options_(options_of(is_relay)) {}

  /// Each of the five stages is a step of the recorded attach.
  void attach(const Cell& cell, int stages) {
    static const std::array nas_messages = {in_transfer(authentication_request),
                                            in_transfer(nas_security_mode_command)};
    static const std::vector<Byte> reconfiguration = first_reconfiguration();
    find(cell);
    if (stages > 0) broadcast();
    if (stages > 1) indicate(Kind::ccch, 0x46, bytes_of(setup));
    for (const std::vector<Byte>& message : nas_messages) {
      if (stages > 2) send(1, message);
    }
    if (stages <= 3) return;
    is_secured_ = true;
    start_integrity();
    send(1, bytes_of("300010"));  // SecurityModeCommand, with EEA0 and EIA1.
    if (stages > 4) send(1, reconfiguration);
  }

  void find(const Cell& cell) {
    bearers_.suspend(nullptr);
    indicate(Kind::cell_lost);
    control_.indicate(Kind::cell_found, [&](full::Indication& indication) { indication.cell = cell; });
  }

  void broadcast() {
    for (const std::string_view message : {sib1, sib2}) indicate(Kind::bcch, 0, bytes_of(message));
  }

  void indicate(Kind kind, int number = 0, std::span<const Byte> bytes = {}) {
    control_.indicate(kind, [&](full::Indication& indication) {
      indication.number = number;
      indication.bytes.assign(bytes.begin(), bytes.end());
    });
    wait(0);
  }

  void send(int srb, std::span<const Byte> message) {
    if (srbs_.contains(srb)) indicate(Kind::srb, srb, srbs_.at(srb).protect(message));
  }

  /// Takes the keys that an RRCConnectionReestablishment with a chaining count of 0 leads to.
  void change_keys() {
    security_.change_cell(0, pci, earfcn);
    start_integrity();
  }

  void wait(int milliseconds) {
    now_ += milliseconds * subframe_duration;
    control_.poll(now_);
    while (control_.collect([&](full::Order& order) { carry_out(order); })) control_.poll(now_);
  }

  [[nodiscard]] bool had_bearer() const { return had_bearer_; }

 private:
  static full::Options options_of(bool is_relay) {
    static const auto file = config::Configuration::parse("", "relay.yaml").draft();
    full::Options options{.nas = subscriber(), .downlink_hz = 2680e6};
    if (is_relay) options.relay = {.wants_un = true, .file = file};
    return options;
  }

  static const rrc::AccessSecurity& first_security() {
    static const rrc::AccessSecurity first = recorded_security();
    return first;
  }

  void start_integrity() {
    const rrc::BearerKeys keys = security_.keys(security::KeyUse::rrc);
    for (auto& [identity, srb] : srbs_) srb.start_integrity({keys.integrity, keys.integrity_key});
  }

  void carry_out(full::Order& order) {
    if (std::holds_alternative<rrc::SendOnCcch>(order.command)) {
      srbs_.clear();
      for (const int srb : {1, 2}) srbs_.try_emplace(srb, srb, security::Direction::downlink);
    } else if (const auto* srb = std::get_if<rrc::SetSrb>(&order.command)) {
      bearers_.set(*srb, order.parts, nullptr);
    } else if (const auto* drb = std::get_if<rrc::SetDrb>(&order.command)) {
      require(is_secured_, "no data bearer comes before security");
      bearers_.set(*drb, order.parts, nullptr);
      had_bearer_ = true;
    } else if (const auto* release = std::get_if<rrc::ReleaseBearer>(&order.command)) {
      bearers_.release(release->lcid, order.parts, nullptr);
    } else if (std::holds_alternative<rrc::ReadCounts>(order.command)) {
      control_.indicate(Kind::counts, [&](full::Indication& indication) { indication.counts = bearers_.counts(); });
    }
  }

  full::Options options_;
  full::RadioBearers bearers_{[](int /*srb*/, std::span<const Byte> /*pdu*/) {},
                              [](std::span<const Byte> /*packet*/) {}};
  full::ControlPlane control_{options_, usim(), bearers_};
  rrc::AccessSecurity security_ = first_security();
  std::map<int, pdcp::SignallingEntity> srbs_;
  Ticks now_{};
  bool is_secured_ = false;
  bool had_bearer_ = false;
};

// A byte for the role, one for how far the attach has come, and one for the cell's ports. Then each step is a byte for
// what happens, and what that needs.
bool parse(Input input) {
  Run run(input.below(2) == 1);
  const int stages = input.below(6);
  const Cell cell{.pci = pci, .prb = 15, .ports = 1 << input.below(3)};
  run.attach(cell, stages);
  while (!input.empty()) {
    const int step = input.below(14);
    const std::vector<Byte> message = step < 5 ? input.take(input.below(256)) : std::vector<Byte>{};
    if (step < 2) run.send(step + 1, message);
    if (step == 2) run.indicate(Kind::ccch, 0x47, message);
    if (step == 3) run.indicate(Kind::bcch, 0, message);
    if (step == 4) run.indicate(Kind::pcch, 0, message);
    if (step == 5) run.wait(input.word());
    if (step == 6) run.indicate(Kind::sync_changed, input.below(2));
    if (step == 7) run.indicate(Kind::max_retransmissions);
    if (step == 8) run.indicate(Kind::uplink_resources_released);
    if (step == 9) run.indicate(Kind::needs_service);
    if (step == 10) run.indicate(Kind::switch_off);
    if (step == 11) run.change_keys();
    if (step == 12) run.find(input.below(2) == 0 ? cell : input.cell());
    if (step == 13) run.broadcast();
  }
  return run.had_bearer();
}

const Target target("ue", parse);

}  // namespace
}  // namespace lte_relay::fuzz
