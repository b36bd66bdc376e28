// The cells that run the `full` layer, and the core behind them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/address.hpp"
#include "l3/security/algorithms.hpp"
#include "settings/usim.hpp"

namespace lte_relay {

/// Each list begins with the most wanted. A UE gets the first that it has.
struct AlgorithmPreferences {
  std::vector<security::CipheringAlgorithm> ciphering = {
      security::CipheringAlgorithm::eea2, security::CipheringAlgorithm::eea1, security::CipheringAlgorithm::eea0};
  std::vector<security::IntegrityAlgorithm> integrity = {security::IntegrityAlgorithm::eia2,
                                                         security::IntegrityAlgorithm::eia1};
};

/// An eNB: `donor.s1` or `access.s1`.
struct S1Settings {
  nas::Plmn plmn;
  int tracking_area = 7;
  int cell_identity = 0;  ///< 28 bits, of which the upper 20 name the eNB. By default it follows from the PCI.
  AlgorithmPreferences algorithms;
  std::optional<double> inactivity_s = 30;  ///< After which a silent UE is released.
  std::optional<int> redirect_earfcn;       ///< Where a release sends the UE.
  std::optional<int> fallback_uarfcn;       ///< Where a circuit-switched fallback sends it: to UTRA FDD,
  std::optional<int> fallback_arfcn;        ///< or else to GERAN.
  bool bearer_integrity = false;            ///< A donor protects its relays' data bearers.
  Address mme;                              ///< As this eNB reaches it.
  std::optional<Address> address;           ///< A donor's own, toward an outside MME. By default the route's.
};

/// One entry of `core.subscribers`, or one row of a subscriber file.
struct SubscriberSettings {
  nas::Imsi imsi;
  int count = 1;  ///< Of consecutive IMSIs with these keys, and of consecutive addresses.
  security::AuthenticationAlgorithm algorithm = security::AuthenticationAlgorithm::milenage;
  SubscriberKeys keys;
  std::optional<Address> address;
  int qci = 9;
  bool relay = false;  ///< It may reach S1 through its bearer, even if it attaches as a plain UE.
};

struct CoreSettings {
  std::optional<Address> mme;  ///< Someone else's, in place of the built-in core.
  std::vector<SubscriberSettings> subscribers;
  std::optional<std::string> subscriber_file;  ///< Only the donor reads it, into `subscribers`.
  AlgorithmPreferences algorithms;             ///< For NAS.
  std::string apn = "internet";
  std::optional<Address> dns;
};

/// Those of a whole testbed. A cell runs `full` if its settings are present.
struct TestbedS1 {
  std::optional<S1Settings> donor;
  std::vector<std::optional<S1Settings>> access;  ///< One for each relay.
  CoreSettings core;

  [[nodiscard]] bool has_built_in_core() const { return donor && !core.mme; }
};

}  // namespace lte_relay

namespace lte_relay::settings {

struct Draft;
struct Settings;

/// Decides which cells run `full`, and adds their defaults. The cells have their PCIs by now. Throws InputError.
void settle_s1(const Draft& draft, Settings& settings);

/// Whether the file gives the donor a core of its own.
[[nodiscard]] bool has_built_in_core(const Draft& draft);

/// The IMSI `offset` after `first`, with as many digits. Nothing if it would need more.
[[nodiscard]] std::optional<nas::Imsi> imsi_after(const nas::Imsi& first, int offset);

}  // namespace lte_relay::settings
