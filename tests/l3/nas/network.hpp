// A core and an eNB that say what a test tells them to, and a UE between them.
#pragma once

#include <gmock/gmock.h>

#include "l3/nas/ue.hpp"
#include "l3/security/key_derivation.hpp"
#include "l3/security/keys.hpp"

namespace lte_relay::nas {

using namespace std::chrono_literals;
using security::Direction;
using testing::AllOf;
using testing::HasSubstr;

class Network : public testing::Test {
 public:
  static constexpr Tai home{{1, 1, 2}, 7};
  static constexpr Tai away{{1, 1, 2}, 8};
  static constexpr Guti guti{{home.plmn, 1, 0x1a}, 0x676eafca};

  // What the UE has put out.
  std::optional<Establish> establish;
  std::optional<ReleaseLocally> local_release;
  std::deque<Bytes> uplink;
  std::optional<Pdn> pdn;
  std::string warnings;

  security::Credentials credentials{.k = test::key_of("0102"), .opc = test::key_of("0304")};
  UeSettings settings{.imsi = {"001010123456780"}, .imei = "353490069873319", .section = "backhaul.usim"};
  std::optional<Ue> ue;
  security::Sqn sqn = 0x1234;
  security::Rand rand{};
  SecurityContext context{.ksi = 1, .ciphering = security::CipheringAlgorithm::eea2, .sends = Direction::downlink};

  void switch_on(const security::SequenceNumbers& numbers = {});
  /// Takes what the UE has put out.
  void drain();
  void wait(Duration time);
  /// Waits for the UE to ask for a connection, for a day at most, and says how long that took.
  Duration wait_for_request();
  /// Grants the connection that the UE has asked for. Its first message joins `uplink`.
  Establish connect();
  void release(ReleaseCause cause = ReleaseCause::other, Duration barred_for = {});
  void set_radio_bearers(std::initializer_list<int> bearers);

  void send_raw(const Bytes& pdu);
  void send_plain(const EmmMessage& message) { send_raw(encode(message)); }
  void send(const EmmMessage& message) { send_raw(context.protect(SecurityHeader::ciphered, encode(message))); }
  /// Sends it, and returns the answer.
  EsmMessage ask(const EsmMessage& message);

  /// The next uplink message, checked and deciphered.
  Bytes take_plain();
  EmmMessage take_emm();
  template <typename Message>
  Message take() {
    return std::get<Message>(take_emm());
  }

  void challenge(security::Amf amf = security::separation_bit);
  [[nodiscard]] SecurityModeCommand security_mode_command() const;
  void send_command(const SecurityModeCommand& command);
  [[nodiscard]] static AttachAccept attach_accept(int pti);

  // The stages of an attach. Each runs those before it.
  int request_attach();  ///< Returns the PTI.
  int authenticate();
  int secure();
  void attach();
  void attach_and_idle();
};

}  // namespace lte_relay::nas
