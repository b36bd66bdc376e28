// Whether a UE may camp on a cell, and whether it may ask it for a connection (TS 36.304 5.2.3, TS 36.331 5.3.3.2).
#pragma once

#include <optional>
#include <random>
#include <string>
#include <variant>

#include "l3/nas/ue_interface.hpp"
#include "l3/rrc/system_information.hpp"

namespace lte_relay::rrc {

struct SelectionCriteria {
  nas::Imsi imsi;
  std::optional<nas::Plmn> plmn;  ///< Absent for the one that the IMSI begins with.
  double max_transmit_dbm = 23;
  std::string section = "usim";  ///< Of the file, for the messages that name a key to check.
};

struct SelectedNetwork {
  int index = 0;  ///< In SIB1's list, from 0.
  nas::Tai tai;
  bool operator==(const SelectedNetwork&) const = default;
};

/// The network to use in a suitable cell, or why it is not suitable. The level is judged only if `rsrp_dbm` is known.
[[nodiscard]] std::variant<SelectedNetwork, std::string> select_network(const SystemInformation& information,
                                                                        std::optional<double> rsrp_dbm,
                                                                        const SelectionCriteria& criteria);

[[nodiscard]] Plmn rrc_plmn(const nas::Plmn& plmn);

/// Access class barring for a UE of classes 0 to 9 (5.3.3.11), with its timers T302, T303 and T305.
class AccessControl {
 public:
  /// After an RRCConnectionReject.
  void wait_until(Subframe end) { t302_end_ = end; }

  /// For how many milliseconds from `now` access is barred. 0 if it is not.
  [[nodiscard]] int barred_for(nas::EstablishmentCause cause, const CellAccess& access, Subframe now,
                               std::mt19937_64& random);

 private:
  Subframe t302_end_;
  Subframe t303_end_;
  Subframe t305_end_;
};

}  // namespace lte_relay::rrc
