// The RRC messages that a UE sends, encoded (TS 36.331 6.2.2).
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "l3/nas/ue_interface.hpp"
#include "l3/rrc/connection_messages.hpp"

namespace lte_relay::rrc {

/// `random` stands in for an S-TMSI that the UE lacks.
[[nodiscard]] ConnectionRequest connection_request(const nas::Establish& request, std::uint64_t random);

/// ReestabUE-Identity.
struct FormerIdentity {
  Rnti rnti;
  Pci pci;
  std::uint16_t short_mac_i = 0;
};

[[nodiscard]] ConnectionRequest reestablishment_request(const FormerIdentity& identity, std::string_view cause);

/// `plmn_index` counts from 0 in SIB1's list. `needs_un` is absent unless we connect as a relay node.
[[nodiscard]] std::vector<Byte> setup_complete(int transaction, const nas::Establish& request, int plmn_index,
                                               const nas::Plmn& plmn, std::optional<bool> needs_un);

/// A message of Release 8 that has only a transaction identifier, by its `name` in UL-DCCH-MessageType.
[[nodiscard]] std::vector<Byte> bare_response(std::string_view name, int transaction);

[[nodiscard]] std::vector<Byte> information_transfer(std::span<const Byte> nas_pdu);

/// `eutra` is empty if the eNB asked only about other technologies.
[[nodiscard]] std::vector<Byte> capability_information(int transaction, std::span<const Byte> eutra);

/// DRB-CountInfo.
struct DrbCounts {
  int identity = 0;
  std::uint32_t uplink = 0;
  std::uint32_t downlink = 0;
};

/// `claimed` has the eNB's most significant bits, in their places. The response names what differs (5.3.6.3).
[[nodiscard]] std::vector<Byte> counter_check_response(int transaction, std::span<const DrbCounts> claimed,
                                                       std::span<const DrbCounts> ours);

/// The low bits of a COUNT, which a CounterCheck leaves out.
inline constexpr int unchecked_count_bits = 7;

}  // namespace lte_relay::rrc
