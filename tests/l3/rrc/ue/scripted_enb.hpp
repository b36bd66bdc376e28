// An eNB that says what a test tells it to, with a UE's RRC and NAS below it. Its first messages are srsENB's.
#pragma once

#include <gmock/gmock.h>

#include <deque>

#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"
#include "l3/rrc/ue/ue.hpp"
#include "support/recorded_attach.hpp"

namespace lte_relay::rrc {

using namespace std::chrono_literals;
using per::Value;
using per::View;
using test::add_bearers;
using test::bytes_of;
using testing::HasSubstr;

class ScriptedEnb : public testing::Test {
 public:
  static constexpr Rnti rnti{0x46};
  static constexpr int earfcn = 3350;
  static constexpr int transaction = 2;

  ScriptedEnb();

  SystemInformation cell;
  UeSettings settings{.selection = {.imsi = {"001010123456780"}}, .downlink_earfcn = [](int) { return earfcn; }};
  std::optional<nas::Ue> nas;
  std::optional<Ue> ue;
  std::map<int, pdcp::SignallingEntity> srbs;

  // What the UE has put out.
  std::vector<Command> commands;  ///< Since the test last cleared them.
  std::deque<Value> uplink;
  std::string warnings;

  void switch_on();
  void broadcast();
  void wait(nas::Duration time);
  void drain();

  template <typename Kind>
  [[nodiscard]] std::vector<Kind> all() const {
    std::vector<Kind> found;
    for (const Command& command : commands) {
      if (const Kind* each = std::get_if<Kind>(&command)) found.push_back(*each);
    }
    return found;
  }

  template <typename Kind>
  [[nodiscard]] Kind last() const {
    const std::vector<Kind> found = all<Kind>();
    return found.at(found.size() - 1);
  }

  /// The body of the oldest uplink message, which must be `name`. It holds until the next call.
  View take(std::string_view name);

  /// Starts a message of that name, for send(), and returns its body.
  Value& compose(const std::string& name);
  Value& compose_resources() { return compose("rrcConnectionReconfiguration").add("radioResourceConfigDedicated"); }
  [[nodiscard]] std::vector<Byte> composed_pdu(int srb = 1);
  void send(int srb = 1);
  void send_pdu(std::span<const Byte> pdu, int srb = 1);
  void use_keys(const security::Key256& k_enb, int srb);

  // The stages of an attach. Each runs those before it, and takes the UE's answers.
  void connect();
  void authenticate();
  void secure();
  void attach();

  security::CipheringAlgorithm ciphering = security::CipheringAlgorithm::eea2;
  security::IntegrityAlgorithm integrity = security::IntegrityAlgorithm::eia1;

 private:
  std::optional<Value> composed_;
  std::optional<Value> taken_;
  bool is_ccch_ = false;
};

}  // namespace lte_relay::rrc
