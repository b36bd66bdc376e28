// A UE's side of NAS security: authentication (TS 24.301 5.4.2), security mode control (5.4.3), and which messages are
// protected and which are believed (4.4).
#pragma once

#include "l3/nas/messages.hpp"
#include "l3/nas/security_context.hpp"
#include "l3/nas/ue_interface.hpp"
#include "l3/security/usim.hpp"

namespace lte_relay::nas {

class UeSecurity {
 public:
  UeSecurity(security::Usim usim, Capability capability) : usim_(std::move(usim)), capability_(capability) {}

  struct Received {
    Bytes message;
    bool is_protected = false;
  };
  /// Nothing if it is to be discarded (4.4.4.2, 4.4.5). Not for SECURITY MODE COMMAND.
  [[nodiscard]] std::optional<Received> receive(std::span<const Byte> pdu);

  /// For the first message of a connection, which is never ciphered.
  [[nodiscard]] Bytes protect_initial(const EmmMessage& message);
  /// Needs a context.
  [[nodiscard]] Bytes service_request();
  [[nodiscard]] Bytes protect(const Bytes& message);

  [[nodiscard]] std::variant<AuthenticationResponse, AuthenticationFailure> authenticate(
      const AuthenticationRequest& request, const Plmn& serving_network);

  enum class Refusal { unknown_key_set, unsupported_algorithm, integrity, capabilities_mismatch };
  /// Checks `pdu`, which holds `command`, and takes its context into use. A refusal changes nothing.
  [[nodiscard]] std::optional<Refusal> take_into_use(const SecurityModeCommand& command, std::span<const Byte> pdu);
  [[nodiscard]] Bytes protect_complete(const SecurityModeComplete& message);

  /// Radio bearers prove that the network holds our keys (4.4.2.3).
  void radio_bearers_established() { is_secure_ = current_.has_value(); }
  /// `sent` is false if the connection never came about, so that its first message was not sent (4.4.3.1).
  void connection_ended(bool sent);
  void advance(Duration elapsed);
  /// The stored RAND and RES (5.4.2.3).
  void forget_challenge() { last_challenge_.reset(); }
  /// "Deletes the eKSI".
  void delete_keys();

  [[nodiscard]] bool has_context() const { return current_.has_value(); }
  [[nodiscard]] bool is_exhausted() const { return current_ && current_->is_exhausted(); }
  [[nodiscard]] int ksi() const { return current_ ? current_->ksi : no_key_available; }
  [[nodiscard]] std::optional<security::Key256> k_asme() const;
  [[nodiscard]] std::optional<security::Key256> k_enb() const;

 private:
  struct LastChallenge {
    security::Rand rand{};
    AuthenticationResponse response;
  };

  security::Usim usim_;
  Capability capability_;
  std::optional<SecurityContext> current_;
  std::optional<SecurityContext> partial_;  // From an authentication, and without algorithms so far.
  bool is_secure_ = false;                  // "Secure exchange of NAS messages has been established".
  std::uint32_t k_enb_count_ = 0;           // Of the connection's first message, or of SECURITY MODE COMPLETE.
  std::optional<LastChallenge> last_challenge_;
  Timer t3416_;
};

}  // namespace lte_relay::nas
