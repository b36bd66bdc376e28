// A UE's EPS session management (TS 24.301 6), for one IPv4 PDN connection.
#pragma once

#include <map>
#include <utility>

#include "l3/nas/messages.hpp"
#include "l3/nas/ue_interface.hpp"

namespace lte_relay::nas {

class UeBearers {
 public:
  explicit UeBearers(std::string apn) : requested_apn_(std::move(apn)) {}

  /// For ATTACH REQUEST (6.5.1.2).
  [[nodiscard]] EsmMessage request_connectivity();

  /// Takes the message in ATTACH ACCEPT (6.4.1.3). Returns the answer, or why there can be none.
  [[nodiscard]] std::variant<EsmMessage, EsmCause> activate_default(const EsmMessage& message);

  /// Takes any other, and returns the answer if it has one.
  [[nodiscard]] std::optional<EsmMessage> receive(const EsmMessage& message);

  /// Deactivates without signalling (6.4.4.6). The default bearer takes all others with it.
  void deactivate(BearerSet bearers);

  [[nodiscard]] BearerSet active() const;
  [[nodiscard]] const std::optional<Pdn>& pdn() const { return pdn_; }
  /// Whether `pdn` has changed since the last call.
  [[nodiscard]] bool take_change() { return std::exchange(changed_, false); }

 private:
  using Filters = std::vector<PacketFilter>;

  [[nodiscard]] std::optional<EsmBody> answer(const EsmMessage& message);
  [[nodiscard]] std::optional<EsmBody> answer_unreadable(const EsmMessage& message, const Unreadable& body);
  [[nodiscard]] std::optional<EsmBody> answer_information_request(const EsmMessage& message) const;
  [[nodiscard]] std::optional<EsmCause> activate_dedicated(int bearer, const ActivateDedicatedBearerRequest& request);
  [[nodiscard]] std::optional<EsmCause> modify(int bearer, const ModifyBearerRequest& request);
  [[nodiscard]] std::optional<EsmCause> apply(int bearer, const TrafficFlowTemplate& tft);
  void update_pdn();

  std::string requested_apn_;
  int pti_ = 0;  // Of the last request.
  bool is_pending_ = false;
  int default_bearer_ = 0;
  std::map<int, Filters> filters_;  // Has every active bearer.
  std::optional<Pdn> pdn_;
  bool changed_ = false;
};

}  // namespace lte_relay::nas
