// An RRC message on SRB1: whole in one RLC AM PDU (TS 36.322 6.2.1.4), in PDCP without security (TS 36.323 6.2.2).
// It never polls for a status report: the sender repeats a message until it has its answer.
#pragma once

#include <span>
#include <vector>

#include "core/types.hpp"

namespace lte_relay::direct {

inline constexpr int signalling_channel = 1;

/// `number` counts the messages sent, and gives both layers their sequence numbers.
[[nodiscard]] std::vector<Byte> write_signalling_pdu(int number, std::span<const Byte> message);

/// The message within. Empty for any other kind of PDU.
[[nodiscard]] std::span<const Byte> read_signalling_pdu(std::span<const Byte> pdu);

}  // namespace lte_relay::direct
