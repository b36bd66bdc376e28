// SIB1, SIB2, SIB3 and SIB13 (TS 36.331 6.2.2, 6.3.1).
#pragma once

#include <span>
#include <vector>

#include "l2/mac/system_information.hpp"
#include "l3/per/forward.hpp"

namespace lte_relay::rrc {

using mac::AccessBarring;
using mac::CellAccess;
using mac::modification_period;
using mac::NetworkIdentity;
using mac::Plmn;
using mac::RachConfig;
using mac::SubframeSet;
using mac::SystemInformation;
using mac::UeTimers;

std::vector<Byte> encode_sib1(const SystemInformation& information);

/// The one SI message: SIB2, SIB3, and SIB13 if there are MBSFN subframes, as a stock UE ignores them without it.
std::vector<Byte> encode_si_message(const SystemInformation& information);

inline mac::Broadcast encode_broadcast(const SystemInformation& information) {
  return {encode_sib1(information), encode_si_message(information)};
}

enum class SibKind { other, sib1, sib2 };

/// Takes what a BCCH-DL-SCH message says into `information`. A malformed message changes nothing and is `other`.
/// It allocates, so a receiver in steady state calls it only for bytes that differ from the last.
SibKind read_system_information(std::span<const Byte> message, SystemInformation& information);

/// The same for one block. A SIB1 of the other duplex mode changes nothing, and gives false.
[[nodiscard]] bool read_sib1(per::View sib1, SystemInformation& information);
void read_sib2(per::View sib2, SystemInformation& information);

void write_sib1(const SystemInformation& si, per::Value& sib1);
void write_sib2(const SystemInformation& si, per::Value& sib2);

/// PLMN-Identity.
void write_plmn(const Plmn& plmn, per::Value& identity);

}  // namespace lte_relay::rrc
