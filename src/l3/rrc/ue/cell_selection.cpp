#include "l3/rrc/ue/cell_selection.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace lte_relay::rrc {
namespace {

// RRC's settings keep a digit in four bits, and NAS keeps the number.
int change_base(int digits, int from, int to) {
  return digits == 0 ? 0 : to * change_base(digits / from, from, to) + digits % from;
}

nas::Plmn nas_plmn(const Plmn& plmn) {
  return {change_base(plmn.mcc, 16, 10), change_base(plmn.mnc, 16, 10), plmn.mnc_digits};
}

std::string digits_of(const nas::Plmn& plmn) { return fmt::format("{:03}{:0{}}", plmn.mcc, plmn.mnc, plmn.mnc_digits); }

std::string why_no_network(const SystemInformation& information, const SelectionCriteria& criteria) {
  std::string offered;
  for (const Plmn& plmn : information.network.plmns) {
    offered += (offered.empty() ? "" : ", ") + digits_of(nas_plmn(plmn));
  }
  return criteria.plmn ? fmt::format("it offers PLMN {}, not {}; check {}.plmn", offered, digits_of(*criteria.plmn),
                                     criteria.section)
                       : fmt::format(
                             "it offers PLMN {0}, with which the IMSI does not begin; check {1}.imsi, or name "
                             "the network in {1}.plmn",
                             offered, criteria.section);
}

}  // namespace

Plmn rrc_plmn(const nas::Plmn& plmn) {
  return {change_base(plmn.mcc, 10, 16), change_base(plmn.mnc, 10, 16), plmn.mnc_digits};
}

std::variant<SelectedNetwork, std::string> select_network(const SystemInformation& information,
                                                          std::optional<double> rsrp_dbm,
                                                          const SelectionCriteria& criteria) {
  const auto& plmns = information.network.plmns;
  const auto found = std::find_if(plmns.begin(), plmns.end(), [&](const Plmn& each) {
    return criteria.plmn ? nas_plmn(each) == *criteria.plmn
                         : criteria.imsi.digits.starts_with(digits_of(nas_plmn(each)));
  });
  if (found == plmns.end()) return why_no_network(information, criteria);
  if (information.access.barred) return "SIB1 says that it is barred";
  if (found->reserved) return "SIB1 reserves it for the operator's use";
  if (information.access.closed_group) return "it serves only a closed subscriber group";
  if (information.uplink_prb.value_or(information.config.cell.prb) != information.config.cell.prb) {
    return "its uplink and downlink differ in width";
  }

  // TS 36.304 5.2.3.2: a UE that is weaker than the cell allows must be nearer by as much.
  const double compensation_db = information.config.power.max_dbm
                                     ? std::max(*information.config.power.max_dbm - criteria.max_transmit_dbm, 0.0)
                                     : 0;
  const double needed_dbm = information.access.lowest_level_dbm + compensation_db;
  if (rsrp_dbm && *rsrp_dbm <= needed_dbm) {
    return fmt::format(
        "its RSRP is {:.0f} dBm, and SIB1 asks for more than {:.0f}; check the antenna and the radio's "
        "levels",
        *rsrp_dbm, needed_dbm);
  }
  return SelectedNetwork{static_cast<int>(found - plmns.begin()),
                         {nas_plmn(*found), static_cast<std::uint16_t>(information.network.tracking_area)}};
}

int AccessControl::barred_for(nas::EstablishmentCause cause, const CellAccess& access, Subframe now,
                              std::mt19937_64& random) {
  const auto left = [&](Subframe end) { return static_cast<int>(std::max<std::int64_t>(end - now, 0)); };
  if (cause == nas::EstablishmentCause::mt_access || now < t302_end_) return left(t302_end_);

  const bool is_data = cause == nas::EstablishmentCause::mo_data;
  const std::optional<AccessBarring>& barring = is_data ? access.data : access.signalling;
  Subframe& end = is_data ? t303_end_ : t305_end_;
  if (now >= end && barring && static_cast<int>(random() % 100) >= barring->pass_percent) {
    end = now + (700 + static_cast<int>(random() % 600)) * barring->seconds;
  }
  return left(end);
}

}  // namespace lte_relay::rrc
