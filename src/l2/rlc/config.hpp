// RLC-Config (TS 36.331 6.3.2), as plain values. Timers are in subframes.
#pragma once

#include <optional>
#include <variant>

namespace lte_relay::rlc {

/// PDCP's largest SDU (TS 36.323 4.3.1), with its longest header and a MAC-I.
inline constexpr int max_sdu_bytes = 8188 + 2 + 4;

/// The largest transport block of two layers, which is the most that a codeword of ours has.
inline constexpr int max_pdu_bytes = 149'776 / 8;

/// What an entity may hold in each direction. The first is 200 ms at 160 Mb/s; only the part in use becomes resident.
inline constexpr int data_buffer_bytes = 4 << 20;
inline constexpr int signalling_buffer_bytes = 128 << 10;

struct UmConfig {
  int transmit_sn_bits = 10;  ///< sn-FieldLength: 5 or 10.
  int receive_sn_bits = 10;
  int t_reordering = 35;

  bool operator==(const UmConfig&) const = default;
};

/// The defaults are those of SRB1 and SRB2 (TS 36.331 9.2.1).
struct AmConfig {
  int t_poll_retransmit = 45;
  std::optional<int> poll_pdu;   ///< Absent is infinity.
  std::optional<int> poll_byte;  ///< In bytes: kB25 is 25000. Absent is infinity.
  int max_retx_threshold = 4;
  int t_reordering = 35;
  int t_status_prohibit = 0;

  bool operator==(const AmConfig&) const = default;
};

using Config = std::variant<AmConfig, UmConfig>;

}  // namespace lte_relay::rlc
